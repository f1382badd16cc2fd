use crate::Error;

/// What is wrong with a row.
#[derive(Debug)]
pub(in crate::input) struct Fault {
    pub error: Error,
    pub column: Option<usize>,
    /// Whether skipping the row would leave other rows misread.
    pub is_fatal: bool,
    /// Whether the position should be degrees and is not.
    pub is_off_globe: bool,
}

impl Fault {
    pub fn at(column: usize, error: Error) -> Self {
        Self { column: Some(column), ..error.into() }
    }

    pub fn fatal(column: usize, error: Error) -> Self {
        Self { is_fatal: true, ..Self::at(column, error) }
    }
}

impl From<Error> for Fault {
    fn from(error: Error) -> Self {
        Self { error, column: None, is_fatal: false, is_off_globe: false }
    }
}
