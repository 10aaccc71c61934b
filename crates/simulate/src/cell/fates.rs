//! Finds the handsets that share a fate, so that each fate is worked out only once or twice.
//!
//! Camped handsets with one identity differ only in which blocks they lose. A tree holds the runs
//! of losses that have been walked, and a handset whose own draws lead to a leaf is just counted.

use crate::report::Loss;

/// Keeps the tree to a few megabytes. Handsets that it has no room for are walked one by one.
const MOST_NODES: usize = 1 << 18;

#[derive(Clone, Copy)]
enum Node {
    Unknown,
    /// A block comes. The node at this index follows if it is heard, and the next if it is lost.
    Block(usize),
    /// The end of the walk of handset number `first`.
    End {
        first: u64,
        others: u64,
    },
}

pub(super) struct Fates(Vec<Node>);

impl Fates {
    pub fn new() -> Self {
        Self(vec![Node::Unknown])
    }

    /// Counts the handset that has this link, if its fate is known.
    pub fn count(&mut self, mut link: Loss) -> bool {
        let mut at = 0;
        loop {
            match &mut self.0[at] {
                Node::Unknown => return false,
                Node::Block(heard) => at = *heard + usize::from(link.lost()),
                Node::End { others, .. } => {
                    *others += 1;
                    return true;
                }
            }
        }
    }

    /// Remembers which blocks a handset lost on its walk.
    pub fn learn(&mut self, handset: u64, losses: &[bool]) {
        if self.0.len() + 2 * losses.len() > MOST_NODES {
            return;
        }
        let mut at = 0;
        for &lost in losses {
            let heard = match self.0[at] {
                Node::Block(heard) => heard,
                _ => {
                    let heard = self.0.len();
                    self.0.extend([Node::Unknown; 2]);
                    self.0[at] = Node::Block(heard);
                    heard
                }
            };
            at = heard + usize::from(lost);
        }
        self.0[at] = Node::End {
            first: handset,
            others: 0,
        };
    }

    /// Each handset whose fate others shared, and how many they were.
    pub fn shared(self) -> impl Iterator<Item = (u64, u64)> {
        self.0.into_iter().filter_map(|node| match node {
            Node::End { first, others } if others > 0 => Some((first, others)),
            _ => None,
        })
    }
}
