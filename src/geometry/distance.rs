//! How far a point lies from a window's centre.

use super::ellipsoid;
use crate::{Decimal, Earth, Window};

impl Window {
    /// In metres on the window's earth if its size has a unit, and else in the coordinates' units.
    pub(crate) fn distance(&self, center: [Decimal; 2], point: [f64; 2]) -> f64 {
        // Decimals keep the digits that a difference of large coordinates would lose.
        let [across, up] = [0, 1].map(|axis| {
            Decimal::from_f64(point[axis]).unwrap_or_default().minus(center[axis]).to_f64()
        });
        let latitude = center[1].to_f64();
        if !self.on_sphere {
            return across.hypot(up);
        } else if self.earth == Earth::Wgs84 {
            return ellipsoid::inverse([0.0, latitude], [across, point[1]]).0 * ellipsoid::UNIT;
        }
        let [across, up, from, to] = [across, up, latitude, point[1]].map(f64::to_radians);
        let haversine =
            (up / 2.0).sin().powi(2) + from.cos() * to.cos() * (across / 2.0).sin().powi(2);
        let degrees = (2.0 * haversine.sqrt().min(1.0).asin()).to_degrees();
        degrees / self.in_units(Decimal::from(1)).to_f64()
    }
}
