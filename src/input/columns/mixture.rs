//! Warns when the files of one input, each sound by itself, may not mean the same.

use std::sync::OnceLock;

use super::header::Header;
use super::roles::Roles;
use crate::input::doubts::{Doubt, Doubts};
use crate::input::options::Role;

/// The name of the first file of each kind.
#[derive(Debug, Default)]
pub(in crate::input) struct Mixture {
    weighted: OnceLock<String>,
    unweighted: OnceLock<String>,
    named_y_first: OnceLock<String>,
    unnamed_x_first: OnceLock<String>,
}

impl Mixture {
    pub fn add(&self, header: &Header, roles: &Roles, doubts: &Doubts) {
        let note = |kind: &OnceLock<String>| drop(kind.set(header.file.clone()));
        note(if roles.has_weights() { &self.weighted } else { &self.unweighted });
        match roles.get(Role::X).zip(roles.get(Role::Y)) {
            Some((x, y)) if header.has_names && y < x => note(&self.named_y_first),
            Some((x, y)) if !header.has_names && x < y => note(&self.unnamed_x_first),
            _ => {}
        }
        if let Some((with, without)) = self.weighted.get().zip(self.unweighted.get()) {
            doubts.raise(without, &Doubt::MixedWeights { with: with.clone() });
        }
        if let Some((named, unnamed)) = self.named_y_first.get().zip(self.unnamed_x_first.get()) {
            doubts.raise(unnamed, &Doubt::MixedOrders { named: named.clone() });
        }
    }
}
