//! What a report says of its query.

use crate::report::text::counted;
use crate::{Algorithm, Answer, Find, Requirement, Window};

#[derive(Clone, Debug)]
pub struct Question {
    pub window: Window,
    pub algorithm: Algorithm,
    pub requirements: Vec<Requirement>,
    /// Whether a row belongs to every result that covers it, rather than to the first.
    pub results_overlap: bool,
}

impl Question {
    pub fn of(query: &Find) -> Self {
        Self {
            window: query.window,
            algorithm: query.algorithm,
            requirements: query.requirements.clone(),
            results_overlap: query.all,
        }
    }

    /// Such as "circle of radius 200m over 1,500 points of total weight 9000".
    pub fn summary(&self, answer: &Answer) -> String {
        let (points, total) = (counted(answer.points(), "point"), answer.total_weight());
        format!("{} over {points} of total weight {total}", self.window)
    }

    /// The summary, and the requirements that a table would show as columns.
    pub fn caption(&self, answer: &Answer) -> String {
        let needs = self.requirements.iter();
        let needs = needs.map(|it| format!(", with at least {} of {}", it.minimum(), it.class()));
        self.summary(answer) + &needs.collect::<String>()
    }
}
