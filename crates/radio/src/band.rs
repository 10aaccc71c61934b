//! LTE's bands, their downlink channel numbers (TS 36.101 table 5.7.3-1) and their bandwidths
//! (table 5.6.1-1).

/// The lower and upper edge of a downlink band, in hertz.
#[derive(Clone, Copy, Debug, PartialEq)]
pub(super) struct Edges(pub f64, pub f64);

impl Edges {
    /// Whether a signal `width` hertz wide around `centre` stays inside.
    pub fn hold(self, centre: f64, width: f64) -> bool {
        self.0 <= centre - width / 2.0 && centre + width / 2.0 <= self.1
    }
}

impl std::fmt::Display for Edges {
    fn fmt(&self, f: &mut std::fmt::Formatter<'_>) -> std::fmt::Result {
        write!(f, "{} to {} MHz", self.0 / 1e6, self.1 / 1e6)
    }
}

/// The channel raster (TS 36.101 5.7.2).
pub(crate) const RASTER_HZ: f64 = 100e3;

/// The downlink of one band.
#[derive(Clone, Copy, Debug, PartialEq)]
pub(crate) struct Band {
    pub number: u8,
    /// The lower edge, in steps of the raster.
    low: u32,
    first_earfcn: u32,
    last_earfcn: u32,
    /// The narrowest and the widest channel that a phone must support.
    prb: (usize, usize),
}

const fn band(number: u8, low: u32, first: u32, last: u32, prb: (usize, usize)) -> Band {
    Band {
        number,
        low,
        first_earfcn: first,
        last_earfcn: last,
        prb,
    }
}

/// Bands that only add to another carrier are left out, since no phone camps on them.
const BANDS: [Band; 53] = [
    band(1, 21100, 0, 599, (25, 100)),
    band(2, 19300, 600, 1199, (6, 100)),
    band(3, 18050, 1200, 1949, (6, 100)),
    band(4, 21100, 1950, 2399, (6, 100)),
    band(5, 8690, 2400, 2649, (6, 50)),
    band(6, 8750, 2650, 2749, (25, 50)),
    band(7, 26200, 2750, 3449, (25, 100)),
    band(8, 9250, 3450, 3799, (6, 50)),
    band(9, 18449, 3800, 4149, (25, 100)),
    band(10, 21100, 4150, 4749, (25, 100)),
    band(11, 14759, 4750, 4949, (25, 50)),
    band(12, 7290, 5010, 5179, (6, 50)),
    band(13, 7460, 5180, 5279, (25, 50)),
    band(14, 7580, 5280, 5379, (25, 50)),
    band(17, 7340, 5730, 5849, (25, 50)),
    band(18, 8600, 5850, 5999, (25, 75)),
    band(19, 8750, 6000, 6149, (25, 75)),
    band(20, 7910, 6150, 6449, (25, 100)),
    band(21, 14959, 6450, 6599, (25, 75)),
    band(22, 35100, 6600, 7399, (25, 100)),
    band(23, 21800, 7500, 7699, (6, 100)),
    band(24, 15250, 7700, 8039, (25, 50)),
    band(25, 19300, 8040, 8689, (6, 100)),
    band(26, 8590, 8690, 9039, (6, 75)),
    band(27, 8520, 9040, 9209, (6, 50)),
    band(28, 7580, 9210, 9659, (15, 100)),
    band(30, 23500, 9770, 9869, (25, 50)),
    band(31, 4625, 9870, 9919, (6, 25)),
    band(33, 19000, 36000, 36199, (25, 100)),
    band(34, 20100, 36200, 36349, (25, 75)),
    band(35, 18500, 36350, 36949, (6, 100)),
    band(36, 19300, 36950, 37549, (6, 100)),
    band(37, 19100, 37550, 37749, (25, 100)),
    band(38, 25700, 37750, 38249, (25, 100)),
    band(39, 18800, 38250, 38649, (25, 100)),
    band(40, 23000, 38650, 39649, (25, 100)),
    band(41, 24960, 39650, 41589, (25, 100)),
    band(42, 34000, 41590, 43589, (25, 100)),
    band(43, 36000, 43590, 45589, (25, 100)),
    band(44, 7030, 45590, 46589, (15, 100)),
    band(45, 14470, 46590, 46789, (25, 100)),
    band(48, 35500, 55240, 56739, (25, 100)),
    band(50, 14320, 58240, 59089, (15, 100)),
    band(51, 14270, 59090, 59139, (15, 25)),
    band(52, 33000, 59140, 60139, (25, 100)),
    band(53, 24835, 60140, 60254, (6, 50)),
    band(65, 21100, 65536, 66435, (6, 100)),
    band(66, 21100, 66436, 67335, (6, 100)),
    band(68, 7530, 67536, 67835, (25, 75)),
    band(70, 19950, 68336, 68585, (25, 100)),
    band(71, 6170, 68586, 68935, (25, 100)),
    band(72, 4610, 68936, 68985, (6, 25)),
    band(74, 14750, 69036, 69465, (6, 100)),
];

