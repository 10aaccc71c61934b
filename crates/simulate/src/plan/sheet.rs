//! A table of the planner, as text, CSV or JSON.

use std::fmt;

use anyhow::Result;
use serde::Serialize;
use serde_json::{Map, Value};

use crate::report::Table;

/// Cells by the names of their columns, in order.
#[derive(Clone, Debug, Default, Serialize)]
pub(super) struct Row(Map<String, Value>);

impl Row {
    pub fn with(mut self, column: impl Into<String>, value: impl Into<Value>) -> Self {
        self.0.insert(column.into(), value.into());
        self
    }

    pub fn and(mut self, more: Self) -> Self {
        self.0.extend(more.0);
        self
    }

    /// `absent` stands where there is no value.
    fn cells(&self, absent: &'static str) -> impl Iterator<Item = String> {
        self.0.values().map(move |value| match value {
            Value::Null => absent.to_owned(),
            Value::String(text) => text.clone(),
            number => number.to_string(),
        })
    }
}

/// All rows have the same columns.
#[derive(Debug, Serialize)]
pub struct Sheet {
    pub(super) name: &'static str,
    pub(super) title: String,
    pub(super) rows: Vec<Row>,
    /// Why cells or values are left out.
    pub notes: Vec<String>,
}

impl Sheet {
    fn columns(&self) -> impl Iterator<Item = &String> {
        self.rows.iter().take(1).flat_map(|row| row.0.keys())
    }

    /// With no final newline.
    pub fn csv(&self) -> Result<String> {
        let mut writer = csv::Writer::from_writer(Vec::new());
        writer.write_record(self.columns())?;
        for row in &self.rows {
            writer.write_record(row.cells(""))?;
        }
        let text = String::from_utf8(writer.into_inner()?)?;
        Ok(text.trim_end().to_owned())
    }
}

impl fmt::Display for Sheet {
    fn fmt(&self, f: &mut fmt::Formatter) -> fmt::Result {
        let mut table = Table::new(self.columns());
        self.rows.iter().for_each(|row| table.row(row.cells("-")));
        write!(f, "{}\n{table}", self.title)?;
        self.notes.iter().try_for_each(|note| write!(f, "\n{note}"))
    }
}
