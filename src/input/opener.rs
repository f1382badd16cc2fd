use std::sync::Arc;

use super::doubts::Doubts;
use super::files::Entry;
use super::options::Options;
use super::stream::Meter;
use crate::base::context::Context;

/// What every format needs to open a file.
#[derive(Clone, Debug)]
pub(super) struct Opener {
    pub options: Arc<Options>,
    pub files: Arc<[Entry]>,
    pub context: Context,
    pub doubts: Arc<Doubts>,
    pub meter: Meter,
    /// The bytes of the budget that the reader may reserve, over all threads.
    pub memory: usize,
    /// Whether a pipe's rows are wanted as they come, so that none may wait for later ones.
    pub is_live: bool,
}
