/// What a run cost.
#[derive(Clone, Debug, PartialEq)]
#[non_exhaustive]
pub struct Stats {
    /// B, in bytes.
    pub block_size: usize,
    /// M, in bytes.
    pub memory: usize,
    /// The most threads that were allowed.
    pub threads: usize,
    /// Blocks read, counted where they were transferred. Input counts as its bytes over B.
    pub blocks_read: u64,
    /// Blocks written.
    pub blocks_written: u64,
    /// The stages of the run, in order.
    pub phases: Vec<Phase>,
}

/// What one stage of a run cost.
#[derive(Clone, Debug, PartialEq)]
#[non_exhaustive]
pub struct Phase {
    /// The stage, such as "read" or "sort".
    pub name: &'static str,
    /// Blocks read.
    pub blocks_read: u64,
    /// Blocks written.
    pub blocks_written: u64,
    /// Wall-clock time.
    pub seconds: f64,
}
