use std::fmt;
use std::str::FromStr;

use crate::geometry::lattice::{Lattice, MOST_STEPS};
use crate::{Decimal, Error, Result};

/// A least weight of one class. Where points have no weights, that is a least count.
///
/// ```
/// use maxrs::Requirement;
///
/// assert_eq!("ice cream=2".parse::<Requirement>()?, Requirement::new("ice cream", 2.0)?);
/// # Ok::<(), maxrs::Error>(())
/// ```
#[derive(Clone, Debug, PartialEq, Eq)]
pub struct Requirement {
    class: String,
    minimum: Decimal,
    is_count: bool,
}

impl Requirement {
    /// Asks for at least `minimum` weight of `class`. Names match exactly, but for spaces at
    /// their ends.
    pub fn new(class: &str, minimum: f64) -> Result<Self> {
        format!("{class}={minimum:e}").parse()
    }

    /// Asks for at least `minimum` points of `class`, whatever they weigh.
    pub fn count(class: &str, minimum: u64) -> Result<Self> {
        Self::parse_count(&format!("{class}={minimum}"))
    }

    /// Reads `CLASS=N` as a least number of points.
    pub(crate) fn parse_count(text: &str) -> Result<Self> {
        let requirement: Self = text.parse()?;
        if requirement.minimum.exponent() < 0 {
            return Err(Error::usage(format!(
                "the requirement {text:?} does not end in a whole number"
            )));
        }
        Ok(Self { is_count: true, ..requirement })
    }

    /// Whether the minimum is a number of points, and not a weight.
    pub fn is_count(&self) -> bool {
        self.is_count
    }

    /// The class.
    pub fn class(&self) -> &str {
        &self.class
    }

    /// Its least weight, or number of points.
    pub fn minimum(&self) -> Decimal {
        self.minimum
    }

    /// The least weight in steps. One beyond the lattice is beyond every total too.
    pub(crate) fn need(&self, weights: &Lattice) -> i64 {
        let lattice = if self.is_count { &Lattice::power_of_ten(0) } else { weights };
        lattice.ceiling(self.minimum).unwrap_or(MOST_STEPS)
    }
}

/// Says that no window qualifies, and which requirement is hardest to meet. `most` is the greatest
/// weight of each one's class that any window covers.
pub(crate) fn unmet_message(requirements: &[Requirement], most: &[Decimal]) -> String {
    let ease = |(requirement, most): &(&Requirement, &Decimal)| match requirement.minimum {
        Decimal::ZERO => f64::INFINITY,
        minimum => most.to_f64() / minimum.to_f64(),
    };
    match requirements.iter().zip(most).min_by(|a, b| ease(a).total_cmp(&ease(b))) {
        Some((hardest, most)) if *most < hardest.minimum => format!(
            "no window meets the requirements; the hardest is {hardest}, since no window has more \
             than {most} of that class"
        ),
        Some((hardest, most)) => format!(
            "no window meets all the requirements at once, though each can be met alone; the \
             hardest is {hardest}, since no window has more than {most} of that class"
        ),
        None => "no window meets the requirements".to_owned(),
    }
}

impl FromStr for Requirement {
    type Err = Error;

    fn from_str(text: &str) -> Result<Self> {
        let malformed = |cause: &str| {
            Error::usage(format!("the requirement {text:?} {cause}"))
                .with_hint("write CLASS=MIN, such as cafe=2")
        };
        let (class, minimum) = text.rsplit_once('=').ok_or_else(|| malformed("has no \"=\""))?;
        let minimum = minimum.parse().ok().filter(|minimum| *minimum >= Decimal::ZERO);
        let minimum =
            minimum.ok_or_else(|| malformed("does not end in a number of zero or more"))?;
        match class.trim() {
            "" => Err(malformed("names no class")),
            class => Ok(Self { class: class.to_owned(), minimum, is_count: false }),
        }
    }
}

impl fmt::Display for Requirement {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        write!(f, "{}={}", self.class, self.minimum)
    }
}
