//! Joins the pages that a modem prints as `+CBM` (TS 27.005 3.4.1) into warnings.

use std::collections::{BTreeMap, VecDeque};

use warning::{Alphabet, Coding, Content, Key, MessageId, PAGE_OCTETS, Serial};

use super::{Alert, Sign};

/// The serial number, the identifier, the coding scheme and the page parameter (TS 23.041 9.4.1.2).
const HEADER_OCTETS: usize = 6;
/// How many warnings may be incomplete at once. The oldest makes room.
const MOST_PARTIAL: usize = 64;

/// A `+CBM` line, whose contents are on a line to come.
#[derive(Clone, Copy)]
enum Announced {
    Pdu,
    Text(PageHeader),
}

#[derive(Clone, Copy)]
struct PageHeader {
    key: Key,
    dcs: u8,
    number: u8,
    total: u8,
}

struct Partial {
    key: Key,
    total: u8,
    pages: BTreeMap<u8, String>,
}

#[derive(Default)]
pub(crate) struct CbmReader {
    /// In text mode: whether the modem's character set is "UCS2", which writes every text in
    /// hexadecimal (TS 27.007 5.5).
    pub is_text_in_hex: bool,
    announced: Option<Announced>,
    partial: VecDeque<Partial>,
}

impl CbmReader {
    /// Takes any line from the modem.
    pub fn read(&mut self, line: &str) -> Option<Sign> {
        if let Some(fields) = line.trim_start().strip_prefix("+CBM:") {
            self.announced = announcement(fields);
            return None;
        }
        // Where contents are hexadecimal, an unrelated line before them does no harm.
        let octets = hex::decode(line.trim()).ok().filter(|it| !it.is_empty());
        let outcome = match self.announced? {
            Announced::Pdu => self.read_pdu(&octets?),
            Announced::Text(header) => {
                let text = match Coding::read(header.dcs) {
                    Ok(coding) if coding.alphabet == Alphabet::Gsm7 => {
                        let text = if self.is_text_in_hex {
                            utf16(&octets?)
                        } else {
                            line.to_owned()
                        };
                        let skipped = if coding.prefixed { 3 } else { 0 };
                        Ok(text.trim_end_matches('\r').chars().skip(skipped).collect())
                    }
                    _ => page_text(header.dcs, &octets?),
                };
                text.and_then(|text| self.add(header, text))
            }
        };
        self.announced = None;
        outcome.map_or_else(
            |why| Some(Sign::Remark(why)),
            |alert| alert.map(Sign::Alert),
        )
    }

    fn read_pdu(&mut self, pdu: &[u8]) -> Result<Option<Alert>, String> {
        let key = |id, serial| Key {
            message_id: MessageId(u16::from_be_bytes(id)),
            serial: Serial(u16::from_be_bytes(serial)),
        };
        match *pdu {
            // Some modems hand over all pages at once, as UMTS sends them (TS 23.041 9.4.2.2).
            [1, a, b, c, d, dcs, ref data @ ..] if pdu.len() > HEADER_OCTETS + PAGE_OCTETS => {
                Ok(alert(key([a, b], [c, d]), text_of(dcs, data.to_vec())?))
            }
            [a, b, c, d, dcs, page, ref contents @ ..] => {
                let (key, number, total) = (key([c, d], [a, b]), page >> 4, page & 0xf);
                self.add(
                    PageHeader {
                        key,
                        dcs,
                        number,
                        total,
                    },
                    page_text(dcs, contents)?,
                )
            }
            _ => Err(format!(
                "a PDU of {} octets is too short for a page",
                pdu.len()
            )),
        }
    }

    /// Pages may come in any order, and more than once.
    fn add(&mut self, header: PageHeader, text: String) -> Result<Option<Alert>, String> {
        let PageHeader {
            key, number, total, ..
        } = header;
        // A zero in either field means a single page (TS 23.041 9.4.1.2.4).
        let (number, total) = if number == 0 || total == 0 {
            (1, 1)
        } else {
            (number, total)
        };
        if number > total || usize::from(total) > warning::MAX_PAGES {
            return Err(format!("{key} has a page {number} of {total}"));
        }
        let known = self
            .partial
            .iter()
            .position(|it| (it.key, it.total) == (key, total));
        let known = known.and_then(|place| self.partial.remove(place));
        let mut partial = known.unwrap_or(Partial {
            key,
            total,
            pages: BTreeMap::new(),
        });
        partial.pages.insert(number, text);
        if partial.pages.len() == usize::from(total) {
            return Ok(alert(key, partial.pages.into_values().collect()));
        }
        if self.partial.len() == MOST_PARTIAL {
            self.partial.pop_front();
        }
        self.partial.push_back(partial);
        Ok(None)
    }
}

