use super::value::time::Time;

/// One usable row.
#[derive(Clone, Copy, Debug, PartialEq)]
#[non_exhaustive]
pub struct Row<'a> {
    /// x, or the longitude. It is NaN in a removal.
    pub x: f64,
    /// y, or the latitude. It is NaN in a removal.
    pub y: f64,
    /// Zero or more.
    pub weight: f64,
    /// The class, or empty.
    pub class: &'a str,
    /// The object's name. It is empty only if there is no such column.
    pub id: &'a str,
    /// The time, if there is such a column. A removal may lack it.
    pub time: Option<Time>,
    /// Whether the column of events says to remove the object.
    pub is_removal: bool,
}
