//! Which base stations a CBC's request is for.

use std::collections::BTreeSet;

use crate::Rat;
use crate::area::{AreaList, Cgi, EmergencyArea, NodeId, Tai};
use crate::sbcap::{Destination, Request};

/// What the core knows of where a base station is.
#[derive(Clone, Debug)]
pub(super) struct Site {
    /// Which of the two protocols it speaks.
    pub rat: Rat,
    pub node: NodeId,
    pub tracking_areas: Vec<Tai>,
    /// Only a PWS Restart Indication tells them.
    pub emergency_areas: Option<Vec<EmergencyArea>>,
    /// Those that it named last, in an indication or an answer.
    pub cells: Vec<Cgi>,
}

impl Site {
    /// Whether both are known to be one, and not just to have one name.
    pub(super) fn is_same_as(&self, other: &Self) -> bool {
        self.node == other.node && self.cells.iter().any(|cell| other.cells.contains(cell))
    }
}

/// A request's base stations, among those on S1AP and those on NGAP.
#[derive(Debug, PartialEq, Eq)]
pub(super) struct Reach {
    lte: Option<Filter>,
    nr: Option<Filter>,
}

#[derive(Clone, Debug, PartialEq, Eq)]
pub(super) struct Filter {
    /// Those that both of the request's lists allow.
    tracking_areas: Option<BTreeSet<Tai>>,
    node: Option<NodeId>,
    /// The list that the base stations are sent.
    pub areas: Option<AreaList>,
}

impl Reach {
    /// A request goes to the systems whose IEs it has. One that says nothing of 5G goes to both,
    /// so that a CBC which knows only LTE can reach NR cells by the same codes.
    pub(super) fn of<R>(request: &Request<R>) -> Self {
        let names_eps = request.eps != Destination::default();
        let names_5g = request.selects_5g || request.five_g != Destination::default();
        Self {
            lte: (names_eps || !names_5g).then(|| Filter::new(&request.eps)),
            nr: Some(Filter::new(match names_5g {
                true => &request.five_g,
                false => &request.eps,
            })),
        }
    }

    pub(super) fn filter(&self, rat: Rat) -> Option<&Filter> {
        match rat {
            Rat::Lte => self.lte.as_ref(),
            Rat::Nr => self.nr.as_ref(),
        }
    }

    /// Whether the request is sent to `site`, which then judges emergency areas for itself.
    pub(super) fn goes_to(&self, site: &Site) -> bool {
        self.filter(site.rat).is_some_and(|it| it.admits(site))
    }

    /// Whether the request may concern a cell of `site`, by all that is known of it.
    pub(super) fn concerns(&self, site: &Site) -> bool {
        let named = self.filter(site.rat).and_then(|it| it.areas.as_ref());
        self.goes_to(site)
            && match (named, &site.emergency_areas) {
                (Some(AreaList::EmergencyAreas(named)), Some(own)) => {
                    own.iter().any(|area| named.contains(area))
                }
                _ => true,
            }
    }

    /// The same for one `cell` of `site`.
    pub(super) fn may_hold(&self, cell: Cgi, site: &Site) -> bool {
        match self.filter(site.rat).and_then(|it| it.areas.as_ref()) {
            Some(AreaList::Cells(named)) if !named.contains(&cell) => false,
            _ => self.concerns(site),
        }
    }

    /// Whether `others` are sure to take in every cell of this, wherever the cells are.
    pub(super) fn is_within(&self, others: &[&Self]) -> bool {
        [Rat::Lte, Rat::Nr].into_iter().all(|rat| {
            let others: Vec<_> = others.iter().filter_map(|it| it.filter(rat)).collect();
            self.filter(rat).is_none_or(|own| own.is_within(&others))
        })
    }
}

impl Filter {
    fn new(destination: &Destination) -> Self {
        let for_cells = match &destination.areas {
            Some(AreaList::TrackingAreas(areas)) => Some(areas),
            _ => None,
        };
        let lists = destination.tracking_areas.iter().chain(for_cells);
        Self {
            tracking_areas: lists
                .map(|list| BTreeSet::from_iter(list.iter().copied()))
                .reduce(|one, other| &one & &other),
            node: destination.node,
            areas: destination.areas.clone(),
        }
    }

    fn admits(&self, site: &Site) -> bool {
        site.tracking_areas.iter().any(|area| self.allows(area))
            && self.node.is_none_or(|node| node == site.node)
            && match &self.areas {
                Some(AreaList::Cells(cells)) => cells.iter().any(|&cell| site.node.owns(cell)),
                _ => true,
            }
    }

    fn allows(&self, area: &Tai) -> bool {
        (self.tracking_areas.as_ref()).is_none_or(|areas| areas.contains(area))
    }

    fn is_within(&self, others: &[&Self]) -> bool {
        // Of those that are no narrower in other ways, some one must allow each tracking area.
        let is_as_wide = |other: &&&Self| {
            (other.node.is_none() || other.node == self.node)
                && (matches!(other.areas, None | Some(AreaList::TrackingAreas(_)))
                    || other.areas == self.areas)
        };
        let mut wide = others.iter().filter(is_as_wide);
        match &self.tracking_areas {
            Some(areas) => (areas.iter()).all(|area| wide.clone().any(|other| other.allows(area))),
            None => wide.any(|other| other.tracking_areas.is_none()),
        }
    }
}
