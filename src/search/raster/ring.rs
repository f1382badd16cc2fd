//! The passes over a cell's *ring*: the points whose rims cross the cell.

use crate::base::vector::vectorized;
use crate::geometry::envelope::Envelope;
use crate::geometry::surface::Chart;

/// A quarter's ring is copied if it has at most this share of the items, so that nested rings take
/// little memory together. Short rings are always copied.
const MOST_COPIED_SHARE: f64 = 0.66;
const SHORT: usize = 256;
/// What nested rings and their crossings take for each item of the outermost.
pub(in crate::search) const BYTES_PER_ITEM: usize =
    3 * (size_of::<Item>() + 2 * size_of::<Crossings>());

/// For each of four cells, 1 if an item's rim crosses it, and else 0.
pub(in crate::search) type Crossings = [u8; 4];

/// A point on a chart.
#[derive(Clone, Copy, Default)]
pub(in crate::search) struct Item {
    pub x: f64,
    pub y: f64,
    pub weight: i64,
    pub point: u32,
}

/// A cell on a chart, which relates items to it.
#[derive(Clone, Copy)]
pub(in crate::search) struct Outline {
    pub middle: [f64; 2],
    pub half: [f64; 2],
}

impl Outline {
    pub const NOWHERE: Self = Self { middle: [f64::INFINITY; 2], half: [0.0; 2] };

    pub fn new<F>(chart: &Chart<F>, cell: &Envelope) -> Self {
        let [low, high] = chart.corners(cell);
        Self {
            middle: [0, 1].map(|axis| low[axis].midpoint(high[axis])),
            half: [0, 1].map(|axis| (high[axis] - low[axis]) / 2.0),
        }
    }

    /// The squared distances from `item` to the nearest anchor, the middle and the farthest anchor.
    #[inline(always)]
    pub fn distances(&self, item: &Item) -> [f64; 3] {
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

/// For each of four cells: the weight that some anchor may cover, what its middle covers, and what
/// all its anchors do. A point is surely covered within the squared distance `inner`, and may be
/// within `outer`.
pub(in crate::search) fn weigh(
    outlines: &[Outline; 4],
    ring: &[Item],
    [inner, outer]: [f64; 2],
    crossings: &mut Vec<Crossings>,
) -> [[i64; 4]; 3] {
    crossings.resize(ring.len(), [0; 4]);
    let lanes = |of: fn(&Outline) -> f64| outlines.each_ref().map(of);
    let (middles, halves) = (
        [lanes(|it| it.middle[0]), lanes(|it| it.middle[1])],
        [lanes(|it| it.half[0]), lanes(|it| it.half[1])],
    );
    vectorized(
        #[inline(always)]
        || {
            let [mut totals, mut samples, mut folded] = [[0; 4]; 3];
            for (item, crossings) in ring.iter().zip(crossings) {
                // The four cells are the lanes of one vector.
                for lane in 0..4 {
                    let outline = Outline {
                        middle: [middles[0][lane], middles[1][lane]],
                        half: [halves[0][lane], halves[1][lane]],
                    };
                    let [nearest, middle, farthest] = outline.distances(item);
                    let (ever, always) =
                        (-i64::from(nearest <= outer), -i64::from(farthest < inner));
                    totals[lane] += item.weight & ever;
                    samples[lane] += item.weight & -i64::from(middle < inner);
                    folded[lane] += item.weight & always;
                    crossings[lane] = (ever & !always & 1) as u8;
                }
            }
            [totals, samples, folded]
        },
    )
}

/// Makes `own` the items that cross the cell in `lane`, unless those are nearly all.
pub(in crate::search) fn copy_ring(
    ring: &[Item],
    crossings: &[Crossings],
    lane: usize,
    own: &mut Vec<Item>,
) -> bool {
    vectorized(
        #[inline(always)]
        || {
            let crosses = |lanes: &Crossings| u32::from_le_bytes(*lanes) >> (8 * lane) & 1;
            let count = crossings.iter().map(crosses).sum::<u32>() as usize;
            if ring.len() > SHORT && count as f64 > MOST_COPIED_SHARE * ring.len() as f64 {
                return false;
            }
            own.reserve_exact((count + 1).saturating_sub(own.len()));
            own.resize(count + 1, Item::default());
            let (slots, mut len) = (&mut own[..], 0);
            for (item, lanes) in ring.iter().zip(crossings) {
                // Without a branch, since about half stay.
                slots[len] = *item;
                len += crosses(lanes) as usize;
            }
            own.pop();
            true
        },
    )
}