/// PDU mode has a length alone, and text mode `<sn>,<mid>,<dcs>,<page>,<pages>`.
fn announcement(fields: &str) -> Option<Announced> {
    let numbers: Option<Vec<u16>> = fields.split(',').map(|it| it.trim().parse().ok()).collect();
    match numbers?[..] {
        [_] => Some(Announced::Pdu),
        [serial, id, dcs, number, total] => Some(Announced::Text(PageHeader {
            key: Key {
                message_id: MessageId(id),
                serial: Serial(serial),
            },
            dcs: dcs.try_into().ok()?,
            number: number.try_into().ok()?,
            total: total.try_into().ok()?,
        })),
        _ => None,
    }
}

fn alert(key: Key, text: String) -> Option<Alert> {
    (!text.is_empty()).then(|| Alert {
        key: Some(key),
        text: Some(text),
        ..Alert::default()
    })
}

fn page_text(dcs: u8, page: &[u8]) -> Result<String, String> {
    if page.len() > PAGE_OCTETS {
        return Err(format!(
            "a page has {} octets, of {PAGE_OCTETS}",
            page.len()
        ));
    }
    let mut data = [&[1], page].concat();
    data.resize(1 + PAGE_OCTETS, 0);
    data.push(page.len() as u8);
    text_of(dcs, data)
}

fn text_of(dcs: u8, data: Vec<u8>) -> Result<String, String> {
    let content = Content {
        dcs,
        data,
        coordinates: Vec::new(),
    };
    content
        .text()
        .map(|it| it.text)
        .map_err(|why| why.to_string())
}

fn utf16(octets: &[u8]) -> String {
    let units = octets.as_chunks().0.iter().copied().map(u16::from_be_bytes);
    String::from_utf16_lossy(&Vec::from_iter(units))
}

#[cfg(test)]
mod tests {
    use serde_json::Value;

    use super::*;

    fn texts(reader: &mut CbmReader, lines: &[&str]) -> Vec<String> {
        let words = |sign| match sign {
            Sign::Alert(alert) => format!("{alert}: {}", alert.text.as_deref().unwrap()),
            Sign::Remark(remark) => remark,
        };
        lines
            .iter()
            .filter_map(|line| reader.read(line))
            .map(words)
            .collect()
    }

    #[test]
    fn pages_in_text_mode_are_joined_in_their_order_and_apart_from_other_warnings() {
        let lines = [
            "+CBM: 16,4380,16,2,2",
            "ja\r two",
            "RING",
            "+CBM: 17,4380,72,0,0",
            "+CREG: 0",
            "041F0440000D",
            "+CBM: 16,4380,16,2,2",
            "ja\r two",
            "+CBM: 16,4380,15,3,2",
            "stray",
            "+CBM: 16,4380,16,1,2",
            "ja\rOK ",
        ];
        let expected = [
            "4380 serial 0x0011: Пр",
            "4380 serial 0x0010 has a page 3 of 2",
            "4380 serial 0x0010: OK  two",
        ];
        assert_eq!(texts(&mut CbmReader::default(), &lines), expected);
    }

    /// The vectors are from Android's tests and from German, Dutch and Ukrainian networks.
    #[test]
    fn published_pdus_give_their_texts_even_in_reverse_order() {
        let Some(path) = testing::shared("vectors/cell-broadcast.json") else {
            return;
        };
        let file: Value = serde_json::from_slice(&std::fs::read(path).unwrap()).unwrap();
        let vectors = file["vectors"].as_array().unwrap();
        let (mut reader, mut whole) = (CbmReader::default(), 0);
        for (index, vector) in vectors.iter().enumerate().rev() {
            let pdu = vector["hex"].as_str().unwrap();
            reader.read(&format!("+CBM: {}", pdu.len() / 2));
            if let (Some(Sign::Alert(alert)), false) =
                (reader.read(pdu), vector["format"] == "wham")
            {
                let is_page = vector["format"] == "gsm_page";
                let pages = if is_page {
                    usize::from_str_radix(&pdu[11..12], 16).unwrap()
                } else {
                    1
                };
                let texts = vectors[index..][..pages]
                    .iter()
                    .map(|it| it["decoded"]["text"].as_str().unwrap());
                let text = String::from_iter(texts.map(|it| it.trim_end_matches(['\0', '\r'])));
                assert_eq!(alert.text, Some(text), "{vector}");
                whole += 1;
            }
        }
        assert!(whole >= 24, "{whole}");
    }
}
