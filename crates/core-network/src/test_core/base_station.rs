//! The test core's dealings with one base station: its setup, and the requests that it must answer.

use std::collections::VecDeque;
use std::sync::Arc;
use std::time::Duration;

use super::absence::Missed;
use super::event::{Kind, Outcome};
use super::order::Order;
use super::reach::Site;
use super::relay::LinkId;
use super::script::Step;
use crate::Rat;
use crate::area::{Cgi, Report};
use crate::endpoint::Endpoint;
use crate::ran::*;
use crate::wire::{Fault, Message, Pdu, Procedure};

const ANSWER_TIME: Duration = Duration::from_secs(30);
/// How many of a base station's cells are kept to know it by.
const KNOWN_CELLS: usize = 256;
const CORE_NAME: &str = "warncast test-mme";

/// Who wants a request answered.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(super) enum Asker {
    Script,
    /// A CBC that wants an indication.
    Centre(LinkId),
    Nobody,
}

struct Awaited {
    order: Arc<Order>,
    asker: Asker,
    /// What must be stopped if this is never answered.
    stops: Vec<Arc<Order>>,
    deadline: Duration,
}

/// What a base station said that concerns the rest of the core.
pub(super) enum Heard {
    Setup(Option<String>),
    Restart(RestartIndication),
    Failure(FailureIndication),
    Answer {
        procedure: Procedure,
        key: warning::Key,
        report: Option<Report>,
        asker: Asker,
    },
}

impl Heard {
    fn cells(&self) -> Vec<Cgi> {
        match self {
            Self::Setup(_) => Vec::new(),
            Self::Restart(RestartIndication { cells, .. })
            | Self::Failure(FailureIndication { cells, .. }) => cells.clone(),
            Self::Answer { report, .. } => {
                let cells = report.iter().flat_map(Report::cells);
                cells.map(|cell| cell.cgi).collect()
            }
        }
    }

    pub(super) fn describe(&self, site: &Site) -> Kind {
        let ids = || self.cells().iter().map(|cell| cell.id).collect();
        match self {
            Self::Setup(name) => Kind::Setup {
                name: name.clone(),
                plmn: site.node.plmn.to_string(),
                tacs: {
                    let mut codes: Vec<_> = site.tracking_areas.iter().map(|it| it.code).collect();
                    codes.dedup();
                    codes
                },
                protocol: site.rat.protocol().short_name(),
            },
            Self::Restart(_) => Kind::Restart { cells: ids() },
            Self::Failure(_) => Kind::Failure { cells: ids() },
            Self::Answer {
                procedure,
                key,
                report,
                ..
            } => match procedure {
                Procedure::Stop => Kind::KillResponse(Outcome::new(*key, report, true)),
                _ => Kind::WriteReplaceResponse(Outcome::new(*key, report, false)),
            },
        }
    }
}

pub(super) struct BaseStation {
    pub end: Endpoint<RanIes>,
    /// A guess, until its Setup Request shows which protocol it speaks.
    rat: Rat,
    pub site: Option<Site>,
    awaited: VecDeque<Awaited>,
    missed: Missed,
    /// The requests that it will never answer, and who asked. The relay takes them.
    pub unanswered: Vec<(Asker, Arc<Order>)>,
    /// Whether its setup has brought it every stop that was missed under its name.
    pub is_up_to_date: bool,
    /// Whether it has been said that another link has one of its cells.
    pub is_known_as_twin: bool,
    set_up_at: Option<Duration>,
    /// How many of the script's steps it has had. One more means that it has answered them.
    steps_done: usize,
}

impl BaseStation {
    pub(super) fn new(rat: Rat) -> Self {
        Self {
            end: Endpoint::new(rat.dialect(), false),
            rat,
            site: None,
            awaited: VecDeque::new(),
            missed: Missed::default(),
            unanswered: Vec::new(),
            is_up_to_date: false,
            is_known_as_twin: false,
            set_up_at: None,
            steps_done: 0,
        }
    }

    pub(super) fn send(
        &mut self,
        order: &Arc<Order>,
        asker: Asker,
        stops: &[Arc<Order>],
        now: Duration,
    ) {
        self.end.send_encoded(order.pdu.clone());
        self.awaited.push_back(Awaited {
            order: Arc::clone(order),
            asker,
            stops: stops.to_vec(),
            deadline: now + ANSWER_TIME,
        });
    }

    pub(super) fn has_yet_to_answer(&self, order: &Order) -> bool {
        let mut orders = self.awaited.iter().map(|awaited| &awaited.order);
        orders.any(|other| (other.procedure, other.key) == (order.procedure, order.key))
    }

    /// What it would have missed if its link ended here.
    pub(super) fn missed(&self) -> Missed {
        let mut missed = self.missed.clone();
        (self.awaited.iter()).for_each(|awaited| missed.add(&awaited.stops, self.rat));
        missed
    }

    /// Its link has ended, so no answer will come.
    pub(super) fn give_up_all(&mut self) {
        while !self.awaited.is_empty() {
            self.give_up_oldest();
        }
    }

    pub(super) fn has_finished(&self, steps: &[Step]) -> bool {
        self.steps_done > steps.len()
    }

