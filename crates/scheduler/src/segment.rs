//! Cuts a message and its area coordinates into the fewest segments.

use warning::Content;

/// What one segment carries, in octets.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct Cut {
    pub data: usize,
    pub coordinates: usize,
}

/// The best way found to fill some segments so that they hold a given part of the coordinates.
#[derive(Clone, Copy)]
struct Fill {
    /// The room for data in all of them.
    data: usize,
    /// The last of them, filled up.
    last: Cut,
}

/// Cuts `whole` into as few segments as there can be, or gives up past `most`.
///
/// `fits(first, cut)` says whether a segment holds `cut`; it must also hold any cut with less
/// data. Every segment gets some data, as SIB11 and SIB12 have no way to leave it out.
///
/// Coordinates cost a header in each segment that has some, and PER lengths grow at 128 octets,
/// so filling greedily can waste a segment. This searches every split of the coordinates instead.
pub fn cut(whole: Cut, most: usize, fits: impl Fn(bool, Cut) -> bool) -> Option<Vec<Cut>> {
    let fullest_cuts = |first| {
        let fullest = |coordinates| {
            let cut = |data| Cut { data, coordinates };
            largest(whole.data, |data| fits(first, cut(data))).map(cut)
        };
        (0..=whole.coordinates).map_while(fullest).collect()
    };
    let (first_cuts, later_cuts): (Vec<Cut>, Vec<Cut>) = (fullest_cuts(true), fullest_cuts(false));

    // fills[n][c] is the best fill of n + 1 segments with c octets of coordinates.
    let mut fills: Vec<Vec<Option<Fill>>> = Vec::new();
    while fills.len() < most.min(whole.data) {
        let (before, cuts): (Vec<Option<usize>>, _) = match fills.last() {
            None => (vec![Some(0)], &first_cuts),
            Some(row) => (row.iter().map(|f| f.map(|f| f.data)).collect(), &later_cuts),
        };
        let row = add_segment(&before, cuts, whole.coordinates);
        let holds_all = row[whole.coordinates].is_some_and(|fill| fill.data >= whole.data);
        fills.push(row);
        if holds_all {
            return read_back(&fills, whole);
        }
    }
    None
}

/// The CB Data and the coordinates of each segment, given the [`cut`] of `content`.
pub fn split<'a>(content: &'a Content, cuts: &[Cut]) -> Vec<(&'a [u8], &'a [u8])> {
    let (mut data, mut coordinates) = (&content.data[..], &content.coordinates[..]);
    let part = |cut: &Cut| {
        let part = (&data[..cut.data], &coordinates[..cut.coordinates]);
        (data, coordinates) = (&data[cut.data..], &coordinates[cut.coordinates..]);
        part
    };
    cuts.iter().map(part).collect()
}

fn add_segment(before: &[Option<usize>], cuts: &[Cut], coordinates: usize) -> Vec<Option<Fill>> {
    let mut row = vec![None::<Fill>; coordinates + 1];
    for (placed, room) in before.iter().enumerate() {
        let Some(room) = room else { continue };
        for (&last, best) in cuts.iter().zip(&mut row[placed..]) {
            let data = room + last.data;
            // On a tie the coordinates go early.
            if best.is_none_or(|best| data >= best.data) {
                *best = Some(Fill { data, last });
            }
        }
    }
    row
}

fn read_back(fills: &[Vec<Option<Fill>>], whole: Cut) -> Option<Vec<Cut>> {
    let mut cuts = Vec::new();
    let mut coordinates = whole.coordinates;
    for row in fills.iter().rev() {
        let cut = row[coordinates]?.last;
        coordinates -= cut.coordinates;
        cuts.push(cut);
    }
    cuts.reverse();

    let mut data_left = whole.data;
    for (cut, segments_after) in cuts.iter_mut().zip((0..fills.len()).rev()) {
        cut.data = cut.data.min(data_left - segments_after);
        data_left -= cut.data;
    }
    Some(cuts)
}

/// The largest number from 1 to `limit` that `holds`, given that all below it hold too.
fn largest(limit: usize, holds: impl Fn(usize) -> bool) -> Option<usize> {
    let (mut good, mut bad) = (0, limit + 1);
    while bad - good > 1 {
        let middle = good.midpoint(bad);
        if holds(middle) {
            good = middle;
        } else {
            bad = middle;
        }
    }
    (good > 0).then_some(good)
}

#[cfg(test)]
mod tests {
    use super::*;

    fn both(data: usize, coordinates: usize) -> Cut {
        Cut { data, coordinates }
    }

    /// A segment of 12 octets, with one more for the first and three more for coordinates.
    fn fits(first: bool, cut: Cut) -> bool {
        let header = usize::from(first) + if cut.coordinates > 0 { 3 } else { 0 };
        header + cut.data + cut.coordinates <= 12
    }

    fn can_be_cut(left: Cut, segments: usize, first: bool) -> bool {
        if segments == 1 {
            return left.data > 0 && fits(first, left);
        }
        let cuts = (1..left.data).flat_map(|d| (0..=left.coordinates).map(move |c| both(d, c)));
        cuts.filter(|&cut| fits(first, cut)).any(|cut| {
            let rest = both(left.data - cut.data, left.coordinates - cut.coordinates);
            can_be_cut(rest, segments - 1, false)
        })
    }

    #[test]
    fn segments_are_filled_from_the_front() {
        let expected = [both(11, 0), both(12, 0), both(2, 0)];
        assert_eq!(cut(both(25, 0), 64, fits).unwrap(), expected);
    }

    #[test]
    fn no_exhaustive_search_finds_fewer_segments() {
        for whole in (1..30).flat_map(|data| (0..20).map(move |c| both(data, c))) {
            let fewest = (1..=3).find(|&segments| can_be_cut(whole, segments, true));
            let cuts = cut(whole, 3, fits);
            assert_eq!(cuts.as_ref().map(Vec::len), fewest, "{whole:?}");
            let Some(cuts) = cuts else { continue };
            let mut sum = both(0, 0);
            for (number, cut) in cuts.into_iter().enumerate() {
                assert!(cut.data > 0 && fits(number == 0, cut), "{whole:?}");
                sum = both(sum.data + cut.data, sum.coordinates + cut.coordinates);
            }
            assert_eq!(sum, whole);
        }
    }
}
