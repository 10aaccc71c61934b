//! A warning as SI messages, each in its transport block.

use std::fmt::Debug;

use crate::rrc::Segment;
use policy::{MAX_SEGMENTS, Refusal};
use warning::{Content, Key, Primary, Warning};

use crate::{Cut, WarningSib, cut, split};

/// How a cell writes warning SIBs, and how large they may be.
pub trait SibEncoder {
    /// A message in its transport block.
    type Block;

    /// The number that the technology gives this SIB.
    fn number(sib: WarningSib) -> u8;

    /// The SI message of a primary notification.
    fn primary(key: Key, primary: &Primary) -> Vec<u8>;

    /// The SI message of a segment.
    fn segment(segment: &Segment) -> Result<Vec<u8>, crate::rrc::Error>;

    /// The length of that message. The `first` segment has the coding scheme too.
    fn segment_octets(sib: WarningSib, first: bool, cut: Cut) -> usize;

    /// The largest block that the SIB's window carries, wherever in the list it stands.
    fn largest_octets(&self, sib: WarningSib) -> usize;

    /// A cap on the text in a segment, for comparisons with stacks that use a fixed size.
    fn segment_limit(&self) -> Option<usize>;

    /// The smallest block that holds `message`, unless that is too large for the SIB's window.
    fn pad(&self, sib: WarningSib, message: &[u8]) -> Option<Self::Block>;
}

/// A warning's blocks, of type `B`.
#[derive(Debug)]
pub struct Messages<B> {
    /// What each segment of its text carries.
    pub cuts: Vec<Cut>,
    primary: Option<B>,
    text_sib: WarningSib,
    segments: Vec<B>,
}

impl<B> Messages<B> {
    /// Cuts a warning into the fewest segments, and encodes them.
    pub fn encode<E: SibEncoder<Block = B>>(cell: &E, warning: &Warning) -> Result<Self, Refusal> {
        let text_sib = WarningSib::for_text_of(warning);
        let (cuts, segments) = match &warning.content {
            Some(content) => encode_text(cell, text_sib, warning.key, content)?,
            None => Default::default(),
        };
        let primary = warning.primary.as_ref().map(|primary| {
            let message = E::primary(warning.key, primary);
            let block = cell.pad(WarningSib::Primary, &message);
            block.ok_or_else(|| Refusal::PrimaryTooLong {
                octets: message.len(),
                block_octets: cell.largest_octets(WarningSib::Primary),
            })
        });
        Ok(Self {
            cuts,
            primary: primary.transpose()?,
            text_sib,
            segments,
        })
    }

    pub fn is_etws(&self) -> bool {
        self.text_sib == WarningSib::EtwsText
    }

    /// The blocks that the warning sends in `sib`.
    pub fn blocks(&self, sib: WarningSib) -> &[B] {
        match sib {
            WarningSib::Primary => self.primary.as_slice(),
            _ if sib == self.text_sib => &self.segments,
            _ => &[],
        }
    }
}

/// An encoded warning, as the scheduler sees it. All but its messages is for LTE's experimental
/// paging blocks.
pub trait Payload: Debug {
    type Block;
    /// What a technology keeps for each broadcast.
    type Seat: Debug + Default;

    fn messages(&self) -> &Messages<Self::Block>;

    /// How many pages a broadcast owes in paging, beside its SIBs.
    fn paging_pages(&self) -> usize {
        0
    }

    /// Called when a broadcast begins, unless it follows another without a pause.
    fn rewind(_seat: &mut Self::Seat) {}
}

impl<B: Debug> Payload for Messages<B> {
    type Block = B;
    type Seat = ();

    fn messages(&self) -> &Self {
        self
    }
}

fn encode_text<E: SibEncoder>(
    cell: &E,
    sib: WarningSib,
    key: Key,
    content: &Content,
) -> Result<(Vec<Cut>, Vec<E::Block>), Refusal> {
    let whole = Cut {
        data: content.data.len(),
        coordinates: content.coordinates.len(),
    };
    let block_octets = cell.largest_octets(sib);
    let too_long = || Refusal::TooLong {
        octets: whole.data + whole.coordinates,
        block_octets,
    };
    let limit = cell.segment_limit().unwrap_or(block_octets);
    let fits =
        |first, cut: Cut| cut.data <= limit && E::segment_octets(sib, first, cut) <= block_octets;
    let cuts = cut(whole, MAX_SEGMENTS, fits).ok_or_else(too_long)?;

    let mut segments = Vec::new();
    for (number, (data, coordinates)) in split(content, &cuts).into_iter().enumerate() {
        let segment = Segment {
            sib: E::number(sib),
            key,
            number: number as u8,
            last: number + 1 == cuts.len(),
            dcs: (number == 0).then_some(content.dcs),
            data: data.to_vec(),
            coordinates: coordinates.to_vec(),
        };
        let message = E::segment(&segment).map_err(|error| Refusal::Unfit(error.to_string()))?;
        segments.push(cell.pad(sib, &message).ok_or_else(too_long)?);
    }
    Ok((cuts, segments))
}
