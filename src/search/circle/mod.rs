//! The best circle in memory: branch and bound on cells of centres.
//!
//! A cell folds in the points that all its centres cover and drops those that none does, which
//! leaves a ring. The work is done on a flat chart, which on the globe is drawn anew as cells
//! shrink. A [`Raster`] rules out most of a cell before it is split. Once few rims cross a cell, its
//! vertices are tried one by one. The rings of nested cells are prefixes of one array.
//!
//! Rims that nearly coincide, as around a pole, stay in a ring for countless cells. So a ring is
//! also tried outright once splitting it has cost as much as that will.

mod centering;
mod lowest;
mod raster;

use std::f64::consts::PI;

use centering::center_on_points;
use lowest::{Lowest, lowest_center};
use raster::{Raster, Ring};

use super::{Incumbent, PointSet, Solve, arrangement};
use crate::Result;
use crate::base::vector::vectorized;
use crate::geometry::circle::{Circle, FEW_RIMS, Vertex};
use crate::geometry::envelope::Envelope;
use crate::geometry::point::{Cover, LatticePoint, Peak};
use crate::geometry::regions::distinct;
use crate::geometry::shape::Shape;
use crate::geometry::surface::{Chart, Surface};

/// The bins along a raster's side: fewer spare too few splits, and more outgrow the cache.
const BINS: [f64; 2] = [8.0, 256.0];
/// With fewer points than this in a bin, a raster costs more than the splits that it spares.
const LEAST_POINTS_PER_BIN: f64 = 0.06;
/// The entries of a raster's table, for each point.
const ENTRIES_PER_POINT: usize = 8;
/// A point, its item on two charts, and its share of the rasters.
const BYTES_PER_POINT: usize =
    size_of::<LatticePoint>() + 2 * size_of::<Item>() + 8 * ENTRIES_PER_POINT;
/// A chart cannot hold circles much larger than this, in radians.
const LARGEST_CHARTED_RADIUS: f64 = 2.7;

impl<S: Surface> Solve for Circle<S> {
    const BOUNDS_ITSELF: bool = true;

    /// The middle of the covered points, if the circle covers just those from there.
    fn location(&self, anchor: (i64, i64), cover: &Cover, near: &PointSet) -> Result<Envelope> {
        let (x, y) = center_on_points(self, anchor, near)?;
        let covers = self.covering(x, y);
        let there =
            near.cover(cover.class_weights.len(), |point| point.weight > 0 && covers(point))?;
        Ok(if there == *cover { Envelope::at(x, y) } else { Envelope::at(anchor.0, anchor.1) })
    }

    fn capacity(&self, incumbent: &Incumbent, bytes: usize) -> usize {
        let each = if self.is_charted(incumbent) {
            BYTES_PER_POINT
        } else {
            arrangement::bytes_per_point::<Self>()
        };
        (bytes / each).min(u32::MAX as usize / 8)
    }

    fn finish(
        &self,
        cell: &Envelope,
        points: Vec<LatticePoint>,
        folded: &Cover,
        incumbent: &Incumbent,
    ) -> Result<()> {
        if !self.is_charted(incumbent) {
            return arrangement::solve(self, cell, points, folded, incumbent);
        }
        let mut solver =
            Solver { circle: self, points: &points, incumbent, splits: 0, table: Vec::new() };
        solver.enter(cell, None, folded.weight, None, u64::MAX)
    }

    fn parts(&self, cell: &Envelope, _: &Cover) -> Vec<Envelope> {
        self.surface.quarters(cell).into_iter().filter(|part| !part.is_empty()).collect()
    }

    fn anchor_covering_all(
        &self,
        extent: &Envelope,
        points: &PointSet,
    ) -> Result<Option<(i64, i64)>> {
        if self.surface.ball(extent) > self.size.rim.length {
            return Ok(None);
        }
        Ok(if let Lowest::At(anchor) = lowest_center(self, points)? { Some(anchor) } else { None })
    }
}

impl<S: Surface> Circle<S> {
    fn is_charted(&self, incumbent: &Incumbent) -> bool {
        incumbent.score.needs.is_empty()
            && (S::IS_PLANAR || self.size.rim.length < LARGEST_CHARTED_RADIUS)
    }
}

