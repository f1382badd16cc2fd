//! The options that a user can give, whatever a front end calls them.

use std::fmt;

macro_rules! settings {
    ($($variant:ident $name:literal,)*) => {
        /// An option of a query, of its input or of its resources.
        ///
        /// Errors and warnings name options by this type, so that each front end can spell them
        /// its own way. It displays as the command line's flag.
        #[derive(Clone, Copy, Debug, PartialEq, Eq, Hash, PartialOrd, Ord)]
        #[non_exhaustive]
        pub enum Setting {
            $(#[doc = concat!("The option `", $name, "`.")] $variant,)*
        }

        impl Setting {
            const ALL: &[Self] = &[$(Self::$variant,)*];

            /// The option's name, in lower case and with hyphens, such as `block-size`.
            pub fn name(self) -> &'static str {
                match self {
                    $(Self::$variant => $name,)*
                }
            }
        }
    };
}

settings! {
    // The window
    Rect "rect",
    Radius "radius",
    Boundary "boundary",
    Resolution "resolution",
    Earth "earth",
    EarthRadius "earth-radius",
    ReferenceLatitude "reference-latitude",

    // The score
    Require "require",
    ClassSeparator "class-separator",
    RequireCount "require-count",
    Ring "ring",
    Per "per",
    Limit "limit",
    Deductible "deductible",

    // The selection
    Top "top",
    All "all",
    Algorithm "algorithm",
    Epsilon "epsilon",
    TimeLimit "time-limit",
    MinWeight "min-weight",
    Disjoint "disjoint",
    By "by",
    Breakdown "breakdown",
    At "at",
    AtX "at-x",
    AtY "at-y",
    Best "best",

    // Columns
    X "x",
    Y "y",
    Lon "lon",
    Lat "lat",
    Geometry "geometry",
    LatLon "lat-lon",
    Weight "weight",
    Class "class",
    Id "id",
    Time "time",
    Op "op",
    Where "where",

    // How a file is read
    Layer "layer",
    Delimiter "delimiter",
    Decimal "decimal",
    Quote "quote",
    Encoding "encoding",
    TimeFormat "time-format",
    SkipInvalid "skip-invalid",

    // Streams
    Last "last",
    Within "within",
    ById "by-id",
    Overlapping "overlapping",
    Every "every",
    State "state",
    Resume "resume",
    CheckpointEvery "checkpoint-every",

    // Moving objects
    From "from",
    To "to",
    MaxGap "max-gap",
    Period "period",

    // Output
    Format "format",
    Covered "covered",
    Plot "plot",

    // Made-up data
    Extent "extent",
    Decimals "decimals",
    Weights "weights",
    Plant "plant",
    PlantSize "plant-size",
    Rate "rate",
    Live "live",
    Speed "speed",

    // Resources
    Memory "memory",
    BlockSize "block-size",
    Threads "threads",
    TempDir "temp-dir",
    PartitionRows "partition-rows",
}

impl Setting {
    /// The option of this [`name`](Self::name). An underscore may stand for a hyphen.
    pub fn from_name(name: &str) -> Option<Self> {
        let name = name.replace('_', "-");
        Self::ALL.iter().copied().find(|setting| setting.name() == name)
    }
}

impl fmt::Display for Setting {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        write!(f, "--{}", self.name())
    }
}
