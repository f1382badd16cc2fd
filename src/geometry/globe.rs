//! Longitude and latitude on a lattice.

use std::f64::consts::FRAC_PI_2;

use super::ellipsoid;
use super::envelope::Envelope;
use super::lattice::Lattice;
use crate::{Decimal, Earth};

/// The lattice of degrees.
#[derive(Clone, Copy, Debug, PartialEq)]
pub(crate) struct Globe {
    /// 90 degrees, in steps.
    pub quarter: i64,
    pub radians_per_step: f64,
    pub is_ellipsoid: bool,
}

impl Globe {
    /// `lattice` must be a power of ten from 1e-15 to 1.
    pub fn new(lattice: &Lattice, earth: Earth) -> Self {
        let quarter = lattice.nearest(Decimal::from(90)).unwrap_or(1);
        Self {
            quarter,
            radians_per_step: FRAC_PI_2 / quarter as f64,
            is_ellipsoid: earth == Earth::Wgs84,
        }
    }

    /// Every position, once.
    #[inline]
    pub fn whole(&self) -> Envelope {
        Envelope {
            x0: -2 * self.quarter,
            x1: 2 * self.quarter - 1,
            y0: -self.quarter,
            y1: self.quarter,
        }
    }

    #[inline]
    pub fn turn(&self) -> i64 {
        4 * self.quarter
    }

    /// The same longitude from -180 up to 180, given one that is at most a turn off.
    #[inline]
    pub fn wrap(&self, x: i64) -> i64 {
        let half = 2 * self.quarter;
        x + self.turn() * (i64::from(x < -half) - i64::from(x >= half))
    }

    #[inline]
    pub fn radians(&self, steps: i64) -> f64 {
        steps as f64 * self.radians_per_step
    }

    #[inline]
    pub fn steps(&self, radians: f64) -> f64 {
        radians / self.radians_per_step
    }

    /// The cosine of a latitude, precise near the poles too.
    #[inline]
    pub fn cosine(&self, y: i64) -> f64 {
        self.radians((self.quarter - y.abs()).max(0)).sin()
    }

    /// The rectifying latitude of the latitude `y`. Rectangles on the ellipsoid are placed by that,
    /// since they have one height in it. On the sphere the two are the same.
    pub fn rectified(&self, y: i64) -> i64 {
        if self.is_ellipsoid {
            y + self.steps(ellipsoid::to_rectifying(self.radians(y))).round() as i64
        } else {
            y
        }
    }

    /// The latitude of the rectifying latitude `y`.
    pub fn unrectified(&self, y: i64) -> i64 {
        let near = y + self.steps(ellipsoid::from_rectifying(self.radians(y))).round() as i64;
        near + y - self.rectified(near)
    }

    /// The radius of the parallel at the rectifying latitude `y`.
    pub fn parallel(&self, y: i64) -> f64 {
        if !self.is_ellipsoid {
            return self.cosine(y);
        }
        let from_pole = self.radians((self.quarter - y.abs()).max(0));
        let (cosine, sine) =
            (from_pole - ellipsoid::from_rectifying(FRAC_PI_2 - from_pole)).max(0.0).sin_cos();
        cosine * ellipsoid::normal_radius(sine)
    }

    /// The least and greatest distance of a cell's rows from the equator.
    pub fn latitudes(&self, cell: &Envelope) -> [i64; 2] {
        [0.clamp(cell.y0, cell.y1).abs(), cell.y0.abs().max(cell.y1.abs())]
    }
}