/// A point on a chart.
#[derive(Clone, Copy)]
struct Item {
    x: f64,
    y: f64,
    weight: i64,
    point: u32,
}

/// A cell, and what is known of the weight in it.
#[derive(Clone, Copy)]
struct Part {
    cell: Envelope,
    /// What all its anchors cover.
    folded: i64,
    /// That, and its whole ring.
    total: i64,
    /// What its middle covers at least.
    sample: i64,
}

/// A cell on a chart, which relates items to it.
#[derive(Clone, Copy)]
struct Outline {
    middle: [f64; 2],
    half: [f64; 2],
}

impl Outline {
    const NOWHERE: Self = Self { middle: [f64::INFINITY; 2], half: [0.0; 2] };

    fn new<F>(chart: &Chart<F>, cell: &Envelope) -> Self {
        let [low, high] = chart.corners(cell);
        Self {
            middle: [0, 1].map(|axis| low[axis].midpoint(high[axis])),
            half: [0, 1].map(|axis| (high[axis] - low[axis]) / 2.0),
        }
    }

    /// The squared distances from `item` to the nearest anchor, the middle and the farthest anchor.
    #[inline(always)]
    fn distances(&self, item: &Item) -> [f64; 3] {
        let [x, y] = [(item.x - self.middle[0]).abs(), (item.y - self.middle[1]).abs()];
        let squared = |x: f64, y: f64| x * x + y * y;
        let outside = |gap: f64| if gap > 0.0 { gap } else { 0.0 };
        [
            squared(outside(x - self.half[0]), outside(y - self.half[1])),
            squared(x, y),
            squared(x + self.half[0], y + self.half[1]),
        ]
    }
}

struct Solver<'a, S> {
    circle: &'a Circle<S>,
    points: &'a [LatticePoint],
    incumbent: &'a Incumbent<'a>,
    /// The cells split so far.
    splits: u64,
    /// Room for a raster's table.
    table: Vec<u32>,
}

