//! A warning as SI messages, each in its transport block.

use crate::rrc::Segment;
use policy::{MAX_SEGMENTS, Refusal};
use warning::{Content, Key, Warning};

use crate::{Cut, Technology, WarningSib, cut, split};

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
    pub fn encode<T: Technology<Block = B>>(cell: &T, warning: &Warning) -> Result<Self, Refusal> {
        let text_sib = WarningSib::for_text_of(warning);
        let (cuts, segments) = match &warning.content {
            Some(content) => encode_text(cell, text_sib, warning.key, content)?,
            None => Default::default(),
        };
        let primary = warning.primary.as_ref().map(|primary| {
            let message = T::primary(warning.key, primary);
            let block = cell.pad(WarningSib::Primary, &message);
            block.ok_or_else(|| Refusal::PrimaryTooLong {
                octets: message.len(),
                block_octets: cell.block_octets(WarningSib::Primary),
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

fn encode_text<T: Technology>(
    cell: &T,
    sib: WarningSib,
    key: Key,
    content: &Content,
) -> Result<(Vec<Cut>, Vec<T::Block>), Refusal> {
    let whole = Cut {
        data: content.data.len(),
        coordinates: content.coordinates.len(),
    };
    let block_octets = cell.block_octets(sib);
    let too_long = || Refusal::TooLong {
        octets: whole.data + whole.coordinates,
        block_octets,
    };
    let limit = cell.segment_limit().unwrap_or(block_octets);
    let fits =
        |first, cut: Cut| cut.data <= limit && T::segment_octets(sib, first, cut) <= block_octets;
    let cuts = cut(whole, MAX_SEGMENTS, fits).ok_or_else(too_long)?;

    let mut segments = Vec::new();
    for (number, (data, coordinates)) in split(content, &cuts).into_iter().enumerate() {
        let segment = Segment {
            sib: T::sib_number(sib),
            key,
            number: number as u8,
            last: number + 1 == cuts.len(),
            dcs: (number == 0).then_some(content.dcs),
            data: data.to_vec(),
            coordinates: coordinates.to_vec(),
        };
        let message = T::segment(&segment).map_err(|error| Refusal::Unfit(error.to_string()))?;
        segments.push(cell.pad(sib, &message).ok_or_else(too_long)?);
    }
    Ok((cuts, segments))
}
