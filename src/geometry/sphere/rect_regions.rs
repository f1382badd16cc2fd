//! The regions of a rectangle on the globe. Their sides curve apart toward the poles.
//!
//! Moving a window poleward loses nothing until a point reaches its edge, or it meets a window that
//! it must not overlap. So only the rows where that happens are tried.

use super::SphereRect;
use crate::geometry::envelope::Envelope;
use crate::geometry::regions::{Holds, Regions, middle_cut};
use crate::geometry::shape::Relation;

/// The anchors in some rows that lie within the window's half width, and a margin, of a column.
#[derive(Clone, Copy, Debug, PartialEq)]
pub(crate) struct Band {
    x: i64,
    rows: [i64; 2],
    /// Set where the band is the overlap with another window, which has this half width.
    margin: Option<i64>,
}

/// How near a cell must come to another window's overlap for its edges to count, in steps.
const NEARNESS: i64 = 4;

impl SphereRect {
    /// The columns of `band` in a row with this half width, as ranges that may pass the
    /// antimeridian.
    fn columns_of(&self, band: &Band, half_width: i64) -> [[i64; 2]; 3] {
        self.columns_covering(
            band.x,
            (half_width + band.margin.unwrap_or(0)).min(self.globe().turn() / 2),
        )
    }

    /// The rows in `cell` at which one of `edges` or a `covered` point may stop the window.
    fn stops<'a>(
        &self,
        cell: &Envelope,
        edges: impl Iterator<Item = &'a Band> + Clone,
        covered: &Envelope,
    ) -> Vec<i64> {
        let mut rows = self.whole_rows(cell, covered);
        for band in edges.clone() {
            match (band.margin, band.rows) {
                (None, [low, _]) => rows.extend(self.rows_of(low + self.half_height)),
                (Some(_), [low, high]) => {
                    rows.extend([low - 1, high + 1]);
                    let others = edges.clone().filter(|other| other.margin.is_some());
                    rows.extend(
                        others
                            .flat_map(|other| self.squeezed(band, other))
                            .flat_map(|row| [row, -row]),
                    );
                }
            }
        }
        rows.retain(|row| (cell.y0..=cell.y1).contains(row));
        rows
    }

    /// The last row in which the window fits east of one overlap and west of another.
    fn squeezed(&self, west: &Band, east: &Band) -> Option<i64> {
        let gap =
            (east.x - west.x - 1).rem_euclid(self.globe().turn()) - west.margin? - east.margin?;
        let fits = |row: i64| 2 * self.half_width_at(row) < gap;
        let (mut low, mut high) = (0, self.globe().quarter);
        while low < high {
            let middle = high - (high - low) / 2;
            (low, high) = if fits(middle) { (middle, high) } else { (low, middle - 1) };
        }
        fits(low).then_some(low)
    }
}

impl Regions for SphereRect {
    type Frame = ();
    type Region = Band;
    type Probe = (Envelope, [i64; 2]);

    const TIES_DEPEND_ON_ALL_POINTS: bool = true;

    fn frame(&self, _: &Envelope) {}

    fn region(&self, (): &(), _: usize, x: i64, y: i64) -> Band {
        Band { x, rows: [y - self.half_height, y + self.half_height], margin: None }
    }

    fn overlap(&self, (): &(), (x, y): (i64, i64), _: [i64; 2]) -> Band {
        let (up, across) = (2 * self.half_height, 2 * self.half_width_at(y));
        let up = up - self.tolerance_of(up);
        Band { x, rows: [y - up, y + up], margin: Some(across / 2 - self.tolerance_of(across)) }
    }

    fn probe(&self, (): &(), cell: &Envelope) -> Self::Probe {
        (*cell, self.half_widths(cell))
    }

    #[inline]
    fn relate(&self, (cell, [narrow, wide]): &Self::Probe, band: &Band) -> Relation {
        let near = cell
            .widened(NEARNESS * i64::from(band.margin.is_some()), i64::from(band.margin.is_some()));
        let meets = |[x0, x1]: &[i64; 2]| *x0 <= near.x1 && *x1 >= near.x0;
        if band.rows[1] < near.y0
            || band.rows[0] > near.y1
            || !self.columns_of(band, *wide).iter().any(meets)
        {
            return Relation::Never;
        }
        let holds = |[x0, x1]: &[i64; 2]| *x0 <= cell.x0 && *x1 >= cell.x1;
        let in_all_columns = narrow + band.margin.unwrap_or(0) >= self.globe().turn() / 2
            || self.columns_of(band, *narrow).iter().any(holds);
        if in_all_columns && band.rows[0] <= cell.y0 && band.rows[1] >= cell.y1 {
            Relation::Always
        } else {
            Relation::Sometimes
        }
    }

    fn contains(&self, band: &Band, (x, y): (i64, i64)) -> bool {
        self.relate(&self.probe(&(), &Envelope::at(x, y)), band) == Relation::Always
    }

    fn divide<'a>(
        &self,
        cell: &Envelope,
        edges: impl Iterator<Item = &'a Band> + Clone,
        covered: &Envelope,
    ) -> Option<[Envelope; 4]> {
        if cell.y0 == cell.y1 {
            let half_width = self.half_width_at(cell.y0);
            let cuts = edges
                .flat_map(|band| self.columns_of(band, half_width))
                .flat_map(|[x0, x1]| [x0, x1 + 1]);
            return middle_cut(cuts, cell.x0, cell.x1).map(|x| cell.cut(x - 1, cell.y1));
        }
        let stops = self.stops(cell, edges, covered);
        let y = middle_cut(stops.iter().flat_map(|&row| [row, row + 1]), cell.y0, cell.y1)?;
        let [width, height] = cell.size();
        let is_wide = width / self.half_width_at(cell.middle().1) as f64
            > 0.5 * height / self.half_height as f64;
        Some(cell.cut(if is_wide { cell.x0 + (cell.x1 - cell.x0) / 2 } else { cell.x1 }, y - 1))
    }

    fn candidates(
        &self,
        cell: &Envelope,
        edges: &[Band],
        covered: &Envelope,
        mut each: impl FnMut((i64, i64), Holds<Band>),
    ) {
        // A cell of several rows that was not divided has no row to try.
        let is_stop = edges.iter().any(|band| band.margin.is_some())
            || !self.whole_rows(cell, covered).is_empty();
        if cell.y0 == cell.y1 && is_stop {
            each((cell.x0, cell.y0), &|band| self.contains(band, (cell.x0, cell.y0)));
        }
    }
}
