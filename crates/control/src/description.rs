//! What the API says of the cell itself.

use crate::reports::Setting;

#[derive(Clone, Debug, Default)]
pub struct Description {
    pub prb: usize,
    pub pci: u16,
    /// Whether the cell drives a radio.
    pub radiates: bool,
    /// Whether warncast's own receiver listens to it.
    pub has_receiver: bool,
    /// Where its blocks or samples go, for people to read.
    pub sink: String,
    /// The name of the stack that it runs inside, if it does.
    pub host: Option<String>,
    pub settings: Vec<Setting>,
}

impl Description {
    /// Adds a setting, for people to read.
    pub fn with(mut self, name: &str, value: impl ToString) -> Self {
        let (name, value) = (name.to_owned(), value.to_string());
        self.settings.push(Setting { name, value });
        self
    }
}
