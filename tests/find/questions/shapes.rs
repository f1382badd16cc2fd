//! Each shape by textbook formulas, and centres among which one is the best.

use std::f64::consts::PI;

use geographiclib_rs::{DirectGeodesic, Geodesic, InverseGeodesic};
use maxrs::{Earth, Length, Window};

pub type Position = [f64; 2];

/// On the globe, sizes are in this many metres. On the test's sphere that is one degree.
const UNIT: f64 = 111_000.0;

#[derive(Clone, Copy, Debug, PartialEq)]
pub enum Surface {
    Plane,
    Sphere,
    Ellipsoid,
}

#[derive(Clone, Copy, Debug)]
pub struct Shape {
    pub surface: Surface,
    pub is_circle: bool,
    /// Half the width and half the height, or the radius twice.
    pub half: [f64; 2],
}

static WGS84: std::sync::LazyLock<Geodesic> = std::sync::LazyLock::new(Geodesic::wgs84);

fn east_of(from: f64, to: f64) -> f64 {
    (to - from + 180.0).rem_euclid(360.0) - 180.0
}

impl Shape {
    pub fn length(&self, size: f64) -> Length {
        if self.surface == Surface::Plane { size.into() } else { Length::meters(size * UNIT) }
    }

    pub fn window(&self) -> Window {
        let [width, height] = self.half.map(|half| self.length(2.0 * half));
        let window = if self.is_circle {
            Window::circle(self.length(self.half[0]))
        } else {
            Window::rect(width, height)
        }
        .unwrap();
        match self.surface {
            Surface::Plane => window,
            Surface::Sphere => window.earth_radius(UNIT * 180.0 / PI),
            Surface::Ellipsoid => window.earth(Earth::Wgs84),
        }
    }

    fn distance(&self, a: Position, b: Position) -> f64 {
        let half = |degrees: f64| (degrees.to_radians() / 2.0).sin().powi(2);
        match self.surface {
            Surface::Plane => (a[0] - b[0]).hypot(a[1] - b[1]),
            Surface::Sphere => {
                let h = half(a[1] - b[1])
                    + a[1].to_radians().cos() * b[1].to_radians().cos() * half(a[0] - b[0]);
                (2.0 * h.sqrt().min(1.0).asin()).to_degrees()
            }
            Surface::Ellipsoid => {
                InverseGeodesic::<f64>::inverse(&*WGS84, a[1], a[0], b[1], b[0]) / UNIT
            }
        }
    }

    /// Half a rectangle's width in the coordinates' units, with its centre at `y`.
    fn half_width(&self, y: f64) -> f64 {
        let (sin, cos) = y.to_radians().sin_cos();
        match self.surface {
            Surface::Plane => self.half[0],
            Surface::Sphere => self.half[0] / cos,
            Surface::Ellipsoid => (self.half[0] * UNIT
                / (6_378_137.0 * cos / (1.0 - 0.006_694_379_990_141_3 * sin * sin).sqrt()))
            .to_degrees(),
        }
    }

    fn across(&self, a: Position, b: Position) -> f64 {
        if self.surface == Surface::Plane { b[0] - a[0] } else { east_of(a[0], b[0]) }.abs()
    }

    fn up(&self, a: Position, b: Position) -> f64 {
        self.distance([0.0, a[1]], [0.0, b[1]])
    }

    /// By how much the window at `center` must grow to reach `point`.
    pub fn reach(&self, center: Position, point: Position) -> f64 {
        if self.is_circle {
            self.distance(center, point) / self.half[0]
        } else {
            (self.across(center, point) / self.half_width(center[1]))
                .max(self.up(center, point) / self.half[1])
        }
    }

    /// By how much two windows must grow to touch.
    pub fn gap(&self, a: Position, b: Position) -> f64 {
        if self.is_circle {
            self.reach(a, b) / 2.0
        } else {
            (self.across(a, b) / (self.half_width(a[1]) + self.half_width(b[1])))
                .max(self.up(a, b) / self.half[1] / 2.0)
        }
    }

