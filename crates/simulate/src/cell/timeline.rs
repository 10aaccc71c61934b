//! The picture of what a cell sends: one box a subframe, and 80 in a row.

use std::ops::{ControlFlow, Range};
use std::path::Path;

use anyhow::Result;
use plotters::prelude::*;
use plotters::style::text_anchor::{HPos, Pos, VPos};

use super::air::Sent;
use super::{Broadcast, Outcome, Population};
use crate::report::percent;
use crate::report::plot::{Area, COLOURS, FONT, GRID, plain, render, save};
use cell::OwnCell;
use scheduler::{Carries, WarningSib};

/// The shortest period of an SI message.
const ROW_MS: u64 = 80;
const MOST_ROWS: u64 = 64;
const LEFT: i32 = 88;
const TOP: i32 = 78;
const BOX_WIDTH: i32 = 10;
const BOX_HEIGHT: i32 = 20;
const ROW_HEIGHT: i32 = 48;
const RIGHT: i32 = LEFT + ROW_MS as i32 * BOX_WIDTH;
const WIDTH: i32 = RIGHT + 104;
const AXIS_HEIGHT: i32 = 52;
const LEGEND_ROW: i32 = 22;
const LEGEND_COLUMNS: usize = 3;
const REPEAT_OPACITY: f64 = 0.4;

/// The legend's name and the colour of each kind of block. The last three are the warning SIBs.
const KINDS: [(&str, RGBColor); 6] = [
    ("SIB1", RGBColor(130, 130, 130)),
    ("SIB2 and SIB3", COLOURS[2]),
    ("Paging: a warning is on air", COLOURS[0]),
    ("ETWS primary notification", COLOURS[3]),
    ("ETWS text", COLOURS[4]),
    ("CMAS text", COLOURS[1]),
];

/// What the legend shows beside a name, and the chart in or at a box.
#[derive(Clone, Copy)]
enum Symbol {
    Block(RGBAColor),
    Taken,
    Awake,
    Alert,
}

struct Timeline<'a, C: OwnCell> {
    broadcast: &'a Broadcast<C>,
    outcome: &'a Outcome,
    /// In subframes of the scheduler.
    span: Range<u64>,
}

/// Draws from just before the first warning until the last camped handset has everything.
pub fn write_timeline(
    path: &Path,
    title: &str,
    broadcast: &Broadcast<impl OwnCell>,
    population: &Population,
    outcome: &Outcome,
) -> Result<()> {
    let timeline = Timeline::new(broadcast, outcome);
    let mut legend = timeline.legend_of_blocks();
    legend.push((Symbol::Taken, "The cell takes a warning".to_owned()));
    let mut phone = (outcome.last).map(|last| population.phone(broadcast, last.number));
    if let Some(phone) = &phone {
        let is_before_late_ones = !phone.is_late && outcome.late.handsets() > 0;
        let which = if is_before_late_ones {
            "Last camped"
        } else {
            "Last"
        };
        let awake = format!("{which} handset (identity {}) is awake", phone.identity);
        legend.extend([(Symbol::Awake, awake), (Symbol::Alert, "It alerts".into())]);
    }
    let legend_top = timeline.bottom() + AXIS_HEIGHT;
    let height = legend_top + LEGEND_ROW * legend.len().div_ceil(LEGEND_COLUMNS) as i32 + 8;
    let picture = render((WIDTH as u32, height as u32), |page| {
        write(page, &plain(title), (WIDTH / 2, 22), 21, HPos::Center)?;
        timeline.draw_axes(page)?;
        for time in timeline.span.clone() {
            timeline.draw_subframe(page, time)?;
            let Some(phone) = phone.as_mut().filter(|phone| time >= phone.from) else {
                continue;
            };
            let mut symbol = Symbol::Awake;
            let awake = broadcast.air.walk(
                &mut phone.handset,
                time..time + 1,
                || phone.link.lost(),
                |_, notification| {
                    if notification.is_shown() {
                        symbol = Symbol::Alert;
                    }
                    ControlFlow::Continue(())
                },
            );
            if awake.subframes > 0 {
                let (x, y) = timeline.corner(time);
                symbol.draw(page, (x + BOX_WIDTH / 2, y + BOX_HEIGHT + 7))?;
            }
        }
        draw_legend(page, &legend, legend_top)
    })?;
    save(path, &picture)
}

