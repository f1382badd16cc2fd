use crate::Decimal;

/// One result: a place for the window, and what it covers there.
#[derive(Clone, Debug, PartialEq)]
#[non_exhaustive]
pub struct Placement {
    /// The weight covered, less what earlier results of a top k took.
    pub weight: Decimal,
    /// The number of those points, if it was counted.
    pub count: Option<u64>,
    /// The centre of the window, as x and y.
    pub center: [Decimal; 2],
    /// For a planar rectangle, all centres that cover the same points: `[xmin, ymin, xmax, ymax]`.
    pub region: Option<[Decimal; 4]>,
    /// A proven limit on the best weight. It equals `weight` when the result is exact.
    pub upper_bound: Decimal,
    /// The weight of each required class, in the order of the requirements.
    pub class_weights: Vec<Decimal>,
    /// The window's shape around `center`, for drawing it.
    pub footprint: Footprint,
    /// Where the search found it, in steps. Of two results with one weight, that with the lower
    /// anchor comes first, and then that further left.
    pub(crate) anchor: (i64, i64),
}

impl Placement {
    pub(crate) fn new(weight: Decimal, center: [Decimal; 2], footprint: Footprint) -> Self {
        Self {
            weight,
            count: None,
            center,
            region: None,
            upper_bound: weight,
            class_weights: Vec::new(),
            footprint,
            anchor: (0, 0),
        }
    }
}

/// The shape of a placed window, in the coordinates' units. On the sphere those are degrees.
#[derive(Clone, Copy, Debug, PartialEq)]
#[non_exhaustive]
pub enum Footprint {
    /// An axis-parallel rectangle.
    Rect {
        /// The whole extent in x.
        width: f64,
        /// The whole extent in y.
        height: f64,
    },
    /// A circle in the plane.
    Circle {
        /// The radius.
        radius: f64,
    },
    /// A circle on the sphere.
    Cap {
        /// The radius in degrees of a great circle.
        radius: f64,
    },
}
