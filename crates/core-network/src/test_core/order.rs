//! A request for base stations, encoded once for all of them.

use std::sync::Arc;

use crate::Rat;
use crate::area::AreaList;
use crate::ran::{RanIes, StopRequest, WriteReplaceRequest};
use crate::wire::{NO_KEY, Outgoing, Procedure, Unencodable};
use warning::Key;

#[derive(Debug, PartialEq, Eq)]
pub(super) struct Order {
    pub procedure: Procedure,
    pub key: Key,
    /// It stops every warning, also those that the core never sent.
    pub stops_all: bool,
    pub pdu: Vec<u8>,
}

/// Write-Replace or a stop.
pub(super) trait Orderable: Outgoing<RanIes> + Clone {
    fn key(&self) -> Key;

    fn stops_all(&self) -> bool {
        false
    }

    fn with_areas(self, areas: Option<AreaList>) -> Self;

    fn order(&self, rat: Rat, areas: &Option<AreaList>) -> Result<Arc<Order>, Unencodable> {
        Ok(Arc::new(Order {
            procedure: Self::TYPE.1,
            key: self.key(),
            stops_all: self.stops_all(),
            pdu: (rat.dialect()).encode(&self.clone().with_areas(areas.clone()))?,
        }))
    }
}

impl Orderable for WriteReplaceRequest {
    fn key(&self) -> Key {
        self.key
    }

    fn with_areas(self, areas: Option<AreaList>) -> Self {
        Self { areas, ..self }
    }
}

impl Orderable for StopRequest {
    fn stops_all(&self) -> bool {
        self.all
    }

    fn key(&self) -> Key {
        self.key
    }

    fn with_areas(self, areas: Option<AreaList>) -> Self {
        Self { areas, ..self }
    }
}

/// Stops one warning, or all.
pub(super) fn stop(key: Option<Key>) -> StopRequest {
    StopRequest {
        key: key.unwrap_or(NO_KEY),
        areas: None,
        all: key.is_none(),
    }
}
