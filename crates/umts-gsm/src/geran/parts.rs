//! Reassembly of segments, control blocks and pages.

/// The numbered parts of one message, which arrive in any order and many times.
#[derive(Clone, Debug)]
pub(super) struct Parts<Tag> {
    tag: Option<Tag>,
    parts: Vec<Option<Vec<u8>>>,
    total: Option<usize>,
}

impl<Tag: PartialEq> Parts<Tag> {
    pub(super) fn new() -> Self {
        Self {
            tag: None,
            parts: Vec::new(),
            total: None,
        }
    }

    /// Adds part `index` (from 0) of the message `tag`, and gives the message once it is whole.
    /// Another tag starts afresh. So does a part that has changed, since short tags come round.
    pub(super) fn add(
        &mut self,
        tag: Tag,
        index: u8,
        total: Option<u8>,
        data: &[u8],
    ) -> Option<Vec<u8>> {
        let index = usize::from(index);
        let changed = matches!(self.parts.get(index), Some(Some(old)) if old != data);
        if changed || self.tag.as_ref() != Some(&tag) {
            *self = Self {
                tag: Some(tag),
                ..Self::new()
            };
        }
        self.parts.resize(self.parts.len().max(index + 1), None);
        self.parts[index] = Some(data.to_vec());
        self.total = total.map(usize::from).or(self.total);
        let parts = self.parts.get(..self.total?)?.iter().map(Option::as_deref);
        let message = parts.collect::<Option<Vec<_>>>()?.concat();
        *self = Self::new();
        Some(message)
    }
}