    /// The position at a `distance` from another, on a `bearing` in radians.
    fn go(&self, [x, y]: Position, bearing: f64, distance: f64) -> Position {
        let (sin, cos) = bearing.sin_cos();
        match self.surface {
            Surface::Plane => [x + distance * sin, y + distance * cos],
            Surface::Sphere => {
                let ((sin_y, cos_y), (sin_r, cos_r)) =
                    (y.to_radians().sin_cos(), distance.to_radians().sin_cos());
                let (up, out) =
                    (sin_y * cos_r + cos_y * sin_r * cos, cos_y * cos_r - sin_y * sin_r * cos);
                [
                    x + (sin_r * sin).atan2(out).to_degrees(),
                    up.atan2((sin_r * sin).hypot(out)).to_degrees(),
                ]
            }
            Surface::Ellipsoid => {
                let (y, x) = WGS84.direct(y, x, bearing.to_degrees(), distance * UNIT);
                [x, y]
            }
        }
    }

    fn bearing(&self, a: Position, b: Position) -> f64 {
        let [east, from, to] = [b[0] - a[0], a[1], b[1]].map(f64::to_radians);
        match self.surface {
            Surface::Plane => (b[0] - a[0]).atan2(b[1] - a[1]),
            Surface::Sphere => (east.sin() * to.cos())
                .atan2(from.cos() * to.sin() - from.sin() * to.cos() * east.cos()),
            Surface::Ellipsoid => {
                InverseGeodesic::<(f64, f64, f64)>::inverse(&*WGS84, a[1], a[0], b[1], b[0])
                    .0
                    .to_radians()
            }
        }
    }

    /// The corners of the pieces into which windows around some positions cut the surface. Each
    /// window has its own scale.
    pub fn corners(&self, windows: &[(Position, f64)]) -> Vec<Position> {
        let mut corners = Vec::from_iter(windows.iter().map(|(center, _)| *center));
        if !self.is_circle {
            let mut rows: Vec<f64> = windows
                .iter()
                .flat_map(|&(center, scale)| {
                    [0.0, PI].map(|bearing| {
                        let to_pole =
                            self.up(center, [0.0, if bearing == 0.0 { 90.0 } else { -90.0 }]);
                        self.go(
                            center,
                            bearing,
                            if self.surface == Surface::Plane {
                                scale * self.half[1]
                            } else {
                                to_pole.min(scale * self.half[1])
                            },
                        )[1]
                    })
                })
                .collect();
            rows.sort_by(f64::total_cmp);
            rows.dedup();
            for y in rows {
                let mut columns: Vec<f64> = windows
                    .iter()
                    .flat_map(|&([x, _], scale)| {
                        [-1.0, 1.0].map(|side| x + side * (scale * self.half_width(y)).min(180.0))
                    })
                    .collect();
                columns.sort_by(f64::total_cmp);
                columns.dedup();
                corners.extend(columns.into_iter().map(|x| [x, y]));
            }
            return corners;
        }
        for (index, &(a, scale)) in windows.iter().enumerate() {
            let own = scale * self.half[0];
            corners.push(self.go(a, 0.0, own));
            for &(b, scale) in &windows[..index] {
                let (other, apart, towards) =
                    (scale * self.half[0], self.distance(a, b), self.bearing(a, b));
                if apart == 0.0 || apart > own + other || apart < (own - other).abs() {
                    continue;
                }
                for side in [-1.0, 1.0] {
                    // The further the bearing turns from b, the further it ends from b.
                    let (end, mut turns) =
                        (|turn: f64| self.go(a, towards + side * turn, own), [0.0, PI]);
                    for _ in 0..40 {
                        let turn = f64::midpoint(turns[0], turns[1]);
                        turns[usize::from(self.distance(end(turn), b) > other)] = turn;
                    }
                    corners.push(end(turns[0]));
                }
            }
        }
        corners
    }
}
