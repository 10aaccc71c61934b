//! The bands of frequency range 1 in which a cell can stand alone (TS 38.104 V18, tables 5.2-1 and
//! 5.4.3.3-1). Left out are the bands for one direction, those of shared spectrum, and n106, which
//! has channels of 3 MHz alone.

use Gscns::{Only, Span};

/// The lower and the upper edge, in MHz.
pub(super) type Edges = (f64, f64);

/// The places of the synchronisation raster that handsets search in a band, at one spacing.
#[derive(Debug, PartialEq)]
pub(super) enum Gscns {
    /// The first, the step and the last.
    Span(u32, u32, u32),
    Only(&'static [u32]),
}

/// The band has no SSB at this spacing.
pub(super) const NONE: Gscns = Only(&[]);

#[derive(Debug, PartialEq)]
pub(super) struct Row {
    pub number: u16,
    pub downlink: Edges,
    /// A TDD band has none of its own.
    pub uplink: Option<Edges>,
    pub at_15_khz: Gscns,
    pub at_30_khz: Gscns,
}

const fn row(
    number: u16,
    downlink: Edges,
    uplink: Option<Edges>,
    at_15_khz: Gscns,
    at_30_khz: Gscns,
) -> Row {
    Row {
        number,
        downlink,
        uplink,
        at_15_khz,
        at_30_khz,
    }
}

#[rustfmt::skip]
pub(super) const BANDS: &[Row] = &[
    row(1, (2110.0, 2170.0), Some((1920.0, 1980.0)), Span(5279, 1, 5419), NONE),
    row(2, (1930.0, 1990.0), Some((1850.0, 1910.0)), Span(4829, 1, 4969), NONE),
    row(3, (1805.0, 1880.0), Some((1710.0, 1785.0)), Span(4517, 1, 4693), NONE),
    row(5, (869.0, 894.0), Some((824.0, 849.0)), Span(2177, 1, 2230), Span(2183, 1, 2224)),
    row(7, (2620.0, 2690.0), Some((2500.0, 2570.0)), Span(6554, 1, 6718), NONE),
    row(8, (925.0, 960.0), Some((880.0, 915.0)), Span(2318, 1, 2395), NONE),
    row(12, (729.0, 746.0), Some((699.0, 716.0)), Span(1828, 1, 1858), NONE),
    row(13, (746.0, 756.0), Some((777.0, 787.0)), Span(1871, 1, 1885), NONE),
    row(14, (758.0, 768.0), Some((788.0, 798.0)), Span(1901, 1, 1915), NONE),
    row(18, (860.0, 875.0), Some((815.0, 830.0)), Span(2156, 1, 2182), NONE),
    row(20, (791.0, 821.0), Some((832.0, 862.0)), Span(1982, 1, 2047), NONE),
    row(24, (1525.0, 1559.0), Some((1626.5, 1660.5)), Span(3818, 1, 3892), Span(3824, 1, 3886)),
    row(25, (1930.0, 1995.0), Some((1850.0, 1915.0)), Span(4829, 1, 4981), NONE),
    row(26, (859.0, 894.0), Some((814.0, 849.0)), Span(2153, 1, 2230), NONE),
    row(28, (758.0, 803.0), Some((703.0, 748.0)), Span(1901, 1, 2002), NONE),
    row(30, (2350.0, 2360.0), Some((2305.0, 2315.0)), Span(5879, 1, 5893), NONE),
    row(31, (462.5, 467.5), Some((452.5, 457.5)), Span(1161, 1, 1162), NONE),
    row(34, (2010.0, 2025.0), None, Only(&[5032, 5043, 5054]), Span(5036, 1, 5050)),
    row(38, (2570.0, 2620.0), None, Only(&[6432, 6443, 6457, 6468, 6479, 6493, 6507, 6518, 6532, 6543]), Span(6437, 1, 6538)),
    row(39, (1880.0, 1920.0), None, Only(&[4707, 4715, 4718, 4729, 4732, 4743, 4747, 4754, 4761, 4768, 4772, 4782, 4786, 4793]), Span(4712, 1, 4789)),
    row(40, (2300.0, 2400.0), None, NONE, Span(5762, 1, 5989)),
    row(41, (2496.0, 2690.0), None, Span(6246, 3, 6717), Span(6252, 3, 6714)),
    row(48, (3550.0, 3700.0), None, NONE, Span(7884, 1, 7982)),
    row(50, (1432.0, 1517.0), None, NONE, Span(3590, 1, 3781)),
    row(51, (1427.0, 1432.0), None, Span(3572, 1, 3574), NONE),
    row(53, (2483.5, 2495.0), None, Span(6215, 1, 6232), Span(6221, 1, 6226)),
    row(54, (1670.0, 1675.0), None, Span(4181, 1, 4182), NONE),
    row(65, (2110.0, 2200.0), Some((1920.0, 2010.0)), Span(5279, 1, 5494), NONE),
    row(66, (2110.0, 2200.0), Some((1710.0, 1780.0)), Span(5279, 1, 5494), Span(5285, 1, 5488)),
    row(70, (1995.0, 2020.0), Some((1695.0, 1710.0)), Span(4993, 1, 5044), NONE),
    row(71, (617.0, 652.0), Some((663.0, 698.0)), Span(1547, 1, 1624), NONE),
    row(72, (461.0, 466.0), Some((451.0, 456.0)), Span(1157, 1, 1159), NONE),
    row(74, (1475.0, 1518.0), Some((1427.0, 1470.0)), Span(3692, 1, 3790), NONE),
    row(77, (3300.0, 4200.0), None, NONE, Span(7711, 1, 8329)),
    row(78, (3300.0, 3800.0), None, NONE, Span(7711, 1, 8051)),
    row(79, (4400.0, 5000.0), None, NONE, Span(8475, 1, 8884)),
    row(85, (728.0, 746.0), Some((698.0, 716.0)), Span(1826, 1, 1858), NONE),
    row(90, (2496.0, 2690.0), None, Span(6246, 1, 6717), Span(6252, 1, 6714)),
    row(91, (1427.0, 1432.0), Some((832.0, 862.0)), Span(3572, 1, 3574), NONE),
    row(92, (1432.0, 1517.0), Some((832.0, 862.0)), Span(3584, 1, 3787), NONE),
    row(93, (1427.0, 1432.0), Some((880.0, 915.0)), Span(3572, 1, 3574), NONE),
    row(94, (1432.0, 1517.0), Some((880.0, 915.0)), Span(3584, 1, 3787), NONE),
    row(100, (919.4, 925.0), Some((874.4, 880.0)), Span(2303, 1, 2307), NONE),
    row(101, (1900.0, 1910.0), None, Span(4754, 1, 4768), Span(4760, 1, 4764)),
    row(104, (6425.0, 7125.0), None, NONE, Span(9882, 7, 10358)),
    row(105, (612.0, 652.0), Some((663.0, 703.0)), Span(1535, 1, 1624), NONE),
    row(109, (1432.0, 1517.0), Some((703.0, 733.0)), Span(3584, 1, 3787), NONE),
];
