//! The cell that the cases run in: one that the test starts, or one that is running already.

use std::path::Path;
use std::time::{Duration, Instant};

use anyhow::{Result, ensure};
use cell::{CellConfig, CellFile, LiveCell};
use control::reports::Setting;
use control::{Client, Mode};
use phy::DciFormat;
use policy::{Offer, Request, Selection, Start};
use warning::{Draft, Key, Plmn};

use crate::Halt;
use crate::step::Place;

/// Who asks, as the cell's log names it.
const SOURCE: &str = "test-phone";
/// A wait for the cell ends after this long, so that the phone and the stop flag are looked at.
const LONGEST_WAIT: Duration = Duration::from_millis(50);

/// What a cell says of a warning that it takes, or would take.
pub(crate) struct Stated {
    /// From its start until every idle phone has it. None if it ends sooner.
    pub bound_ms: Option<u64>,
    pub already_on_air: bool,
}

/// Times are air times, in ms. Dropping it takes the test's warnings off the air.
pub(crate) trait Air {
    fn details(&self) -> Vec<Setting>;
    fn radiates(&self) -> bool;
    fn now(&mut self) -> Result<u64>;
    /// Lets about this much air time pass, and gives the time.
    fn advance(&mut self, ms: u64) -> Result<u64>;
    /// The draft has its serial number.
    fn send(&mut self, draft: &Draft, dry_run: bool) -> Result<Stated, Halt>;
    /// It is no error if the warning has ended.
    fn cancel(&mut self, key: Key) -> Result<()>;
    /// Why the cell cannot become another that has this DCI format.
    fn cannot_move(&self, dci: Option<DciFormat>) -> Option<String>;
    /// Becomes another cell, which has no warnings, and says which.
    fn move_to(&mut self, place: Place, dci: Option<DciFormat>) -> Result<String, Halt>;
    /// Gives the fault that ended the cell, if one did.
    fn close(self: Box<Self>) -> Result<()>;
}

/// A phone that fails in a cell which could not keep up may not be to blame.
fn faults(late: u64, lost: u64) -> Setting {
    Setting {
        name: "Subframes".to_owned(),
        value: format!("{late} late and {lost} lost since the cell started"),
    }
}

fn refused(why: impl std::fmt::Display) -> Halt {
    Halt::Skip(format!("the cell refuses one of its warnings: {why:#}"))
}

/// A cell of the test's own. Unless its sink keeps real time, it makes signal only when asked.
pub(crate) struct OwnAir {
    cell: LiveCell,
    home: CellFile,
    details: Vec<Setting>,
    /// How many cells, tracking areas and networks away from home it is.
    away: (u16, u16, u16),
    pause_ms: u64,
}

impl OwnAir {
    pub fn new(cell: LiveCell, home: CellFile) -> Self {
        let description = cell.description().clone();
        let sink = description.sink.clone();
        Self {
            details: description.with("Samples", sink).settings,
            cell,
            home,
            away: (0, 0, 0),
            pause_ms: 0,
        }
    }

    /// Other networks are test networks, whatever the cell file is licensed for.
    fn network(&self, steps: u16) -> Plmn {
        let home = self.home.cell.plmn();
        let tests = (1..100).filter_map(|mnc| Plmn::from_digits(&[0, 0, 1], &[mnc / 10, mnc % 10]));
        let mut row = [home]
            .into_iter()
            .chain(tests.filter(|&plmn| plmn != home).cycle());
        row.nth(steps.into()).unwrap_or(home)
    }
}

impl Air for OwnAir {
    fn details(&self) -> Vec<Setting> {
        let metrics = self.cell.service().metrics();
        let faults = faults(metrics.late_subframes.get(), metrics.lost_subframes.get());
        self.details.iter().cloned().chain([faults]).collect()
    }

    fn radiates(&self) -> bool {
        self.cell.description().radiates
    }

    fn now(&mut self) -> Result<u64> {
        Ok(self.cell.service().metrics().elapsed_ms())
    }

    fn advance(&mut self, ms: u64) -> Result<u64> {
        let (now, began) = (self.now()?, Instant::now());
        if now >= self.pause_ms {
            self.pause_ms = now + ms;
            self.cell.pause_at(self.pause_ms);
        }
        while self.now()? < self.pause_ms && began.elapsed() < LONGEST_WAIT {
            ensure!(
                self.cell.runs_for(Duration::from_millis(1)),
                "the cell has stopped"
            );
        }
        self.now()
    }

    fn send(&mut self, draft: &Draft, dry_run: bool) -> Result<Stated, Halt> {
        let offer = Offer::from(&draft.compose().map_err(refused)?);
        let (service, request) = (
            self.cell.service(),
            Request::start(SOURCE, Start::one(offer)),
        );
        let outcome = match dry_run {
            true => service.cell().rehearse(&request).map_err(refused)?,
            false => service.submit(&request).map_err(refused)?,
        };
        let receipt = outcome
            .warnings
            .first()
            .ok_or_else(|| refused("it has ended"))?;
        let bound = (receipt.entry.reach_all_within).map(|it| it + service.metrics().time_to_air());
        Ok(Stated {
            bound_ms: bound.map(|bound| bound.as_millis() as u64),
            already_on_air: receipt.already_on_air,
        })
    }

    fn cancel(&mut self, key: Key) -> Result<()> {
        (self.cell.service()).submit(&Request::cancel(SOURCE, Selection::key(key)))?;
        Ok(())
    }

