//! What the API says of the cell itself.

use radio::SinkKind;

use crate::reports::Setting;

#[derive(Clone, Debug, Default)]
pub struct Description {
    pub(crate) prb: usize,
    pub(crate) pci: u16,
    pub(crate) sink_kind: Option<SinkKind>,
    pub(crate) sink: String,
    pub(crate) settings: Vec<Setting>,
}

impl Description {
    /// The settings that every technology has.
    pub fn new(setup: &radio::Setup) -> Self {
        let signal = setup.signal();
        let (prb, pci, megahertz) = (signal.prb, signal.pci, signal.channel_width() / 1e6);
        let description = Self {
            prb,
            pci,
            sink_kind: Some(setup.kind()),
            sink: setup.to_string(),
            settings: Vec::new(),
        };
        let spacing_khz = signal.spacing_hz / 1000;
        description
            .with("Technology", signal.standard)
            .with(
                "Bandwidth",
                format!("{megahertz} MHz: {prb} PRB at {spacing_khz} kHz"),
            )
            .with("Antenna ports", signal.ports)
            .with("PCI", pci)
    }

    /// Adds a setting, for people to read.
    pub fn with(mut self, name: &str, value: impl ToString) -> Self {
        let (name, value) = (name.to_owned(), value.to_string());
        self.settings.push(Setting { name, value });
        self
    }
}
