//! Answers by trying every window, on whole coordinates and weights.

use maxrs::Placement;

pub const CLASSES: [&str; 3] = ["a", "b c", "ç"];

#[derive(Clone, Copy, Debug)]
pub struct Dot {
    pub x: i64,
    pub y: i64,
    pub weight: i64,
    /// One bit for each of `CLASSES`.
    pub classes: u8,
}

#[derive(Clone, Debug)]
pub struct Question {
    pub width: i64,
    pub height: i64,
    pub closed: bool,
    /// The least weights of the first classes.
    pub needs: Vec<i64>,
    /// Bit `i` says that need `i` is a number of points.
    pub counted: u8,
}

/// A result, with its region doubled so that it is whole.
#[derive(Clone, Debug, PartialEq, Eq)]
pub struct Expected {
    pub weight: i64,
    pub region: [i64; 4],
    pub class_weights: Vec<i64>,
}

impl From<&Placement> for Expected {
    fn from(result: &Placement) -> Self {
        Self {
            weight: result.weight.to_f64() as i64,
            region: result.region.unwrap().map(|side| (2.0 * side.to_f64()) as i64),
            class_weights: result.class_weights.iter().map(|sum| sum.to_f64() as i64).collect(),
        }
    }
}

impl Question {
    /// Whether the window whose doubled centre is (`x`, `y`) covers `dot`.
    pub fn covers(&self, (x, y): (i64, i64), dot: &Dot) -> bool {
        let slack = i64::from(self.closed);
        (2 * dot.x - x).abs() < self.width + slack && (2 * dot.y - y).abs() < self.height + slack
    }

    /// The doubled centres of all windows that have a point at the top and one at the right.
    fn centers(&self, dots: &[Dot]) -> Vec<(i64, i64)> {
        let inset = i64::from(!self.closed);
        let near = |a: &Dot, b: &Dot| {
            (0..=self.width).contains(&(a.x - b.x)) && (0..=self.height).contains(&(b.y - a.y))
        };
        let pairs = dots.iter().flat_map(|a| dots.iter().map(move |b| (a, b)));
        let mut centers: Vec<_> = pairs
            .filter(|(right, top)| near(right, top))
            .map(|(a, b)| (2 * a.x - self.width + inset, 2 * b.y - self.height + inset))
            .collect();
        centers.sort_unstable();
        centers.dedup();
        centers
    }

    pub fn matters(&self, dot: &Dot) -> bool {
        dot.weight > 0 || dot.classes & self.counted != 0
    }

    pub fn is_met_by<'a>(&self, dots: impl Iterator<Item = &'a Dot> + Clone) -> bool {
        self.needs.iter().enumerate().all(|(class, &need)| {
            let members = dots.clone().filter(|dot| dot.classes >> class & 1 == 1);
            let is_counted = self.counted >> class & 1 == 1;
            members.map(|dot| if is_counted { 1 } else { dot.weight }).sum::<i64>() >= need
        })
    }

    /// What the window at `center` has, if that is anything and meets the needs.
    pub fn at(&self, center: (i64, i64), dots: &[Dot]) -> Option<Expected> {
        let covered = || dots.iter().filter(|dot| self.matters(dot) && self.covers(center, dot));
        let of_class =
            |class| covered().map(|d| d.weight * i64::from(d.classes >> class & 1)).sum();
        let class_weights: Vec<i64> = (0..self.needs.len()).map(of_class).collect();
        let region = [
            covered().map(|dot| 2 * dot.x - self.width).max()?,
            covered().map(|dot| 2 * dot.y - self.height).max()?,
            covered().map(|dot| 2 * dot.x + self.width).min()?,
            covered().map(|dot| 2 * dot.y + self.height).min()?,
        ];
        let weight = covered().map(|dot| dot.weight).sum();
        (weight > 0 && self.is_met_by(covered())).then_some(Expected {
            weight,
            region,
            class_weights,
        })
    }

    /// Every max-region, in order.
    pub fn all(&self, dots: &[Dot]) -> Vec<Expected> {
        let mut all: Vec<_> = self.centers(dots).iter().filter_map(|&c| self.at(c, dots)).collect();
        let best = all.iter().map(|found| found.weight).max();
        all.retain(|found| Some(found.weight) == best);
        all.sort_by_key(|found| (found.region[1], found.region[0]));
        all.dedup();
        all
    }

    /// The weights of the overlapping top k. `dots` are oldest first.
    pub fn overlapping(&self, dots: &[Dot], k: usize) -> Vec<i64> {
        let centers = self.centers(dots);
        let best_of = |owner: usize| {
            let holding = centers.iter().filter(|&&center| self.covers(center, &dots[owner]));
            holding.filter_map(|&center| Some(self.at(center, &dots[owner..])?.weight)).max()
        };
        let mut weights: Vec<i64> = (0..dots.len()).filter_map(best_of).collect();
        weights.sort_unstable_by(|a, b| b.cmp(a));
        weights.truncate(k);
        weights
    }
}

/// The doubled centre of a result.
pub fn center_of(result: &Placement) -> (i64, i64) {
    result.center.map(|value| (2.0 * value.to_f64()) as i64).into()
}