impl<'a, C: OwnCell> Timeline<'a, C> {
    fn new(broadcast: &'a Broadcast<C>, outcome: &'a Outcome) -> Self {
        let run = broadcast.air.span();
        let first = broadcast.first_sent_at().saturating_sub(1).max(run.start);
        let start = first - first % ROW_MS;
        let end = outcome.last.map_or(run.end, |last| last.at + 1);
        let rows = (end - start).div_ceil(ROW_MS).min(MOST_ROWS);
        Self {
            broadcast,
            outcome,
            span: start..start + rows * ROW_MS,
        }
    }

    /// The top left of a subframe's box.
    fn corner(&self, time: u64) -> (i32, i32) {
        let offset = time - self.span.start;
        let (row, column) = ((offset / ROW_MS) as i32, (offset % ROW_MS) as i32);
        (LEFT + column * BOX_WIDTH, TOP + row * ROW_HEIGHT)
    }

    fn bottom(&self) -> i32 {
        self.corner(self.span.end).1 - 12
    }

    fn legend_of_blocks(&self) -> Vec<(Symbol, String)> {
        let blocks = || self.span.clone().flat_map(|t| self.broadcast.air.at(t));
        let is_drawn = |&index: &usize| blocks().any(|sent| kind(sent) == index);
        let entry = |index: usize| {
            let (name, colour) = KINDS[index];
            let sib = index
                .checked_sub(3)
                .map(|n| C::sib_number(WarningSib::ALL[n]));
            let name = sib.map_or(name.to_owned(), |sib| format!("SIB{sib}: {name}"));
            (Symbol::Block(colour.into()), name)
        };
        let mut legend: Vec<_> = (0..KINDS.len()).filter(is_drawn).map(entry).collect();
        let pale = Symbol::Block(KINDS[0].1.mix(REPEAT_OPACITY));
        legend.push((pale, "Pale: a repeat of the same block".to_owned()));
        legend
    }

    fn draw_axes(&self, page: &Area) -> Result<()> {
        let bottom = self.bottom();
        for column in (0..=ROW_MS as i32).step_by(10) {
            let x = LEFT + column * BOX_WIDTH;
            page.draw(&PathElement::new([(x, TOP), (x, bottom + 4)], GRID))?;
            write(
                page,
                &format!("+{column}"),
                (x, bottom + 14),
                16,
                HPos::Center,
            )?;
        }
        let along = "Time within the row (ms); a box is one subframe of 1 ms";
        write(
            page,
            along,
            ((LEFT + RIGHT) / 2, bottom + 33),
            16,
            HPos::Center,
        )?;
        for (line, (left, right)) in [("Row starts", "Handsets"), ("at (ms)", "alerted")]
            .into_iter()
            .enumerate()
        {
            let y = TOP - 32 + 15 * line as i32;
            write(page, left, (LEFT - 6, y), 16, HPos::Right)?;
            write(page, right, (WIDTH - 24, y), 16, HPos::Right)?;
        }

        let run_start = self.broadcast.air.span().start;
        for time in self.span.clone().step_by(ROW_MS as usize) {
            let y = self.corner(time).1;
            page.draw(&Rectangle::new([(LEFT, y), (RIGHT, y + BOX_HEIGHT)], GRID))?;
            let middle = y + BOX_HEIGHT / 2;
            let since_start = time as i64 - run_start as i64;
            write(
                page,
                &since_start.to_string(),
                (LEFT - 10, middle),
                16,
                HPos::Right,
            )?;
            let last_ms = time + ROW_MS - 1 - run_start;
            let alerted = percent(self.outcome.finished.share_within(last_ms));
            write(page, &alerted, (WIDTH - 24, middle), 16, HPos::Right)?;
        }
        Ok(())
    }

