//! RLC unacknowledged mode with 7-bit length indicators (TS 25.322 9.2.1.3 and 11.2).

const SEQUENCE_NUMBERS: u8 = 128;
/// The longest SDU: a BMC message of 15 pages is 1252 octets.
const MAX_SDU_OCTETS: usize = 1502;

// The length indicators of 9.2.2.8 that are not lengths.
const PREVIOUS_PDU_WAS_FULL: u8 = 0;
const SDU_STARTS: u8 = 0x7c;
const PADDING: u8 = 0x7f;

/// Cuts SDUs into PDUs. Each SDU starts a PDU and says so, since phones tune in at any time.
#[derive(Clone, Debug, Default)]
pub struct Sender {
    sequence: u8,
}

impl Sender {
    /// The PDUs of `sdu`, of `size` octets each (4 to 125), or else the one PDU that holds it.
    pub fn segment(&mut self, sdu: &[u8], size: Option<usize>) -> Vec<Vec<u8>> {
        let size = size.unwrap_or(sdu.len() + 3);
        let mut pdus = Vec::new();
        let mut rest = sdu;
        loop {
            let mut indicators = Vec::from_iter(pdus.is_empty().then_some(SDU_STARTS));
            let room = size - 1 - indicators.len();
            if rest.len() >= room {
                let (data, later) = rest.split_at(room);
                pdus.push(self.pdu(&indicators, data, size));
                rest = later;
                continue;
            }
            // With nothing left this is PREVIOUS_PDU_WAS_FULL.
            indicators.push(rest.len() as u8);
            indicators.extend((rest.len() + 1 < room).then_some(PADDING));
            pdus.push(self.pdu(&indicators, rest, size));
            return pdus;
        }
    }

    fn pdu(&mut self, indicators: &[u8], data: &[u8], size: usize) -> Vec<u8> {
        let fields = [&[self.sequence], indicators].concat();
        self.sequence = (self.sequence + 1) % SEQUENCE_NUMBERS;
        let extended =
            |(index, field): (usize, &u8)| field << 1 | u8::from(index < indicators.len());
        let mut pdu: Vec<u8> = fields.iter().enumerate().map(extended).collect();
        pdu.extend(data);
        pdu.resize(size, 0);
        pdu
    }
}

/// Joins PDUs into SDUs, and drops any SDU of which a PDU is missing.
#[derive(Clone, Debug, Default)]
pub struct Receiver {
    expected: Option<u8>,
    /// The SDU so far; `None` if its start was missed.
    partial: Option<Vec<u8>>,
}

impl Receiver {
    /// The SDUs that this PDU completes.
    pub fn receive(&mut self, pdu: &[u8]) -> Vec<Vec<u8>> {
        let mut sdus = Vec::new();
        if self.read(pdu, &mut sdus).is_none() {
            *self = Self::default();
        }
        sdus
    }

    fn read(&mut self, pdu: &[u8], sdus: &mut Vec<Vec<u8>>) -> Option<()> {
        let header = pdu.iter().position(|octet| octet & 1 == 0)?;
        let (sequence, indicators, data) = (pdu[0] >> 1, &pdu[1..=header], &pdu[header + 1..]);
        if self.expected.replace((sequence + 1) % SEQUENCE_NUMBERS) != Some(sequence) {
            self.partial = None;
        }
        let mut start = 0;
        for indicator in indicators.iter().map(|octet| octet >> 1) {
            match indicator {
                SDU_STARTS => self.partial = Some(Vec::new()),
                PADDING => return Some(()),
                PREVIOUS_PDU_WAS_FULL..SDU_STARTS => {
                    self.append(data.get(start..indicator.into())?);
                    start = indicator.into();
                    let sdu = self.partial.replace(Vec::new());
                    sdus.extend(sdu.filter(|sdu| !sdu.is_empty()));
                }
                _ => return None,
            }
        }
        self.append(&data[start..]);
        Some(())
    }

    fn append(&mut self, data: &[u8]) {
        self.partial
            .take_if(|sdu| sdu.len() + data.len() > MAX_SDU_OCTETS);
        if let Some(sdu) = &mut self.partial {
            sdu.extend(data);
        }
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    fn sdu(octets: usize) -> Vec<u8> {
        (1..=octets).map(|octet| octet as u8).collect()
    }

    fn received<'a>(pdus: impl IntoIterator<Item = &'a Vec<u8>>) -> Vec<Vec<u8>> {
        let mut receiver = Receiver::default();
        pdus.into_iter()
            .flat_map(|pdu| receiver.receive(pdu))
            .collect()
    }

    #[test]
    fn each_way_to_end_an_sdu_has_its_indicators() {
        let pdus = |octets| -> Vec<String> {
            let pdus = Sender::default().segment(&sdu(octets), Some(6));
            pdus.iter().map(hex::encode).collect()
        };
        assert_eq!(pdus(1), ["01f903fe0100"]);
        assert_eq!(pdus(3), ["01f906010203"]);
        assert_eq!(pdus(4), ["01f801020304", "0301fe000000"]);
        assert_eq!(pdus(10), ["01f801020304", "020506070809", "0503fe0a0000"]);
    }

    #[test]
    fn every_length_survives_as_sequence_numbers_wrap() {
        let sdus: Vec<_> = (1..=120).map(sdu).collect();
        for size in [Some(18), Some(20), None] {
            let mut sender = Sender::default();
            let pdus: Vec<_> = sdus
                .iter()
                .flat_map(|sdu| sender.segment(sdu, size))
                .collect();
            assert_eq!(received(&pdus), sdus);
        }
    }

    #[test]
    fn a_lost_pdu_costs_its_sdu_and_no_other() {
        let mut sender = Sender::default();
        let pdus = [76, 58].map(|octets| sender.segment(&sdu(octets), Some(20)));
        for lost in 0..pdus[0].len() {
            let mut heard = pdus.concat();
            heard.remove(lost);
            assert_eq!(received(&heard), [sdu(58)]);
        }
    }

    #[test]
    fn a_length_beyond_the_pdu_gives_nothing() {
        let pdus = [vec![], vec![1], vec![0x01, 0xf9, 0x20, 7]];
        assert!(received(&pdus).is_empty());
    }
}
