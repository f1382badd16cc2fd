//! Which results a row belongs to: by its place, its group and its time.

use bincode::{Decode, Encode};
use rstar::RTree;
use rstar::primitives::{GeomWithData, Rectangle};
use rustc_hash::FxHashMap;

use super::question::Question;
use crate::geometry::any_shape::LatticeWindow;
use crate::input::Record;
use crate::report::outline;
use crate::store::label;
use crate::{Decimal, Footprint, Placement};

/// What it takes to tell the rows of one result.
#[derive(Encode, Decode)]
pub struct Place {
    pub rank: u64,
    pub site: Option<u64>,
    pub size_index: usize,
    pub count: Option<u64>,
    /// The mantissa and exponent of x and of y.
    center: [(i128, i32); 2],
    center_steps: (i64, i64),
    /// Half the sides of a box that holds all that the window covers.
    reach: [f64; 2],
    ticks: Option<[i128; 2]>,
    group: Vec<u64>,
}

impl Place {
    pub fn new(rank: u64, result: &Placement) -> Self {
        let mut group = Vec::new();
        result.group.iter().for_each(|value| label::push(value.as_deref(), &mut group));
        Self {
            rank,
            site: result.site,
            size_index: result.size_index,
            count: result.count,
            center: result.center.map(|value| (value.mantissa(), value.exponent())),
            center_steps: result.center_steps,
            reach: reach(result),
            ticks: result.times.map(|(ticks, _)| ticks),
            group,
        }
    }

    pub fn center(&self) -> [Decimal; 2] {
        self.center.map(|(mantissa, exponent)| Decimal::new(mantissa, exponent))
    }

    /// The memory that it takes in a [`Membership`], with what building that needs.
    pub fn bytes(&self) -> usize {
        if self.group.is_empty() { 512 } else { 1024 + 2 * size_of_val(&self.group[..]) }
    }
}

fn reach(result: &Placement) -> [f64; 2] {
    // The coarsest resolution moves a point by half a window.
    let [across, up] = outline::half_size(result.footprint).map(|half| 2.01 * half);
    let latitude = result.center[1].to_f64().abs() + up;
    match result.footprint {
        Footprint::Cap { .. } | Footprint::Geodesic { .. } if latitude >= 90.0 => [360.0, up],
        Footprint::Cap { .. } | Footprint::Geodesic { .. } => {
            [across / latitude.to_radians().cos(), up]
        }
        _ => [across, up],
    }
}

type Boxed = GeomWithData<Rectangle<[f64; 2]>, usize>;

pub struct Membership<'a> {
    pub places: &'a [Place],
    question: &'a Question,
    windows: &'a [LatticeWindow],
    /// The boxes of each group's places.
    trees: FxHashMap<&'a [u64], RTree<Boxed>>,
    probe: Placement,
    group: Vec<u64>,
    found: Vec<usize>,
}

impl<'a> Membership<'a> {
    /// Unless rows are shared, each list among the `places` must start with its first result.
    pub fn new(places: &'a [Place], question: &'a Question, windows: &'a [LatticeWindow]) -> Self {
        let mut boxes = FxHashMap::<&[u64], Vec<Boxed>>::default();
        // A site with nothing to report has no rows, whatever lies around it.
        for (index, place) in places.iter().enumerate().filter(|(_, it)| it.count != Some(0)) {
            let ([x, y], [across, up]) = (place.center().map(Decimal::to_f64), place.reach);
            let [across, up] = [across + x.abs() * 1e-15, up + y.abs() * 1e-15];
            let on_sphere = question.is_on_sphere();
            let turns = if on_sphere { &[-360.0, 0.0, 360.0][..] } else { &[0.0] };
            for x in turns.iter().map(|turn| x + turn) {
                if !on_sphere || (x + across >= -180.0 && x - across <= 360.0) {
                    let bounds =
                        Rectangle::from_corners([x - across, y - up], [x + across, y + up]);
                    boxes.entry(&place.group).or_default().push(Boxed::new(bounds, index));
                }
            }
        }
        let trees =
            boxes.into_iter().map(|(group, boxes)| (group, RTree::bulk_load(boxes))).collect();
        let probe =
            Placement::new(Decimal::ZERO, [Decimal::ZERO; 2], Footprint::Circle { radius: 0.0 });
        Self { places, question, windows, trees, probe, group: Vec::new(), found: Vec::new() }
    }

    /// The indexes of the places that `record` belongs to, in order.
    pub fn of(&mut self, record: &Record) -> &[usize] {
        let places = self.places;
        self.find_at_any_time(record);
        self.found.retain(|&index| {
            let period = places[index].ticks.zip(record.time);
            period.is_none_or(|([start, end], time)| (start..=end).contains(&time.ticks()))
        });
        if !self.question.shares_rows() {
            self.found.dedup_by_key(|index| places[*index].size_index);
        }
        &self.found
    }

    /// The indexes of the places of its group whose windows cover `record`, in order.
    pub fn find_at_any_time(&mut self, record: &Record) -> &[usize] {
        self.group.clear();
        for value in record.last_labels(self.question.query.groups.len()) {
            label::push(Some(&*value).filter(|value| !value.is_empty()), &mut self.group);
        }
        self.found.clear();
        if let Some(tree) = self.trees.get(&self.group[..]) {
            self.found.extend(tree.locate_all_at_point(&record.position).map(|entry| entry.data));
        }
        self.found.sort_unstable();
        self.found.dedup();
        self.found.retain(|&index| {
            let (place, [x, y]) = (&self.places[index], record.position);
            (self.probe.center, self.probe.center_steps) = (place.center(), place.center_steps);
            self.windows[place.size_index].covers(&self.probe, x, y)
        });
        &self.found
    }
}