    fn draw_subframe(&self, page: &Area, time: u64) -> Result<()> {
        let (x, y) = self.corner(time);
        let blocks = self.broadcast.air.at(time);
        for (index, sent) in blocks.iter().enumerate() {
            let height = BOX_HEIGHT / blocks.len() as i32;
            let top = y + index as i32 * height;
            let opacity = if sent.rv == 0 { 1.0 } else { REPEAT_OPACITY };
            let corners = [(x, top), (x + BOX_WIDTH - 1, top + height)];
            let fill = KINDS[kind(sent)].1.mix(opacity).filled();
            page.draw(&Rectangle::new(corners, fill))?;
            if let Some(label) = self.label(sent) {
                write(page, &label, (x, y - 7), 14, HPos::Left)?;
            }
        }
        let mut targets = self.broadcast.targets.iter();
        if targets.any(|target| self.broadcast.sent_at(target) == time) {
            Symbol::Taken.draw(page, (x + BOX_WIDTH / 2, y - 6))?;
        }
        Ok(())
    }

    /// Names a segment at its first transmission, and its warning if there are several.
    fn label(&self, sent: &Sent) -> Option<String> {
        let Carries::Warning {
            sib: WarningSib::EtwsText | WarningSib::Cmas,
            key,
            number,
        } = sent.carries
        else {
            return None;
        };
        let targets = &self.broadcast.targets;
        let target = targets.iter().find(|target| target.is_in(sent))?;
        let name = match targets.iter().all(|other| other.key == key) {
            true => "segment".to_owned(),
            false => format!("{}:", key.message_id),
        };
        (sent.rv == 0).then(|| format!("{name} {} of {}", number + 1, target.segments))
    }
}

impl Symbol {
    fn draw(self, page: &Area, (x, y): (i32, i32)) -> Result<()> {
        let black = BLACK.filled();
        match self {
            Self::Block(colour) => page.draw(&Rectangle::new(
                [(x - 5, y - 8), (x + 4, y + 8)],
                colour.filled(),
            )),
            Self::Taken => page.draw(&Polygon::new(
                [(x - 6, y - 5), (x + 6, y - 5), (x, y + 5)],
                black,
            )),
            Self::Awake => page.draw(&Circle::new((x, y), 3, black)),
            Self::Alert => {
                let diamond = [(x - 7, y), (x, y - 7), (x + 7, y), (x, y + 7)];
                page.draw(&Polygon::new(diamond, RGBColor(200, 0, 0).filled()))
            }
        }?;
        Ok(())
    }
}

/// The block's place in [`KINDS`].
fn kind(sent: &Sent) -> usize {
    match sent.carries {
        Carries::Sib1 => 0,
        Carries::OtherSi => 1,
        Carries::Paging => 2,
        Carries::Warning { sib, .. } => 3 + sib as usize,
    }
}

fn draw_legend(page: &Area, legend: &[(Symbol, String)], top: i32) -> Result<()> {
    let rows = legend.len().div_ceil(LEGEND_COLUMNS);
    for (index, (symbol, name)) in legend.iter().enumerate() {
        let x = LEFT + 6 + (index / rows) as i32 * (RIGHT - LEFT) / LEGEND_COLUMNS as i32;
        let y = top + (index % rows) as i32 * LEGEND_ROW + LEGEND_ROW / 2;
        symbol.draw(page, (x, y))?;
        write(page, name, (x + 14, y), 16, HPos::Left)?;
    }
    Ok(())
}

fn write(page: &Area, text: &str, at: (i32, i32), size: i32, side: HPos) -> Result<()> {
    let style = TextStyle::from((FONT, size)).pos(Pos::new(side, VPos::Center));
    Ok(page.draw_text(text, &style, at)?)
}
