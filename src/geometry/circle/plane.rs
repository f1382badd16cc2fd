use super::{Ball, Placed, Surface, Vector, combine, difference, squared_distance, tolerances};
use crate::Boundary;
use crate::geometry::envelope::Envelope;

/// A circle in the plane. Lengths are in steps of the lattice.
#[derive(Clone, Copy, Debug)]
pub(crate) struct Plane {
    radii: [f64; 2],
    /// The limit, rounded up.
    reach: i64,
}

impl Plane {
    pub fn new(radius: f64, boundary: Boundary) -> Self {
        let radii = tolerances(boundary).map(|tolerance| radius * (1.0 + tolerance));
        Self { radii, reach: radii[1] as i64 + 1 }
    }
}

/// `value` less `origin`, which can exceed an `i64`.
#[inline]
fn offset(value: i64, origin: i64) -> f64 {
    value.checked_sub(origin).map_or_else(|| value as f64 - origin as f64, |offset| offset as f64)
}

impl Surface for Plane {
    const IS_PLANAR: bool = true;

    fn radii(&self) -> [f64; 2] {
        self.radii
    }

    #[inline]
    fn place(&self, origin: (i64, i64), x: i64, y: i64) -> Vector {
        [offset(x, origin.0), offset(y, origin.1), 0.0]
    }

    fn locate(&self, origin: (i64, i64), at: &Vector) -> (i64, i64) {
        (origin.0 + at[0].round() as i64, origin.1 + at[1].round() as i64)
    }

    fn ball(&self, origin: (i64, i64), cell: &Envelope) -> Ball {
        let (x, y) = cell.middle();
        let (center, [width, height]) = (self.place(origin, x, y), cell.size());
        let radius = (width * width + height * height).sqrt() / 2.0;
        // Rounding to an anchor, and of places that lie far from the origin.
        let margin =
            2.0 + 4.0 * f64::EPSILON * (radius + center[0].abs() + center[1].abs() + self.radii[1]);
        Ball { center, radius: radius + margin }
    }

    fn axes(&self, _: &Vector) -> [Vector; 2] {
        [[1.0, 0.0, 0.0], [0.0, 1.0, 0.0]]
    }

    fn bottom(&self, point: &Placed) -> (i64, i64) {
        (point.x, point.y - self.radii[0] as i64)
    }

    fn crossings(&self, a: &Vector, b: &Vector) -> Option<[Vector; 2]> {
        let (apart, [dx, dy, _]) = (squared_distance(a, b), difference(b, a));
        // The half chord between the crossings, over the distance between the points.
        let ratio = self.radii[0].powi(2) / apart - 0.25;
        (apart > 0.0 && ratio >= 0.0).then(|| {
            let middle = combine(a, 0.5, b, 0.5);
            [1.0, -1.0].map(|side| combine(&middle, 1.0, &[-dy, dx, 0.0], side * ratio.sqrt()))
        })
    }

    fn lowest_anchor(&self) -> Option<(i64, i64)> {
        None
    }

    fn sides(&self, cell: &Envelope) -> [f64; 2] {
        cell.size()
    }

    fn anchors(&self, extent: &Envelope) -> Envelope {
        self.surroundings(extent)
    }

    #[inline]
    fn reach(&self, x: i64, y: i64, mut each: impl FnMut(Envelope)) {
        each(self.surroundings(&Envelope::at(x, y)));
    }

    #[inline]
    fn surroundings(&self, &Envelope { x0, x1, y0, y1 }: &Envelope) -> Envelope {
        Envelope {
            x0: x0 - self.reach,
            x1: x1 + self.reach,
            y0: y0 - self.reach,
            y1: y1 + self.reach,
        }
    }

    fn common_reach(&self, _: &Envelope) -> Option<Envelope> {
        Some(self.surroundings(&Envelope::at(0, 0)))
    }

    fn size(&self, _: &Envelope) -> [f64; 2] {
        [2.0 * self.radii[1]; 2]
    }
}
