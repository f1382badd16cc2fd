use crate::Decimal;

/// One result: a place for the window, and what it covers there.
#[derive(Clone, Debug)]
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
    /// All that the window holds, with what earlier results of a top list took. Streams leave it
    /// out.
    pub window_weight: Option<Decimal>,
    /// Which of the query's sizes this is, from 0.
    pub size_index: usize,
    /// The value of each column that the query groups by. `None` is a missing value.
    pub group: Vec<Option<String>>,
    /// The plain weight of each value of the query's breakdown, heaviest first.
    pub breakdown: Vec<(Option<String>, Decimal)>,
    /// What each ring holds, from the circle in the middle outwards, if the query has rings.
    pub rings: Vec<Ring>,
    /// The number of its site, from 1, if the query has sites.
    pub site: Option<u64>,
    /// The ticks of the first and the last covered time, and whether times are numbers.
    pub(crate) times: Option<([i128; 2], bool)>,
    /// Where the search found it, in steps. Of two results with one weight, that with the lower
    /// anchor comes first, and then that further left.
    pub(crate) anchor: (i64, i64),
    /// The centre in steps, unless the window is a planar rectangle on packed points.
    pub(crate) center_steps: (i64, i64),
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
            window_weight: None,
            size_index: 0,
            group: Vec::new(),
            breakdown: Vec::new(),
            rings: Vec::new(),
            site: None,
            times: None,
            anchor: (0, 0),
            center_steps: (0, 0),
        }
    }
}

/// Two results are equal if they say the same, wherever the search came upon them.
impl PartialEq for Placement {
    fn eq(&self, other: &Self) -> bool {
        macro_rules! all_equal {
            ($($field:ident),*) => {{
                let Self { $($field,)* anchor: _ } = self;
                $(*$field == other.$field)&&*
            }};
        }
        all_equal!(
            weight,
            count,
            center,
            region,
            upper_bound,
            class_weights,
            footprint,
            window_weight,
            size_index,
            group,
            breakdown,
            rings,
            site,
            times,
            center_steps
        )
    }
}

/// What lies beyond the next smaller ring, and within this one.
#[derive(Clone, Copy, Debug, PartialEq)]
#[non_exhaustive]
pub struct Ring {
    /// The radius, in metres if it has a unit.
    pub radius: Decimal,
    /// The factor that its points count with.
    pub factor: Decimal,
    /// Their weight before that factor.
    pub weight: Decimal,
    /// Their number.
    pub count: u64,
    /// Its outer edge, for drawing it.
    pub footprint: Footprint,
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
    /// A circle on the WGS 84 ellipsoid.
    Geodesic {
        /// The radius in metres.
        meters: f64,
    },
}
