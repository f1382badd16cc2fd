//! The best anchor for any shape and any score, in memory.
//!
//! No score falls as its set grows. So the points that some anchor of a cell covers give an upper
//! bound for the cell. Cells are divided, best bound first, until few edges cross them, and then
//! their candidates are tried. Points that a whole cell covers are added to one running
//! [`Tally`] on the way down, and taken away on the way up.
//!
//! With a period nothing can be added for good. The items then stay in order of time, each bound is
//! a sweep over time, and items that lie in no period that could win are dropped.

mod sites;

use std::ops::{Range, RangeInclusive};

pub(crate) use sites::Site;
pub(super) use sites::{extent_of, halves};

use super::Incumbent;
use super::score::{Entry, Score, Tally};
use crate::Result;
use crate::geometry::envelope::Envelope;
use crate::geometry::point::{Cover, LatticePoint, Peak};
use crate::geometry::regions::{Regions, distinct};
use crate::geometry::shape::Relation;

/// Marks an item in a list as one whose region holds the whole cell.
const ALWAYS: u32 = 1 << 31;
/// An item's share of the lists of the cells that are being visited.
const LIST_BYTES: usize = 96;
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
enum Kind {
    Point,
    /// The anchor must lie in the region.
    Required,
    /// It must not, or with a period, not at any time from the item's up to this one.
    Forbidden(i64),
}

#[derive(Clone, Copy)]
struct Item<R> {
    region: R,
    entry: Entry,
    position: (i64, i64),
    time: i64,
    kind: Kind,
}

pub(super) fn bytes_per_item<S: Regions>() -> usize {
    size_of::<Item<S::Region>>() + LIST_BYTES
}

/// The memory that [`solve`] needs for each point.
pub(super) fn bytes_per_point<S: Regions>() -> usize {
    size_of::<LatticePoint>() + bytes_per_item::<S>()
}

/// Offers `incumbent` the best anchor in `cell`, for a sum with or without requirements.
pub(super) fn solve<S: Regions>(
    shape: &S,
    cell: &Envelope,
    points: Vec<LatticePoint>,
    folded: &Cover,
    incumbent: &Incumbent,
) -> Result<()> {
    let mut arrangement = Arrangement::new(shape, cell, incumbent.score, points.len());
    (arrangement.tally, arrangement.covered) = (Tally::of(folded), folded.extent);
    for LatticePoint { x, y, weight, classes } in points {
        let entry = Entry { weight, share: weight, classes, ..Entry::default() };
        arrangement.push(shape.region(&arrangement.frame, 0, x, y), entry, (x, y), 0);
    }
    arrangement.search(cell, None, incumbent)
}

/// The regions near one cell, and the points that all of it covers.
pub(super) struct Arrangement<'a, S: Regions> {
    shape: &'a S,
    score: &'a Score,
    pub frame: S::Frame,
    pub tally: Tally,
    /// The bounding box of the points in the tally.
    pub covered: Envelope,
    /// The times at which a period may start.
    pub starts: RangeInclusive<i64>,
    items: Vec<Item<S::Region>>,
    /// Lists of items, one after the other, for the cells that are being visited.
    lists: Vec<u32>,
    splits: u64,
}

/// A cell, its list, and a bound on its score with the earliest start that has it.
#[derive(Clone)]
struct Part {
    cell: Envelope,
    list: Range<usize>,
    bound: i64,
    start: i64,
}

impl<'a, S: Regions> Arrangement<'a, S> {
    pub fn new(shape: &'a S, cell: &Envelope, score: &'a Score, capacity: usize) -> Self {
        Self {
            shape,
            score,
            frame: shape.frame(cell),
            tally: Tally::new(score),
            covered: Envelope::EMPTY,
            starts: i64::MIN..=i64::MAX,
            items: Vec::with_capacity(capacity),
            lists: Vec::new(),
            splits: 0,
        }
    }

    pub fn len(&self) -> usize {
        self.items.len()
    }

    /// Adds one ring of the point at `position`.
    #[inline]
    pub fn push(&mut self, region: S::Region, entry: Entry, position: (i64, i64), time: i64) {
        self.items.push(Item { region, entry, position, time, kind: Kind::Point });
    }

