use std::str::FromStr;

use crate::{Error, Result};

/// The figure of the earth on which a size with a unit is measured.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
#[non_exhaustive]
pub enum Earth {
    /// A sphere, by default of radius 6,371,008.8 m.
    #[default]
    Sphere,
    /// The WGS 84 ellipsoid, as a GIS measures: along geodesics, meridians and parallels.
    Wgs84,
}

impl FromStr for Earth {
    type Err = Error;

    fn from_str(text: &str) -> Result<Self> {
        match &*text.to_ascii_lowercase().replace([' ', '-'], "") {
            "sphere" => Ok(Self::Sphere),
            "wgs84" => Ok(Self::Wgs84),
            _ => Err(Error::usage(format!("the earth is sphere or wgs84, not {text:?}"))),
        }
    }
}