    /// Gives up the oldest request if its time is over, and says so.
    pub(super) fn handle_timeout(&mut self, now: Duration) -> Option<String> {
        let key = (self.awaited.front().filter(|it| it.deadline < now)?.order).key;
        self.give_up_oldest();
        Some(format!("no answer about {key} within {ANSWER_TIME:?}"))
    }

    /// Sends the script's next request when the last is answered, though a stop waits for no
    /// answer. True once, at the script's end.
    pub(super) fn play(&mut self, steps: &[Step], now: Duration) -> bool {
        let Some(start) = self.set_up_at else {
            return false;
        };
        let rat = self.rat;
        let is_stop = |step: &Step| {
            step.order(rat)
                .is_some_and(|it| it.procedure == Procedure::Stop)
        };
        while steps.get(self.steps_done).is_some_and(is_stop)
            || !self.awaited.iter().any(|it| it.asker == Asker::Script)
        {
            match steps.get(self.steps_done) {
                Some(step) if step.at <= now - start => {
                    self.steps_done += 1;
                    if let Some(order) = step.order(self.rat) {
                        self.send(order, Asker::Script, &[], now);
                    }
                }
                None if self.steps_done == steps.len() => {
                    self.steps_done += 1;
                    return true;
                }
                _ => break,
            }
        }
        false
    }

    /// Notes which protocol a base station speaks. Each has its own code for the setup.
    pub(super) fn recognise(&mut self, octets: &[u8]) {
        let is_spoken = |rat: &Rat| rat.dialect().initiates(Procedure::Setup, octets);
        if let (None, Some(rat)) = (&self.site, [Rat::Lte, Rat::Nr].into_iter().find(is_spoken)) {
            (self.rat, self.end.dialect) = (rat, rat.dialect());
        }
    }

    pub(super) fn handle_pdu(
        &mut self,
        octets: &[u8],
        now: Duration,
    ) -> Result<Option<Heard>, String> {
        if (self.end.dialect).initiates(Procedure::ErrorIndication, octets) {
            self.give_up_oldest();
        }
        let pdu = self.end.open(octets)?;
        let heard = match pdu.message {
            SetupRequest::TYPE => self.set_up(&pdu, now),
            RestartIndication::TYPE | FailureIndication::TYPE if self.site.is_none() => {
                self.end.refuse(&pdu, &Fault::NotSetUp);
                Err(Fault::NotSetUp)
            }
            RestartIndication::TYPE => self.end.read_last(&pdu).map(|it| self.restart(it)),
            FailureIndication::TYPE => self.end.read_last(&pdu).map(Heard::Failure),
            WriteReplaceResponse::TYPE if self.site.is_some() => self.answer::<false>(&pdu),
            StopResponse::TYPE if self.site.is_some() => self.answer::<true>(&pdu),
            _ => {
                // A real base station starts many procedures that a core for warnings lacks.
                if let Err(problem) = self.end.handle_unsupported(&pdu) {
                    tracing::info!("a base station: {problem}");
                }
                return Ok(None);
            }
        };
        let heard = heard.map_err(|fault| self.end.describe(&pdu, &fault))?;
        if let (Some(site), cells @ [_, ..]) = (&mut self.site, &heard.cells()[..]) {
            site.cells = cells.iter().take(KNOWN_CELLS).copied().collect();
        }
        Ok(Some(heard))
    }

    fn set_up(&mut self, pdu: &Pdu, now: Duration) -> Result<Heard, Fault> {
        let (request, ignored): (SetupRequest, _) = self.end.read(pdu).inspect_err(|fault| {
            if fault.is_transfer_syntax() {
                self.end.refuse(pdu, fault);
            } else {
                self.end.send(&SetupFailure::new(fault));
            }
        })?;
        let Some(node) = request.node else {
            // Only a sender that marks its identity as less than "reject" gets here.
            let fault = Fault::Rejected(ignored);
            self.end.send(&SetupFailure::new(&fault));
            return Err(fault);
        };
        let response = SetupResponse::accepting(&request, self.rat, CORE_NAME, ignored);
        self.end.send(&response);
        self.set_up_at.get_or_insert(now);
        self.site = Some(Site {
            rat: self.rat,
            node,
            tracking_areas: request.tracking_areas().collect(),
            emergency_areas: None,
            cells: Vec::new(),
        });
        Ok(Heard::Setup(request.name.map(|name| name.to_string())))
    }

    fn restart(&mut self, restart: RestartIndication) -> Heard {
        if let Some(site) = &mut self.site {
            site.emergency_areas = Some(restart.emergency_areas.clone());
        }
        Heard::Restart(restart)
    }

    fn answer<const STOP: bool>(&mut self, pdu: &Pdu) -> Result<Heard, Fault> {
        let Response::<STOP> { key, report, .. } = self.end.read_last(pdu)?;
        let procedure = pdu.message.1;
        let is_answered = |it: &Awaited| (it.order.procedure, it.order.key) == (procedure, key);
        let place = self.awaited.iter().position(is_answered);
        let awaited = place.and_then(|place| self.awaited.remove(place));
        Ok(Heard::Answer {
            procedure,
            key,
            report,
            asker: awaited.map_or(Asker::Nobody, |awaited| awaited.asker),
        })
    }

    fn give_up_oldest(&mut self) {
        if let Some(awaited) = self.awaited.pop_front() {
            self.missed.add(&awaited.stops, self.rat);
            self.unanswered.push((awaited.asker, awaited.order));
        }
    }
}
