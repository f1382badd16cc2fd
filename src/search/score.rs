//! What a set of covered points is worth.

use crate::Requirement;
use crate::base::vector::set_bits;
use crate::geometry::lattice::Lattice;
use crate::geometry::point::Cover;

/// The worth of a covered set, on the lattice of weights. It never falls as the set grows, and it
/// is at most the set's plain sum, so bounds on that sum serve every score.
#[derive(Clone, Debug, Default)]
pub(crate) struct Score {
    /// The least amount of each required class. A set that has less is worth nothing.
    pub needs: Vec<i64>,
    /// Bit `i` says that need `i` is a number of points, and not a weight.
    pub counted: u64,
    /// Set if points count for less in some rings.
    pub rings: Option<Rings>,
    /// Whether points count by account, each with its [`Terms`].
    pub has_accounts: bool,
    /// Set if only points whose times differ by less than this count together.
    pub period: Option<i64>,
}

/// The factors of concentric rings, as whole numbers.
#[derive(Clone, Debug)]
pub(crate) struct Rings {
    /// What each ring adds to the factor of the next larger one, from the outside in.
    pub increments: Vec<i64>,
    /// The factor 1. Every weight is a multiple of it.
    pub one: i64,
}

impl Score {
    /// The plain sum.
    pub const SUM: &Self =
        &Self { needs: Vec::new(), counted: 0, rings: None, has_accounts: false, period: None };

    /// The sum of the sets that meet `requirements`.
    pub fn requiring(requirements: &[Requirement], weights: &Lattice) -> Self {
        let needs = requirements.iter().map(|requirement| requirement.need(weights)).collect();
        let counted =
            requirements.iter().enumerate().map(|(bit, it)| u64::from(it.is_count()) << bit).sum();
        Self { needs, counted, ..Self::default() }
    }

    /// Whether the score is the sum of the points' shares.
    pub fn is_additive(&self) -> bool {
        self.needs.is_empty() && !self.has_accounts && self.period.is_none()
    }

    pub fn ring_count(&self) -> usize {
        self.rings.as_ref().map_or(1, |rings| rings.increments.len())
    }

    /// What a point of this `weight` adds by lying within `ring`.
    #[inline]
    pub fn share(&self, weight: i64, ring: usize) -> i64 {
        self.rings.as_ref().map_or(weight, |rings| weight / rings.one * rings.increments[ring])
    }
}

/// What an account's covered points count for together.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) struct Terms {
    pub deductible: i64,
    pub limit: i64,
}

impl Terms {
    #[inline]
    fn applied_to(&self, sum: i64) -> i64 {
        (sum - self.deductible).max(0).min(self.limit)
    }
}

/// One point's part in one ring.
#[derive(Clone, Copy, Debug, Default)]
pub(crate) struct Entry {
    pub weight: i64,
    /// See [`Score::share`].
    pub share: i64,
    /// Set only in ring 0, which holds all the others.
    pub classes: u64,
    /// Its place in [`Tally::accounts`].
    pub account: u32,
    pub ring: u16,
}

/// The score of a set that entries join and leave, leaving periods aside.
#[derive(Clone, Debug)]
pub(crate) struct Tally {
    total: i64,
    /// The plain weight and the number of points, of each required class.
    pub classes: Vec<[i64; 2]>,
    /// The same within each ring, which includes the smaller ones.
    pub rings: Vec<[i64; 2]>,
    /// Each account's terms and covered sum. There are none unless the score has accounts.
    pub accounts: Vec<(Terms, i64)>,
}

impl Tally {
    pub fn new(score: &Score) -> Self {
        let (classes, rings) = (vec![[0; 2]; score.needs.len()], vec![[0; 2]; score.ring_count()]);
        Self { total: 0, classes, rings, accounts: Vec::new() }
    }

    /// The tally of a plain sum. For a counted class, `cover` must have the number of points.
    pub fn of(cover: &Cover) -> Self {
        let classes = cover.class_weights.iter().map(|&amount| [amount; 2]).collect();
        Self {
            total: cover.weight,
            classes,
            rings: vec![[cover.weight, cover.count as i64]],
            accounts: Vec::new(),
        }
    }

    /// Adds `entry`, or with a `sign` of -1 takes it away.
    #[inline(always)]
    pub fn add(&mut self, entry: &Entry, sign: i64) {
        let add = |[weight, count]: &mut [i64; 2]| {
            (*weight, *count) = (*weight + sign * entry.weight, *count + sign)
        };
        add(&mut self.rings[usize::from(entry.ring)]);
        set_bits(entry.classes).for_each(|class| add(&mut self.classes[class]));
        self.total += match self.accounts.get_mut(entry.account as usize) {
            None => sign * entry.share,
            Some((terms, sum)) => {
                *sum += sign * entry.share;
                terms.applied_to(*sum) - terms.applied_to(*sum - sign * entry.share)
            }
        };
    }

    /// Adds the weight and the number of some points to a plain sum, or takes them away.
    pub fn add_plain(&mut self, [weight, count]: [i64; 2], sign: i64) {
        self.total += sign * weight;
        self.rings[0] = [self.rings[0][0] + sign * weight, self.rings[0][1] + sign * count];
    }

    /// Whether `entry` can add nothing, since its account is at its limit.
    #[inline]
    pub fn is_saturated(&self, entry: &Entry) -> bool {
        let account = self.accounts.get(entry.account as usize);
        entry.classes == 0
            && account.is_some_and(|(terms, sum)| terms.applied_to(*sum) == terms.limit)
    }

    /// The score, if the requirements are met.
    #[inline]
    pub fn total(&self) -> i64 {
        self.total
    }

    /// The score, which is zero unless the requirements are met.
    #[inline]
    pub fn value(&self, score: &Score) -> i64 {
        let is_met = |(class, need): (usize, &i64)| {
            self.classes[class][(score.counted >> class & 1) as usize] >= *need
        };
        if score.needs.iter().enumerate().all(is_met) { self.total } else { 0 }
    }
}