    fn cannot_move(&self, dci: Option<DciFormat>) -> Option<String> {
        let is_nr = matches!(self.home.cell, CellConfig::Nr(_));
        (is_nr && dci.is_some())
            .then(|| "DCI formats 1A and 1C are LTE's, and this cell is NR".to_owned())
    }

    fn move_to(&mut self, place: Place, dci: Option<DciFormat>) -> Result<String, Halt> {
        let (cells, areas, networks) = self.away;
        let away = match place {
            Place::Cell => (cells + 1, areas, networks),
            Place::Area => (cells + 1, areas + 1, networks),
            Place::Network => (cells + 1, areas + 1, networks + 1),
            Place::Home => (0, 0, 0),
        };
        let mut file = self.home.clone();
        file.cell = file.cell.neighbour(away.0, away.1, self.network(away.2));
        if let (CellConfig::Lte(config), Some(dci)) = (&mut file.cell, dci) {
            config.broadcast.dci = dci;
        }
        let unfit = |why| Halt::Skip(format!("the cell cannot make that move: {why:#}"));
        self.cell.become_cell(&file).map_err(unfit)?;
        self.away = away;
        let (cell, pci) = (&file.cell, self.cell.description().pci);
        Ok(format!(
            "cell {:#x} with PCI {pci}, in tracking area {} of network {}",
            cell.cell_id(),
            cell.tac(),
            cell.plmn()
        ))
    }

    fn close(self: Box<Self>) -> Result<()> {
        self.cell.stop().map(drop)
    }
}

/// The cell of a state folder, reached through its API.
pub(crate) struct RunningAir {
    client: Client,
    details: Vec<Setting>,
    radiates: bool,
    /// Whether the phone's own reading of samples makes time pass, so that there is no need to sleep.
    is_pulled: bool,
    /// What may be on air because of the test.
    sent: Vec<Key>,
    latest_ms: u64,
}

impl RunningAir {
    pub fn find(folder: &Path, is_pulled: bool) -> Result<Self> {
        let client = Client::find(folder)?;
        let status = client.status()?;
        ensure!(
            status.warnings == 0,
            "the cell has warnings of its own, which the cases would delay or replace: stop them \
             first, with `warncast cancel --all`"
        );
        let mut details = status.settings;
        details.push(Setting {
            name: "Samples".to_owned(),
            value: status.sink,
        });
        Ok(Self {
            client,
            details,
            radiates: status.radiates,
            is_pulled,
            sent: Vec::new(),
            latest_ms: 0,
        })
    }

    /// Tries every warning, whatever becomes of the others.
    fn cancel_all(&mut self) -> Result<()> {
        let results = Vec::from_iter(
            std::mem::take(&mut self.sent)
                .into_iter()
                .map(|key| self.cancel(key)),
        );
        results.into_iter().collect()
    }
}

impl Air for RunningAir {
    fn details(&self) -> Vec<Setting> {
        let status = self.client.status().ok();
        let faults = status.map(|it| faults(it.late_subframes, it.lost_subframes));
        self.details.iter().cloned().chain(faults).collect()
    }

    fn radiates(&self) -> bool {
        self.radiates
    }

    fn now(&mut self) -> Result<u64> {
        let now = self.client.status()?.air_time_ms;
        ensure!(now >= self.latest_ms, "the cell has been restarted");
        self.latest_ms = now;
        Ok(now)
    }

    fn advance(&mut self, ms: u64) -> Result<u64> {
        if !self.is_pulled {
            std::thread::sleep(Duration::from_millis(ms));
        }
        self.now()
    }

    fn send(&mut self, draft: &Draft, dry_run: bool) -> Result<Stated, Halt> {
        if !dry_run {
            // Noted first, since the cell may take a warning whose answer is lost.
            self.sent
                .push(draft.compose().map_err(refused)?.warning.key);
        }
        let contents = serde_json::to_vec(draft).map_err(refused)?;
        let mode = Mode {
            dry_run,
            ..Mode::default()
        };
        let report = match self
            .client
            .send(SOURCE, &contents, &Default::default(), mode)
        {
            Ok(report) => report,
            Err(why) if self.client.status().is_ok() => return Err(refused(why)),
            Err(lost) => return Err(lost.into()),
        };
        let scheduled = report
            .warnings
            .first()
            .ok_or_else(|| refused("it has ended"))?;
        Ok(Stated {
            bound_ms: scheduled.reach_all_within_ms,
            already_on_air: scheduled.already_on_air,
        })
    }

    fn cancel(&mut self, key: Key) -> Result<()> {
        if let Err(error) = self.client.cancel(key) {
            let mut left = self.client.list()?.warnings.into_iter();
            ensure!(
                !left.any(|it| (it.message_id, it.serial) == (key.message_id, key.serial)),
                error
            );
        }
        self.sent.retain(|sent| *sent != key);
        Ok(())
    }

    fn cannot_move(&self, _: Option<DciFormat>) -> Option<String> {
        Some(
            "it needs a change of cell, which a cell that is running already cannot make"
                .to_owned(),
        )
    }

    fn move_to(&mut self, _: Place, dci: Option<DciFormat>) -> Result<String, Halt> {
        Err(Halt::Skip(self.cannot_move(dci).unwrap_or_default()))
    }

    fn close(mut self: Box<Self>) -> Result<()> {
        self.cancel_all()
    }
}

impl Drop for RunningAir {
    fn drop(&mut self) {
        // Whoever wants to hear of a fault calls `close`.
        let _ = self.cancel_all();
    }
}