impl Band {
    pub fn numbered(number: u8) -> Option<Self> {
        BANDS.into_iter().find(|band| band.number == number)
    }

    pub fn of_earfcn(earfcn: u32) -> Option<Self> {
        let holds = |band: &Band| (band.first_earfcn..=band.last_earfcn).contains(&earfcn);
        BANDS.into_iter().find(holds)
    }

    /// Bands overlap. The lowest number is the oldest band, which most phones have, except for
    /// the TDD bands that were never built out.
    pub fn of_frequency(hertz: f64, is_tdd: bool) -> Option<Self> {
        let fits = |band: &Band| band.is_tdd() == is_tdd && band.edges().hold(hertz, 0.0);
        let is_unused = |band: &Band| matches!(band.number, 33 | 35..=37);
        BANDS.into_iter().filter(fits).min_by_key(is_unused)
    }

    /// TS 36.101 table 5.5-1 keeps these numbers for TDD.
    pub fn is_tdd(self) -> bool {
        (33..=64).contains(&self.number)
    }

    /// The centre frequency in hertz of one of this band's channels.
    pub fn frequency(self, earfcn: u32) -> f64 {
        f64::from(self.low + earfcn - self.first_earfcn) * RASTER_HZ
    }

    pub fn edges(self) -> Edges {
        let high = self.frequency(self.last_earfcn + 1);
        Edges(self.frequency(self.first_earfcn), high)
    }

    /// Why a phone may ignore a cell of `prb` in this band.
    pub fn doubt_about_width(self, prb: usize) -> Option<String> {
        let (number, (least, most)) = (self.number, self.prb);
        let cure = match self.is_tdd() {
            false => "Band 3 has all six bandwidths, as at earfcn = 1575",
            true => "Bands 38 to 43 and 48 have 25 to 100 PRB",
        };
        (!(least..=most).contains(&prb)).then(|| {
            format!(
                "band {number} has no channels of {prb} PRB, only of {least} to {most} PRB, so \
                 phones need not support this cell. {cure}"
            )
        })
    }

    /// Why a phone may ignore a carrier in a part of this band that has no uplink.
    pub fn doubt_about_uplink(self, centre: f64, width: f64) -> Option<String> {
        let paired_up_to = match self.number {
            66 => 2180e6,
            70 => 2010e6,
            _ => return None,
        };
        (centre + width / 2.0 > paired_up_to).then(|| {
            format!(
                "band {} has no uplink above {} MHz, where it only adds to another carrier, so \
                 phones need not camp on this cell: move the carrier down",
                self.number,
                paired_up_to / 1e6
            )
        })
    }
}

/// The centre frequency in hertz of a downlink channel number.
pub(crate) fn frequency_of(earfcn: u32) -> anyhow::Result<f64> {
    match Band::of_earfcn(earfcn) {
        Some(band) => Ok(band.frequency(earfcn)),
        None => anyhow::bail!(
            "{earfcn} is not a downlink channel on which a phone camps: use one such as 3350 \
             (band 7, 2680 MHz), 1575 (band 3, 1842.5 MHz) or, for TDD, 55990 (band 48, 3625 MHz)"
        ),
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn well_known_channels_have_their_frequencies() {
        let channels = [
            (300, 1, 2140.0),
            (1575, 3, 1842.5),
            (3350, 7, 2680.0),
            (5230, 13, 751.0),
            (6300, 20, 806.0),
            (38000, 38, 2595.0),
            (40620, 41, 2593.0),
            (42590, 42, 3500.0),
            (55990, 48, 3625.0),
            (66786, 66, 2145.0),
            (68761, 71, 634.5),
        ];
        for (earfcn, number, megahertz) in channels {
            assert_eq!(Band::of_earfcn(earfcn).unwrap().number, number);
            assert_eq!(frequency_of(earfcn).unwrap(), megahertz * 1e6);
        }
    }

    #[test]
    fn uplink_and_supplementary_channels_are_refused() {
        for earfcn in [5000, 9700, 21350, 50000, u32::MAX] {
            assert!(frequency_of(earfcn).is_err(), "{earfcn}");
        }
    }

    #[test]
    fn no_channel_is_in_two_bands() {
        let in_order = |pair: &[Band]| pair[0].last_earfcn < pair[1].first_earfcn;
        assert!(BANDS.windows(2).all(in_order));
    }
}