    /// Keeps anchors out of `region`: with a period, only from the first of `times` to the last.
    pub fn forbid(&mut self, region: S::Region, times: [i64; 2]) {
        self.items.push(Item {
            region,
            entry: Entry::default(),
            position: (0, 0),
            time: times[0],
            kind: Kind::Forbidden(times[1]),
        });
    }

    /// Adds one ring of a point that all anchors cover.
    #[inline]
    pub fn add_covered(&mut self, entry: &Entry, (x, y): (i64, i64)) {
        self.tally.add(entry, 1);
        if entry.ring == 0 && (entry.weight > 0 || entry.classes & self.score.counted != 0) {
            self.covered = self.covered.union(&Envelope::at(x, y));
        }
    }

    /// Forgets the accounts from `first_account` on, but for those that the items from `first_item`
    /// on belong to. What they are worth stays in the tally.
    pub fn drop_settled_accounts(&mut self, first_item: usize, first_account: usize) {
        let accounts = self.tally.accounts.split_off(first_account);
        let mut places = vec![u32::MAX; accounts.len()];
        for Entry { account, .. } in self.items[first_item..]
            .iter_mut()
            .map(|item| &mut item.entry)
            .filter(|_| !accounts.is_empty())
        {
            let old = *account as usize - first_account;
            if places[old] == u32::MAX {
                places[old] = self.tally.accounts.len() as u32;
                self.tally.accounts.push(accounts[old]);
            }
            *account = places[old];
        }
    }

    /// The list of all items.
    fn begin(&mut self) -> Range<usize> {
        if self.score.period.is_some() {
            self.items.sort_unstable_by_key(|item| item.time);
        }
        self.lists.clear();
        self.lists.extend(0..self.items.len() as u32);
        0..self.items.len()
    }

    fn item(&self, at: usize) -> &Item<S::Region> {
        &self.items[(self.lists[at] & !ALWAYS) as usize]
    }

    /// Offers `incumbent` the best anchor in `cell`, among those that cover `site` if there is one.
    pub fn search(
        &mut self,
        cell: &Envelope,
        site: Option<(i64, i64)>,
        incumbent: &Incumbent,
    ) -> Result<()> {
        let list = self.begin();
        self.search_in(cell, list, site, incumbent)
    }

    fn search_in(
        &mut self,
        cell: &Envelope,
        list: Range<usize>,
        site: Option<(i64, i64)>,
        incumbent: &Incumbent,
    ) -> Result<()> {
        let (items, lists) = (self.items.len(), self.lists.len());
        self.lists.extend_from_within(list);
        if let Some((x, y)) = site {
            let region = self.shape.region(&self.frame, 0, x, y);
            self.lists.push(items as u32);
            self.items.push(Item {
                region,
                entry: Entry::default(),
                position: (x, y),
                time: i64::MAX,
                kind: Kind::Required,
            });
        }
        if let Some(part) = self.narrow(cell, lists..self.lists.len(), incumbent.least()) {
            self.visit(&part, self.covered, incumbent, u64::MAX)?;
        }
        self.items.truncate(items);
        self.lists.truncate(lists);
        Ok(())
    }

