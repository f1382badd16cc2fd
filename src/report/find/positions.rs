//! The positions of rows in their input, for a caller who holds the rows.

use super::membership::{Membership, Place};
use super::question::{Placing, Question};
use super::reading::Reading;
use crate::geometry::any_shape::LatticeWindow;
use crate::input::{Input, Wanted};
use crate::{Answer, Find, Placement, Resources, Result};

/// Finds the rows behind the results of an answer.
#[derive(Clone, Debug)]
pub struct RowFinder {
    question: Question,
    windows: Vec<LatticeWindow>,
}

impl RowFinder {
    /// For the `answer` to a `query`, or to the sum that was made of it.
    pub fn new(query: &Find, placing: Placing, answer: &Answer) -> Self {
        Self { question: Question::new(query, placing), windows: answer.windows.clone() }
    }

    /// The number of rows in `points`, and the positions from 0 of those that belong to one of the
    /// `results` from `first_wanted` on. In a top list, the results before that take theirs first.
    pub fn covered(
        &self,
        (results, first_wanted): (&[Placement], usize),
        points: &Input,
        resources: &Resources,
    ) -> Result<(u64, Vec<u64>)> {
        let places = Vec::from_iter(results.iter().map(|result| Place::new(0, result)));
        let mut membership = Membership::new(&places, &self.question, &self.windows);
        let mut positions = Vec::new();
        let rows = Reading::of_points(points, &self.question, resources)?.each(
            Wanted::Points,
            |record| {
                if membership.of(record).last().is_some_and(|&index| index >= first_wanted) {
                    positions.push(record.index);
                }
                Ok(true)
            },
        )?;
        Ok((rows, positions))
    }

    /// The position from 0 of each site in `input`, which has either the `sites` or the points.
    pub fn sites(
        &self,
        input: &Input,
        are_points: bool,
        resources: &Resources,
    ) -> Result<Vec<u64>> {
        let reading = if are_points { Reading::of_points } else { Reading::of_sites };
        let mut positions = Vec::new();
        reading(input, &self.question, resources)?.each(Wanted::Points, |record| {
            positions.push(record.index);
            Ok(true)
        })?;
        Ok(positions)
    }

    /// The query's windows in words, such as "circle of radius 200m".
    pub fn windows_in_words(&self) -> String {
        super::question::windows(&self.question.query)
    }

    /// Whether x and y are longitude and latitude.
    pub fn is_on_sphere(&self) -> bool {
        self.question.is_on_sphere()
    }

    /// Whether the results of one size and group come heaviest first.
    pub fn is_ranked(&self) -> bool {
        self.question.is_ranked()
    }

    /// Whether a result may lack points that an earlier one took.
    pub fn is_top_list(&self) -> bool {
        self.question.takes_rows()
    }

    /// The names of the circle and its rings, as the columns of a table have them.
    pub fn ring_names(&self) -> Vec<String> {
        self.question.ring_names()
    }
}
