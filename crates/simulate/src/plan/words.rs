//! A plan for people to read.

use std::fmt;

use super::WarningPlan;
use crate::report::percent;
use warning::MAX_PAGES;
use warning::values::printable;

impl WarningPlan {
    fn lines_on_text(&self) -> Vec<(&'static str, String)> {
        let language = self.language.map(|letters| format!(", language {letters}"));
        let (alphabet, characters) = (self.alphabet, self.characters);
        let lengths: Vec<_> = self.page_lengths.iter().map(u8::to_string).collect();
        let (octets, padding) = (self.cb_octets, self.padding_octets);
        let (segments, last) = (self.segments, self.last_segment_octets);
        let (in_page, in_segment) = (
            self.characters_left_in_page,
            self.characters_left_in_segment,
        );
        let mut lines = vec![
            ("Text", printable(&self.text)),
            (
                "Characters",
                format!("{characters} in {alphabet}{}", language.unwrap_or_default()),
            ),
            (
                "Pages",
                format!(
                    "{}, with {} octets of text",
                    self.pages,
                    lengths.join(" + ")
                ),
            ),
            (
                "CB Data",
                format!("{octets} octets, {padding} of them padding"),
            ),
        ];
        if self.area_octets > 0 {
            lines.push(("Area", format!("{} octets", self.area_octets)));
            let shapes = self.area.iter().flat_map(|area| &area.shapes);
            lines.extend(shapes.map(|shape| ("", shape.summary())));
        }
        let room = match self.pages {
            MAX_PAGES => format!("{in_page} in this page, which is the last that a text can have"),
            _ => format!("{in_page} without another page, {in_segment} without another segment"),
        };
        lines.extend([
            ("Characters left", room),
            ("Segments", format!("{segments}, the last of {last} octets")),
            ("Added delay", format!("{} ms", self.extra_delay_ms)),
        ]);
        if self.text.is_empty() {
            // Exact octets that are no text.
            lines.retain(|(name, _)| !matches!(*name, "Text" | "Characters" | "Characters left"));
            lines.retain(|(name, _)| *name != "Pages" || self.pages > 0);
        }
        lines
    }
}

impl fmt::Display for WarningPlan {
    fn fmt(&self, f: &mut fmt::Formatter) -> fmt::Result {
        let (id, has_text) = (self.message_id, self.cb_octets > 0);
        let sibs: Vec<_> = self.sibs.iter().map(|sib| format!("SIB{sib}")).collect();
        write!(f, "{id} ({}) in {}", id.name(), sibs.join(" and "))?;

        let mut lines = if has_text {
            self.lines_on_text()
        } else {
            Vec::new()
        };
        let reach = |ms| format!("reaches the last handset within {ms} ms, if no block is lost");
        lines.extend(self.primary_bound_ms.map(|ms| ("Primary", reach(ms))));
        lines.extend(
            self.bound_ms
                .filter(|_| has_text)
                .map(|ms| ("Whole text", reach(ms))),
        );
        lines.extend(self.resources.map(|used| {
            let [all, windows, paging] = [used.share, used.in_windows, used.in_paging].map(percent);
            let shares = format!("{all} of the downlink: {windows} for SIBs, {paging} for paging");
            ("Resources", shares)
        }));
        lines.extend(self.notes.iter().map(|note| ("Note", note.clone())));
        for (name, value) in lines {
            write!(f, "\n  {name:<16} {value}")?;
        }
        Ok(())
    }
}
