//! Many sites in one arrangement. They are halved until each is alone, so that neighbours share the
//! work on the points that they all cover, or all miss.

use std::ops::Range;

use super::{ALWAYS, Arrangement, Kind};
use crate::Result;
use crate::base::vector::vectorized;
use crate::geometry::envelope::Envelope;
use crate::geometry::regions::Regions;
use crate::geometry::surface::Vector;
use crate::search::Incumbent;
use crate::search::score::Tally;

/// So few sites are weighed one by one.
const FEW_SITES: usize = 4;
/// The same where vector code does it.
const FEW_SITES_FOR_BALLS: usize = 32;

/// A site's anchor and number.
pub(crate) type Site = ((i64, i64), u64);

/// Points in space and their weights, as columns.
struct Cloud {
    places: [Vec<f64>; 3],
    weights: Vec<i64>,
}

impl Cloud {
    /// The weight and the number of the points within the squared distance `inner` of `center`,
    /// unless some lie between that and `outer`.
    fn sum_within(&self, (center, [inner, outer]): (Vector, [f64; 2])) -> Option<[i64; 2]> {
        let [xs, ys, zs] = &self.places;
        vectorized(
            #[inline(always)]
            || {
                let (mut sum, mut inside, mut near) = (0, 0, 0);
                for (((x, y), z), weight) in xs.iter().zip(ys).zip(zs).zip(&self.weights) {
                    let squared =
                        (x - center[0]).powi(2) + (y - center[1]).powi(2) + (z - center[2]).powi(2);
                    sum += weight & -i64::from(squared < inner);
                    inside += i64::from(squared < inner);
                    near += i64::from(squared <= outer);
                }
                (inside == near).then_some([sum, inside])
            },
        )
    }
}

impl<S: Regions> Arrangement<'_, S> {
    /// The points whose edges are in `list`, if their regions are balls and the score is their
    /// plain sum.
    fn cloud_of(&self, list: &Range<usize>) -> Option<Cloud> {
        let edges = self.lists[list.clone()]
            .iter()
            .filter(|&&listed| listed & ALWAYS == 0)
            .map(|&listed| &self.items[listed as usize]);
        let mut cloud = Cloud {
            places: [(); 3].map(|()| Vec::with_capacity(list.len())),
            weights: Vec::with_capacity(list.len()),
        };
        for item in edges {
            let place = self.shape.center_of(&item.region).filter(|_| item.kind == Kind::Point)?;
            cloud.places.iter_mut().zip(place).for_each(|(column, value)| column.push(value));
            cloud.weights.push(item.entry.weight);
        }
        Some(cloud)
    }

    /// Gives `each` the tally of the window at every site, with the score and the start of its best
    /// period. With a period, the tally is of no use. A site that is not allowed is left out.
    pub fn weigh_sites(
        &mut self,
        sites: &mut [Site],
        each: &mut impl FnMut(Site, &Tally, (i64, i64)) -> Result<()>,
    ) -> Result<()> {
        let list = self.begin();
        self.weigh_among(sites, list, each)
    }

    fn weigh_among(
        &mut self,
        sites: &mut [Site],
        list: Range<usize>,
        each: &mut impl FnMut(Site, &Tally, (i64, i64)) -> Result<()>,
    ) -> Result<()> {
        let (mark, shape) = (self.lists.len(), self.shape);
        let is_plain = self.score.is_additive() && self.score.rings.is_none();
        let cloud = (is_plain && sites.len() <= FEW_SITES_FOR_BALLS)
            .then(|| self.cloud_of(&list))
            .flatten();
        if cloud.is_some() || sites.len() <= FEW_SITES || self.edges(&list).next().is_none() {
            for &site @ (anchor, _) in &*sites {
                let ball =
                    |cloud: &Cloud| {
                        cloud.sum_within(shape.ball_of(
                            &shape.probe(&self.frame, &Envelope::at(anchor.0, anchor.1)),
                        )?)
                    };
                if let Some(sums) = cloud.as_ref().and_then(ball) {
                    self.tally.add_plain(sums, 1);
                    each(site, &self.tally, (self.tally.total(), 0))?;
                    self.tally.add_plain(sums, -1);
                    continue;
                }
                if let Some((near, _)) =
                    self.list_for(&Envelope::at(anchor.0, anchor.1), list.clone(), true)
                    && let Some(rest) =
                        self.list_at(near.clone(), |region| shape.contains(region, anchor))
                {
                    [&near, &rest].into_iter().for_each(|list| self.fold(list, 1));
                    let value = match self.score.period {
                        Some(_) => self.weigh(&mut rest.clone(), i64::MAX),
                        None => (self.tally.value(self.score), 0),
                    };
                    each(site, &self.tally, value)?;
                    [&near, &rest].into_iter().for_each(|list| self.fold(list, -1));
                }
                self.lists.truncate(mark);
            }
            return Ok(());
        }
        for half in halves(sites, shape) {
            if let Some((list, _)) = self.list_for(&extent_of(half), list.clone(), true) {
                self.fold(&list, 1);
                self.weigh_among(half, list.clone(), each)?;
                self.fold(&list, -1);
            }
            self.lists.truncate(mark);
        }
        Ok(())
    }

    /// Gives `each` every site, and a function that searches the anchors that cover it. A site is a
    /// position here, and not an anchor.
    pub fn search_sites(
        &mut self,
        sites: &mut [Site],
        each: &mut impl FnMut(Site, &mut dyn FnMut(&Incumbent) -> Result<()>) -> Result<()>,
    ) -> Result<()> {
        let list = self.begin();
        self.search_among(sites, list, each)
    }

    fn search_among(
        &mut self,
        sites: &mut [Site],
        list: Range<usize>,
        each: &mut impl FnMut(Site, &mut dyn FnMut(&Incumbent) -> Result<()>) -> Result<()>,
    ) -> Result<()> {
        let (mark, shape) = (self.lists.len(), self.shape);
        if let [site @ ((x, y), _)] = *sites {
            let cell = shape.anchors_near(&Envelope::at(x, y));
            return each(site, &mut |incumbent| {
                self.search_in(&cell, list.clone(), Some((x, y)), incumbent)
            });
        }
        for half in halves(sites, shape) {
            if let Some((list, _)) =
                self.list_for(&shape.anchors_near(&extent_of(half)), list.clone(), true)
            {
                // Nothing is folded here, so every item stays an edge.
                self.lists[list.clone()].iter_mut().for_each(|listed| *listed &= !ALWAYS);
                self.search_among(half, list, each)?;
            }
            self.lists.truncate(mark);
        }
        Ok(())
    }
}

pub(in crate::search) fn extent_of(sites: &[Site]) -> Envelope {
    sites.iter().fold(Envelope::EMPTY, |extent, &((x, y), _)| extent.union(&Envelope::at(x, y)))
}

/// Cuts at least two `sites` in half, across the side that is longer next to the window.
pub(in crate::search) fn halves<'s>(
    sites: &'s mut [Site],
    shape: &impl Regions,
) -> [&'s mut [Site]; 2] {
    let extent = extent_of(sites);
    let ([width, height], window) = (extent.size(), shape.size(&extent));
    let in_x = width * window[1] > height * window[0];
    sites.select_nth_unstable_by_key(sites.len() / 2, |&((x, y), _)| if in_x { x } else { y });
    sites.split_at_mut(sites.len() / 2).into()
}
