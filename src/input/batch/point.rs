use super::columns::Columns;
use crate::Result;

/// Small, since this buffer lies outside the memory budget.
const BATCH_ROWS: usize = 128;

/// A position with a weight, and perhaps a class.
#[derive(Clone, Debug, PartialEq)]
#[non_exhaustive]
pub struct Point {
    /// x, or the longitude.
    pub x: f64,
    /// y, or the latitude.
    pub y: f64,
    /// Zero or more.
    pub weight: f64,
    /// The class that requirements ask for, or empty.
    pub class: String,
}

impl Point {
    /// A point that weighs 1 and has no class.
    pub fn new(x: f64, y: f64) -> Self {
        Self { x, y, weight: 1.0, class: String::new() }
    }

    /// Sets the weight.
    #[must_use]
    pub fn with_weight(self, weight: f64) -> Self {
        Self { weight, ..self }
    }

    /// Sets the class.
    #[must_use]
    pub fn with_class(self, class: impl Into<String>) -> Self {
        Self { class: class.into(), ..self }
    }
}

impl From<(f64, f64)> for Point {
    fn from((x, y): (f64, f64)) -> Self {
        Self::new(x, y)
    }
}

impl From<(f64, f64, f64)> for Point {
    fn from((x, y, weight): (f64, f64, f64)) -> Self {
        Self::new(x, y).with_weight(weight)
    }
}

/// Gathers `points` into columns.
pub(in crate::input) fn in_batches(
    points: impl Iterator<Item = Point>,
    emit: &mut dyn FnMut(Columns<'_>) -> Result<()>,
) -> Result<()> {
    let mut points = points.fuse();
    let [mut x, mut y, mut weights] = [[0.0; BATCH_ROWS]; 3];
    let (mut codes, mut names) = ([0; BATCH_ROWS], Vec::new());
    loop {
        let mut rows = 0;
        names.clear();
        for point in points.by_ref().take(BATCH_ROWS) {
            (x[rows], y[rows], weights[rows]) = (point.x, point.y, point.weight);
            codes[rows] = if point.class.is_empty() { u32::MAX } else { names.len() as u32 };
            names.extend(Some(point.class).filter(|class| !class.is_empty()));
            rows += 1;
        }
        if rows == 0 {
            return Ok(());
        }
        emit(Columns::new(&x, &y).weights(&weights).classes(&codes, &names).slice(0..rows, true))?;
    }
}