    /// Adds the list of `cell`, given that of a larger one, and returns it with the plain sum of
    /// its shares. It is `None` if no anchor in the cell is allowed. Without a period, the items
    /// that hold the whole cell come first.
    fn list_for(
        &mut self,
        cell: &Envelope,
        larger: Range<usize>,
        keeps_all: bool,
    ) -> Option<(Range<usize>, i64)> {
        let Self { shape, items, lists, tally, score, frame, .. } = self;
        let (probe, first, has_period) =
            (shape.probe(frame, cell), lists.len(), score.period.is_some());
        let drops_saturated = score.has_accounts && !keeps_all;
        let (mut sum, mut front, mut back) = (0, 0, larger.len());
        lists.resize(first + larger.len(), 0);
        let (earlier, list) = lists.split_at_mut(first);
        for &listed in &earlier[larger] {
            let item = &items[(listed & !ALWAYS) as usize];
            let relation = match listed & ALWAYS {
                0 => shape.relate(&probe, &item.region),
                _ if has_period => Relation::Always,
                _ => continue,
            };
            let is_always = relation == Relation::Always;
            let mut stays = relation != Relation::Never;
            match item.kind {
                Kind::Point if drops_saturated => stays &= !tally.is_saturated(&item.entry),
                Kind::Required if !stays => return None,
                Kind::Forbidden(_) if is_always && !has_period => return None,
                _ => {}
            }
            // Without a branch, since no one could predict it. A slot that is not taken is written
            // again.
            let (listed, is_first) =
                (listed | (u32::from(is_always) * ALWAYS), is_always | has_period);
            (list[front], list[back - 1]) = (listed, listed);
            front += usize::from(stays & is_first);
            back -= usize::from(stays & !is_first);
            sum += item.entry.share * i64::from(stays);
        }
        list.copy_within(back.., front);
        let end = first + front + list.len() - back;
        lists.truncate(end);
        Some((first..end, sum))
    }

    /// Bounds `cell`. It is `None` if that stays below `least`.
    fn narrow(&mut self, cell: &Envelope, larger: Range<usize>, least: i64) -> Option<Part> {
        // With a period, even a point that adds nothing may be the only one at which the period can
        // start.
        let keeps_all = S::TIES_DEPEND_ON_ALL_POINTS || self.score.period.is_some();
        let (mut list, sum) = self.list_for(cell, larger, keeps_all)?;
        let (mut bound, mut start) = (self.tally.total() + sum, 0);
        if bound >= least && !self.score.is_additive() {
            (bound, start) =
                self.weigh(&mut list, if S::TIES_DEPEND_ON_ALL_POINTS { i64::MIN } else { least });
            self.lists.truncate(list.end);
        }
        (bound >= least).then_some(Part { cell: *cell, list, bound, start })
    }

    /// The score of the tally and all points in `list`, and the earliest start that has it. Items
    /// that lie in no period with a score of `least` leave the list.
    fn weigh(&mut self, list: &mut Range<usize>, least: i64) -> (i64, i64) {
        let Self { items, lists, tally, score, .. } = self;
        let listed = &mut lists[list.clone()];
        let item = |listed: u32| &items[(listed & !ALWAYS) as usize];

        let add = |tally: &mut Tally, listed: u32, sign: i64| {
            if let Item { kind: Kind::Point, entry, .. } = item(listed) {
                tally.add(entry, sign);
            }
        };
        let Some(period) = score.period else {
            listed.iter().for_each(|&listed| add(tally, listed, 1));
            let value = tally.value(score);
            listed.iter().for_each(|&listed| add(tally, listed, -1));
            return (value, 0);
        };

        let blocked =
            listed.iter().filter(|&&listed| listed & ALWAYS != 0).filter_map(|&listed| match item(
                listed,
            )
            .kind
            {
                Kind::Forbidden(last) => Some([item(listed).time, last]),
                _ => None,
            });
        let blocked: Vec<[i64; 2]> = blocked.collect();
        let (mut best, mut end, mut kept, mut keep_until, mut before) = ((0, 0), 0, 0, 0, None);
        for first in 0..listed.len() {
            let Item { time, kind, .. } = *item(listed[first]);
            if kind == Kind::Point
                && before.replace(time) != Some(time)
                && self.starts.contains(&time)
            {
                let stops =
                    blocked.iter().filter(|[_, last]| *last >= time).map(|[first, _]| *first);
                let stop = stops.fold(time.saturating_add(period), i64::min);
                while end < listed.len() && item(listed[end]).time < stop {
                    add(tally, listed[end], 1);
                    end += 1;
                }
                let value = if stop > time { tally.value(score) } else { 0 };
                best = if value > best.0 { (value, time) } else { best };
                keep_until = if value >= least { end } else { keep_until };
            }
            if first < end {
                add(tally, listed[first], -1);
            }
            end = end.max(first + 1);
            listed[kept] = listed[first];
            kept += usize::from(first < keep_until || kind != Kind::Point);
        }
        list.end = list.start + kept;
        best
    }

