//! The working files for one pass.

use std::sync::Mutex;

use maxrs_io::{BlockFile, Disk};

use crate::Result;
use crate::base::context::lock;

const MOST_FILES: usize = 8;
/// With no more than this left under the open-file limit, a pass makes do with one file.
const FILES_TO_SPARE: usize = 64;

/// Gives each writer a file of its own where it can, since writes to one file wait for each other.
#[derive(Debug)]
pub(crate) struct Files {
    disk: Disk,
    /// The one that was given out longest ago comes first.
    open: Mutex<Vec<BlockFile>>,
}

impl Files {
    pub fn new(disk: &Disk) -> Self {
        Self { disk: disk.clone(), open: Mutex::default() }
    }

    /// The file for one more writer.
    pub fn next(&self) -> Result<BlockFile> {
        let mut open = lock(&self.open);
        let may_open = open.len() < MOST_FILES && self.disk.spare_files() > FILES_TO_SPARE;
        let file = if may_open || open.is_empty() {
            BlockFile::create(&self.disk)?
        } else {
            open.remove(0)
        };
        open.push(file.clone());
        Ok(file)
    }

    pub fn are_in_use(&self) -> bool {
        !lock(&self.open).is_empty()
    }
}
