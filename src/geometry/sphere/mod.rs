//! Windows in metres on longitude and latitude: exact anywhere, across the antimeridian and at the
//! poles.
//!
//! Points and anchors stay on a lattice of degrees, with longitudes from -180 up to 180. A reach
//! that crosses the antimeridian is two boxes, and one that nears a pole spans all longitudes.

mod cap;
mod rect_regions;
mod rectangle;

use std::sync::Arc;

pub(crate) use cap::Cap;
pub(crate) use rectangle::SphereRect;

use crate::geometry::envelope::Envelope;
use crate::geometry::globe::Globe;

/// The bands of latitude in one hemisphere for which a window's width is tabulated.
const BANDS: i64 = 1024;

/// How far from a point the centres that cover it can lie.
#[derive(Clone, Debug)]
struct Reach {
    globe: Globe,
    up: i64,
    /// In longitude, for a point in each band. It grows toward the poles.
    across: Arc<[i64]>,
    band_shift: u32,
    /// A limit on `across`, where only some centres are in question.
    most_across: i64,
}

impl Reach {
    /// `across` gives the reach in radians of a point at some distance from the equator.
    fn new(globe: Globe, up: i64, across: impl Fn(i64) -> f64) -> Self {
        let band_shift = (globe.quarter / BANDS).ilog2() + 1;
        let across = (0..=globe.quarter >> band_shift).map(|band| {
            let steps =
                globe.steps(across(((band + 1) << band_shift).min(globe.quarter))) * (1.0 + 1e-9);
            (steps as i64).min(globe.turn()) + 2
        });
        Self { globe, up, across: across.collect(), band_shift, most_across: i64::MAX }
    }

    #[inline]
    fn across(&self, y: i64) -> i64 {
        self.across[(y.abs().min(self.globe.quarter) >> self.band_shift) as usize]
            .min(self.most_across)
    }

    #[inline]
    fn boxes(&self, x: i64, y: i64, mut each: impl FnMut(Envelope)) {
        let (across, whole, y0, y1) =
            (self.across(y), self.globe.whole(), y - self.up, y + self.up);
        if 2 * across >= self.globe.turn() - 1 {
            return each(Envelope { y0, y1, ..whole });
        }
        let (x0, x1) = (self.globe.wrap(x - across), self.globe.wrap(x + across));
        if x0 <= x1 {
            each(Envelope { x0, x1, y0, y1 });
        } else {
            each(Envelope { x0, x1: whole.x1, y0, y1 });
            each(Envelope { x0: whole.x0, x1, y0, y1 });
        }
    }

    /// One box with every position within reach of `cell`.
    fn surroundings(&self, cell: &Envelope) -> Envelope {
        let (across, whole) =
            (self.across(self.globe.latitudes(cell)[1] + self.up), self.globe.whole());
        let near = Envelope {
            x0: cell.x0 - across,
            x1: cell.x1 + across,
            y0: cell.y0 - self.up,
            y1: cell.y1 + self.up,
        };
        let wraps = near.x0 < whole.x0 || near.x1 > whole.x1;
        if wraps { Envelope { x0: whole.x0, x1: whole.x1, ..near } } else { near }
            .intersection(&whole)
    }

    /// The widest reach into `cell`, unless it wraps or varies much over the cell.
    fn common(&self, cell: &Envelope) -> Option<Envelope> {
        let [narrowest, widest] = self.globe.latitudes(cell).map(|y| self.across(y + self.up));
        let whole = self.globe.whole();
        let wraps = cell.x0 - widest < whole.x0 || cell.x1 + widest > whole.x1;
        let reach = Envelope { x0: -widest, x1: widest, y0: -self.up, y1: self.up };
        (!wraps && widest - narrowest <= narrowest / 4).then_some(reach)
    }

    fn size(&self, cell: &Envelope) -> [f64; 2] {
        [(2 * self.across(cell.middle().1)).min(self.globe.turn()) as f64, 2.0 * self.up as f64]
    }
}