impl<S: Surface> Solver<'_, S> {
    /// The squared distances on `chart` within which a point is surely covered, and may be.
    fn reach(&self, chart: &Chart<S::Frame>) -> [f64; 2] {
        let size = &self.circle.size;
        [size.rim.length - chart.slack, size.at_vertex.length + chart.slack]
            .map(|length| length * length.abs())
    }

    /// Draws a chart for `cell`, puts these `items` or else all points on it, and solves the cell.
    fn enter(
        &mut self,
        cell: &Envelope,
        items: Option<&[Item]>,
        folded: i64,
        raster: Option<&Raster>,
        limit: u64,
    ) -> Result<()> {
        let surface = &self.circle.surface;
        let Some(chart) = surface.chart(cell, &self.circle.size.limit) else {
            let mut parts = surface.quarters(cell).into_iter().filter(|part| !part.is_empty());
            return parts.try_for_each(|part| self.enter(&part, items, folded, raster, limit));
        };
        self.incumbent.check()?;
        let (outline, [inner, outer]) = (Outline::new(&chart, cell), self.reach(&chart));
        let mut part = Part { cell: *cell, folded, total: folded, sample: folded };
        let count = items.map_or(self.points.len(), <[Item]>::len);
        let mut ring = Vec::with_capacity(count);
        for point in (0..count).map(|index| items.map_or(index as u32, |items| items[index].point))
        {
            let LatticePoint { x, y, weight, .. } = self.points[point as usize];
            let [x, y] = surface.project(&chart, x, y);
            let item = Item { x, y, weight, point };
            let [nearest, middle, farthest] = outline.distances(&item);
            part.total += weight * i64::from(nearest <= outer);
            part.sample += weight * i64::from(middle < inner);
            part.folded += weight * i64::from(farthest < inner);
            if nearest <= outer && farthest >= inner {
                ring.push(item);
            }
        }
        ring.shrink_to_fit();
        self.offer_sample(&part);
        if self.incumbent.matters(cell, part.total) {
            self.visit(&chart, &part, &mut ring, raster, limit)
        } else {
            Ok(())
        }
    }

    /// It leaves the cell to an enclosing one when the splits pass `limit`.
    fn visit(
        &mut self,
        chart: &Chart<S::Frame>,
        whole: &Part,
        ring: &mut [Item],
        raster: Option<&Raster>,
        limit: u64,
    ) -> Result<()> {
        let (surface, cell) = (&self.circle.surface, &whole.cell);
        if distinct(ring.iter().map(|item| [item.x, item.y]), FEW_RIMS + 1).len() <= FEW_RIMS
            || cell.is_one_position()
        {
            return self.try_vertices(whole, ring);
        }
        self.incumbent.check()?;
        if self.incumbent.is_tie(whole.total) && self.settle_tie(whole, ring)? {
            return Ok(());
        }
        let is_better = |finer: Chart<S::Frame>| finer.slack < chart.slack / 4.0;
        if 32.0 * chart.slack > Outline::new(chart, cell).half.iter().sum()
            && surface.chart(cell, &self.circle.size.limit).is_some_and(is_better)
        {
            return self.enter(cell, Some(ring), whole.folded, raster, limit);
        }

        self.splits += 1;
        let own_limit = self.splits.saturating_add((ring.len() as u64).saturating_pow(2));
        let finer = self.finer_raster(chart, whole, ring, raster);
        let raster = finer.as_ref().or(raster);
        let [inner, outer] = self.reach(chart);
        for (bound, mut part) in self.quarters(chart, whole, ring, raster) {
            if !self.incumbent.matters(&part.cell, bound) {
                continue;
            }
            let (outline, mut len) = (Outline::new(chart, &part.cell), 0);
            for index in 0..ring.len() {
                // Without a branch, since about half stay.
                let [nearest, _, farthest] = outline.distances(&ring[index]);
                part.folded += ring[index].weight * i64::from(farthest < inner);
                ring.swap(len, index);
                len += usize::from((nearest <= outer) & (farthest >= inner));
            }
            self.visit(chart, &part, &mut ring[..len], raster, limit.min(own_limit))?;
            if self.splits > limit {
                break;
            } else if self.splits > own_limit {
                return self.try_vertices(whole, ring);
            }
        }
        Ok(())
    }

    /// The quarters of `whole` with their bounds, best first. Their `folded` is still the whole's.
    fn quarters(
        &self,
        chart: &Chart<S::Frame>,
        whole: &Part,
        ring: &[Item],
        raster: Option<&Raster>,
    ) -> [(i64, Part); 4] {
        let least = self.incumbent.least();
        let narrow = |cell: Envelope| match raster {
            _ if cell.is_empty() => None,
            Some(raster) => raster.narrow(&cell, least),
            None => Some((cell, i64::MAX)),
        };
        let cells = narrow(whole.cell)
            .map_or([None; 4], |(cell, _)| self.circle.surface.quarters(&cell).map(narrow));
        let outlines =
            cells.map(|cell| cell.map_or(Outline::NOWHERE, |(cell, _)| Outline::new(chart, &cell)));
        let ring = if cells.iter().any(Option::is_some) { ring } else { &[] };
        let [totals, samples] = weigh(&outlines, ring, self.reach(chart));
        let mut parts = [0, 1, 2, 3].map(|index| {
            let Some((cell, bound)) = cells[index] else { return (0, *whole) };
            let part = Part {
                cell,
                folded: whole.folded,
                total: whole.folded + totals[index],
                sample: whole.folded + samples[index],
            };
            self.offer_sample(&part);
            (bound.min(part.total), part)
        });
        parts.sort_by_key(|(bound, _)| -bound);
        parts
    }

    /// A cell's middle is no vertex, but its weight prunes until the vertex below it is found.
    fn offer_sample(&self, part: &Part) {
        if part.sample >= self.incumbent.least() {
            let (x, y) = part.cell.middle();
            self.incumbent.offer(Peak { weight: part.sample, x, y });
        }
    }

    /// A raster for `part`, if one can rule out much that `coarse` has not.
    fn finer_raster(
        &mut self,
        chart: &Chart<S::Frame>,
        part: &Part,
        ring: &[Item],
        coarse: Option<&Raster>,
    ) -> Option<Raster> {
        let ([width, height], least) =
            (Outline::new(chart, &part.cell).half.map(|half| 2.0 * half), self.incumbent.least());
        let (radius, weight, count) =
            (self.reach(chart)[1].sqrt(), part.total - part.folded, ring.len() as f64);
        let side = width.max(height);
        // A bin's bound is too high by this much for each unit of its side. That should be half of
        // what the cell lacks, which is hardly ever less than the chance variation.
        let slope = (0.9 * weight as f64 / side).min(2.5 * least as f64 / radius);
        let lack =
            ((least - part.sample) as f64).max(2.0 * (least as f64 * weight as f64 / count).sqrt());
        let inside = (radius - width.hypot(height) / 2.0).max(0.0);
        let area = width * height
            + 2.0 * radius * (width + height)
            + PI * (radius * radius - inside * inside);
        let most_entries = ENTRIES_PER_POINT * self.points.len();
        let least_area = (LEAST_POINTS_PER_BIN / count).max(1.4 / most_entries as f64) * area;
        let mut bin = (0.5 * lack / slope).max(least_area.sqrt()).max(2.0 * chart.slack);
        if side / bin > BINS[1] {
            // Splitting comes first. A coarse raster can spare some of it, if it shows the disc.
            bin = side / 64.0;
            if coarse.is_some() || bin > radius / 4.0 {
                return None;
            }
        }
        if side / bin < BINS[0] || coarse.is_some_and(|coarse| coarse.bin_length < 1.8 * bin) {
            return None;
        }
        let ring = Ring { items: ring, weight, folded: part.folded, radius };
        Raster::new(
            (chart, &part.cell),
            &ring,
            bin,
            (coarse, least),
            (&mut self.table, most_entries),
        )
    }

    /// Solves a cell that can only tie, and so only by covering its whole ring, if that is sure.
    fn settle_tie(&self, part: &Part, ring: &[Item]) -> Result<bool> {
        let points: Vec<_> = ring.iter().map(|item| self.points[item.point as usize]).collect();
        Ok(match lowest_center(self.circle, &PointSet::Slice(&points))? {
            Lowest::At((x, y)) if part.cell.contains(x, y) => {
                self.incumbent.offer(Peak { weight: part.total, x, y });
                true
            }
            Lowest::At(_) => self.circle.surface.is_convex(&part.cell, &self.circle.size.limit),
            Lowest::Nowhere => true,
            Lowest::Unknown => false,
        })
    }

    fn try_vertices(&self, Part { cell, folded, .. }: &Part, ring: &[Item]) -> Result<()> {
        let (circle, size) = (self.circle, &self.circle.size);
        let mut rims: Vec<_> = ring
            .iter()
            .map(|item| &self.points[item.point as usize])
            .map(|it| ((it.x, it.y), it.weight))
            .collect();
        rims.sort_unstable();
        rims.dedup_by(|repeat, first| {
            first.1 += repeat.1 * i64::from(repeat.0 == first.0);
            repeat.0 == first.0
        });
        let offer = |vertex: Vertex<S>, on: &[(i64, i64)]| {
            let (x, y) = vertex.anchor;
            if cell.contains(x, y) {
                let covered = rims
                    .iter()
                    .filter(|(at, _)| on.contains(at) || circle.holds(&vertex, size, at.0, at.1));
                self.incumbent.offer(Peak {
                    weight: folded + covered.map(|(_, weight)| weight).sum::<i64>(),
                    x,
                    y,
                });
            }
        };
        circle.lowest_vertex().into_iter().for_each(|vertex| offer(vertex, &[]));
        for (index, &(a, _)) in rims.iter().enumerate() {
            if index > FEW_RIMS {
                self.incumbent.check()?;
            }
            offer(circle.vertex_on_meridian(a, size, -1.0), &[a]);
            for &(b, _) in &rims[..index] {
                circle.crossings((a, size), (b, size)).for_each(|vertex| offer(vertex, &[a, b]));
            }
        }
        Ok(())
    }
}

/// For each of four cells, the weight that some anchor may cover, and what its middle covers.
fn weigh(outlines: &[Outline; 4], ring: &[Item], [inner, outer]: [f64; 2]) -> [[i64; 4]; 2] {
    vectorized(
        #[inline(always)]
        || {
            let [mut totals, mut samples] = [[0; 4]; 2];
            for item in ring {
                // The four cells are the lanes of one vector.
                for lane in 0..4 {
                    let [nearest, middle, _] = outlines[lane].distances(item);
                    totals[lane] += item.weight & -i64::from(nearest <= outer);
                    samples[lane] += item.weight & -i64::from(middle < inner);
                }
            }
            [totals, samples]
        },
    )
}