    /// Adds to the tally what the whole cell of `list` covers, or takes it away again.
    fn fold(&mut self, list: &Range<usize>, sign: i64) {
        if self.score.period.is_some() {
            return;
        }
        for &listed in self.lists[list.clone()].iter().take_while(|&&listed| listed & ALWAYS != 0) {
            let item = &self.items[(listed & !ALWAYS) as usize];
            if item.kind == Kind::Point {
                self.tally.add(&item.entry, sign);
            }
        }
    }

    fn edges(&self, list: &Range<usize>) -> impl Iterator<Item = &S::Region> + Clone {
        let edges = self.lists[list.clone()].iter().filter(|&&listed| listed & ALWAYS == 0);
        edges.map(|&listed| &self.items[listed as usize].region)
    }

    /// It leaves the cell to an enclosing one when the splits pass `limit`.
    fn visit(
        &mut self,
        whole: &Part,
        mut covered: Envelope,
        incumbent: &Incumbent,
        limit: u64,
    ) -> Result<()> {
        let Part { cell, list, .. } = whole;
        if !incumbent.matters_from(cell, whole.bound, whole.start) {
            return Ok(());
        }
        incumbent.check()?;
        for at in
            list.clone().filter(|&at| self.lists[at] & ALWAYS != 0 && self.item(at).entry.ring == 0)
        {
            if let Item { position: (x, y), kind: Kind::Point | Kind::Required, .. } =
                *self.item(at)
            {
                covered = covered.union(&Envelope::at(x, y));
            }
        }
        self.fold(list, 1);
        let mark = self.lists.len();
        if let Some(cells) = self.shape.divide(cell, self.edges(list), &covered) {
            self.splits += 1;
            let patience =
                if S::MAY_NOT_THIN { (self.edges(list).count() as u64).pow(2) } else { u64::MAX };
            let own_limit = self.splits.saturating_add(patience);
            let mut parts = cells.map(|cell| {
                (!cell.is_empty()).then(|| self.narrow(&cell, list.clone(), incumbent.least()))?
            });
            parts.sort_by_key(|part| part.as_ref().map(|part| (-part.bound, part.start)));
            for part in parts.iter().flatten() {
                self.visit(part, covered, incumbent, limit.min(own_limit))?;
                if self.splits > limit {
                    break;
                } else if self.splits > own_limit {
                    self.try_candidates(whole, &covered, incumbent);
                    break;
                }
            }
        } else {
            self.try_candidates(whole, &covered, incumbent);
        }
        self.lists.truncate(mark);
        self.fold(list, -1);
        Ok(())
    }

    fn try_candidates(
        &mut self,
        Part { cell, list, .. }: &Part,
        covered: &Envelope,
        incumbent: &Incumbent,
    ) {
        let (shape, edges) = (self.shape, distinct(self.edges(list).copied(), usize::MAX));
        shape.candidates(cell, &edges, covered, |(x, y), holds| {
            let mark = self.lists.len();
            if let Some(mut list) = self.list_at(list.clone(), holds) {
                let (weight, start) = self.weigh(&mut list, i64::MAX);
                incumbent.offer_from(Peak { weight, x, y }, start);
            }
            self.lists.truncate(mark);
        });
    }

    /// Adds the list of the one anchor that lies in the regions that `holds` accepts, unless it is
    /// not allowed. What is in the tally already is left out.
    #[inline]
    fn list_at(
        &mut self,
        larger: Range<usize>,
        holds: impl Fn(&S::Region) -> bool,
    ) -> Option<Range<usize>> {
        let (first, has_period) = (self.lists.len(), self.score.period.is_some());
        for at in larger {
            let (listed, item) = (self.lists[at], self.item(at));
            let is_inside = match listed & ALWAYS {
                0 => holds(&item.region),
                _ if has_period => true,
                _ => continue,
            };
            match (item.kind, is_inside) {
                (Kind::Required, false) => return None,
                (Kind::Forbidden(_), true) if !has_period => return None,
                (_, true) => self.lists.push(listed | ALWAYS),
                (_, false) => {}
            }
        }
        Some(first..self.lists.len())
    }
}
