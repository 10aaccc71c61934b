//! The two rasters of frequency range 1: channel numbers (NR-ARFCN, TS 38.104 5.4.2.1), and the
//! frequencies at which handsets look for an SSB (GSCN, TS 38.104 5.4.3.1).

/// Both rasters change their step at 3 GHz, where these numbers lie.
const UPPER_HZ: u64 = 3_000_000_000;
const UPPER_ARFCN: u32 = 600_000;
const UPPER_GSCN: u32 = 7499;

/// The NR-ARFCN at or just below a frequency.
pub fn arfcn(hz: u64) -> u32 {
    match hz.checked_sub(UPPER_HZ) {
        None => (hz / 5000) as u32,
        Some(above) => UPPER_ARFCN.saturating_add((above / 15_000) as u32),
    }
}

/// The frequency of an NR-ARFCN, if it lies between 410 and 7125 MHz.
pub fn arfcn_hz(arfcn: u32) -> Option<u64> {
    match arfcn {
        82_000..UPPER_ARFCN => Some(5000 * u64::from(arfcn)),
        UPPER_ARFCN..=875_000 => Some(UPPER_HZ + 15_000 * u64::from(arfcn - UPPER_ARFCN)),
        _ => None,
    }
}

/// The frequency of a GSCN, where subcarrier 120 of an SSB may lie.
pub fn gscn_hz(gscn: u32) -> u64 {
    match gscn.checked_sub(UPPER_GSCN) {
        Some(n) => UPPER_HZ + 1_440_000 * u64::from(n),
        // Three places lie 100 kHz apart in every 1.2 MHz.
        None => {
            u64::from((gscn + 1) / 3) * 1_200_000 + u64::from((gscn + 1) % 3) * 100_000 + 50_000
        }
    }
}

/// The GSCN nearest to `hz`, and its frequency.
pub(crate) fn nearest(hz: f64) -> (u32, u64) {
    let gscn = if hz >= 2_999_600_000.0 {
        UPPER_GSCN + ((hz - 3e9) / 1.44e6).round().clamp(0.0, 14_756.0) as u32
    } else {
        let n = ((hz - 150e3) / 1.2e6).round().max(1.0);
        // (M - 3) / 2, for M = 1, 3 or 5.
        let side = ((hz - 1.2e6 * n - 150e3) / 100e3).round().clamp(-1.0, 1.0);
        (3.0 * n + side) as u32
    };
    (gscn, gscn_hz(gscn))
}
