//! What the coordinator and the tasks send each other. Nothing of it is stored.

use bincode::{Decode, Encode};

use super::histogram::Histogram;
use crate::find::Find;
use crate::geometry::envelope::Envelope;
use crate::geometry::weights::WeightTally;
use crate::store::ClassMatcher;
use crate::{Decimal, Error, ErrorKind, Footprint, Placement, Result};

const RELEASE: &str = env!("CARGO_PKG_VERSION");

pub(super) fn encode(message: &impl Encode) -> Vec<u8> {
    bincode::encode_to_vec((RELEASE, message), bincode::config::standard())
        .expect("a vector takes any bytes")
}

pub(super) fn decode<T: Decode<()>>(bytes: &[u8]) -> Result<T> {
    let config = bincode::config::standard();
    let damaged = |cause| Error::input(format!("a message on the cluster is damaged: {cause}"));
    let (release, start): (String, _) =
        bincode::decode_from_slice(bytes, config).map_err(damaged)?;
    if release != RELEASE {
        return Err(Error::usage(format!("the cluster mixes maxrs {release} and maxrs {RELEASE}"))
            .with_hint("install one release on the driver and on all executors"));
    }
    Ok(bincode::decode_from_slice(&bytes[start..], config).map_err(damaged)?.0)
}

/// What the first pass settles for all later ones.
#[derive(Clone, Copy, Debug, Default, Encode, Decode)]
pub(super) struct Terms {
    pub reference_latitude: Option<f64>,
    pub weight_exponent: i32,
    /// Whether a weight is not 1.
    pub is_weighted: bool,
}

impl Terms {
    /// `query`, such that it means the same on every part of the data.
    pub fn applied_to(&self, query: &Find) -> Find {
        let mut query = query.clone().weight_decimals(-self.weight_exponent);
        query.window.reference_latitude = self.reference_latitude;
        query
    }
}

/// The order for a pass that gives a [`SurveyReport`].
#[derive(Debug, Encode, Decode)]
pub(super) struct SurveyPlan {
    pub terms: Terms,
    pub most_bins: usize,
    pub kind: SurveyKind,
}

#[derive(Debug, Encode, Decode)]
pub(super) enum SurveyKind {
    Everything,
    /// A histogram of the points in these boxes, on a level below theirs.
    Bins {
        extents: Vec<Envelope>,
        level: u32,
    },
    /// How many points without weight each of these results is the first to cover.
    Weightless(Vec<Packed>),
}

/// The order for a pass that shuffles points and solves the partitions.
#[derive(Debug, Encode, Decode)]
pub(super) struct ShufflePlan {
    pub terms: Terms,
    /// The anchors that each partition owns.
    pub partitions: Vec<Vec<Envelope>>,
    /// The anchors of the windows whose points are gone.
    pub taken: Vec<(i64, i64)>,
    pub wanted: Wanted,
}

#[derive(Clone, Copy, Debug, Encode, Decode)]
pub(super) enum Wanted {
    /// The greedy top k of a partition's points, at any anchors.
    Top(usize),
    /// The max-regions of this weight at a partition's own anchors.
    Ties(i64),
}

/// Tells whether two passes have read the same points, in whatever order.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, Encode, Decode)]
pub(super) struct Checksum {
    pub points: u64,
    pub hash: u64,
}

impl Checksum {
    #[inline]
    pub fn add(&mut self, words: [u64; 4]) {
        let mix = |hash: u64, word: u64| {
            let product = u128::from(hash ^ word) * 0x9e37_79b9_7f4a_7c15;
            product as u64 ^ (product >> 64) as u64
        };
        self.merge(Self { points: 1, hash: words.into_iter().fold(1, mix) });
    }

    #[inline]
    pub fn merge(&mut self, other: Self) {
        self.points += other.points;
        self.hash = self.hash.wrapping_add(other.hash);
    }
}

/// What a [`SurveyPlan`] found in some of the data.
#[derive(Debug, Encode, Decode)]
pub(super) struct SurveyReport {
    pub checksum: Checksum,
    pub histogram: Histogram,
    pub missing_rows: u64,
    pub invalid_rows: u64,
    pub filtered_rows: u64,
    /// As a mantissa and an exponent.
    pub skipped_weight: (i128, i32),
    pub named_as_degrees: bool,
    pub extent: Envelope,
    pub sum_of_y: i128,
    pub tally: WeightTally,
    /// The least and the greatest.
    pub weights: [f64; 2],
    /// See [`ClassMatcher::memory`].
    pub class_names: Vec<String>,
    pub weightless: Vec<u64>,
}

impl SurveyReport {
    pub fn new(histogram: Histogram) -> Self {
        Self {
            checksum: Checksum::default(),
            histogram,
            missing_rows: 0,
            invalid_rows: 0,
            filtered_rows: 0,
            skipped_weight: (0, 0),
            named_as_degrees: false,
            extent: Envelope::EMPTY,
            sum_of_y: 0,
            tally: WeightTally::default(),
            weights: [f64::INFINITY, 0.0],
            class_names: Vec::new(),
            weightless: Vec::new(),
        }
    }

    pub fn skipped_weight(&self) -> crate::Decimal {
        crate::Decimal::new(self.skipped_weight.0, self.skipped_weight.1)
    }

    pub fn merge(&mut self, other: Self, query: &Find) -> Result<()> {
        self.checksum.merge(other.checksum);

        self.missing_rows += other.missing_rows;
        self.invalid_rows += other.invalid_rows;
        self.filtered_rows += other.filtered_rows;
        let weight = self.skipped_weight().plus(other.skipped_weight());
        self.skipped_weight = (weight.mantissa(), weight.exponent());
        self.histogram.merge(other.histogram);
        self.named_as_degrees |= other.named_as_degrees;
        self.extent = self.extent.union(&other.extent);
        self.sum_of_y += other.sum_of_y;
        self.tally.merge(&other.tally);
        let ([least, most], [low, high]) = (self.weights, other.weights);
        self.weights = [least.min(low), most.max(high)];
        self.class_names.extend(other.class_names);
        self.class_names = self.matcher(query)?.memory();
        self.weightless.iter_mut().zip(other.weightless).for_each(|(sum, more)| *sum += more);
        Ok(())
    }

    /// A matcher that has met the classes of the data.
    pub fn matcher(&self, query: &Find) -> Result<ClassMatcher> {
        let mut matcher = ClassMatcher::new(&query.requirements, query.class_separator.as_deref())?;
        self.class_names.iter().for_each(|name| _ = matcher.mask(name));
        Ok(matcher)
    }
}

/// What one partition of a [`ShufflePlan`] holds.
#[derive(Debug, Default, Encode, Decode)]
pub(super) struct PartitionReport {
    pub partition: u32,
    pub results: Vec<Packed>,
    pub rows: u64,
    /// Partition 0 reports that of the whole input.
    pub checksum: Checksum,
}

/// An error that would recur if its task were tried again, so it is an outcome like any other.
#[derive(Debug, PartialEq, Eq, PartialOrd, Ord, Encode, Decode)]
pub(super) struct Failure {
    task: u64,
    kind: usize,
    message: String,
    hint: Option<String>,
}

const LASTING: [ErrorKind; 3] = [ErrorKind::Usage, ErrorKind::Input, ErrorKind::Memory];

impl Failure {
    /// The message with the `outcome` of a `task`. It fails if a retry might help.
    pub fn report<T: Encode>(task: u64, outcome: Result<T>) -> Result<Vec<u8>> {
        let error = match outcome {
            Ok(value) => return Ok(encode(&Ok::<T, Self>(value))),
            Err(error) => error,
        };
        let Some(kind) = LASTING.iter().position(|&kind| kind == error.kind()) else {
            return Err(error);
        };
        let (message, hint) = (error.to_string(), error.hint().map(str::to_owned));
        Ok(encode(&Err::<T, Self>(Self { task, kind, message, hint })))
    }

    /// The outcome in a [`report`](Self::report).
    pub fn outcome<T: Decode<()>>(report: &[u8]) -> Result<T> {
        decode::<Result<T, Self>>(report)?.map_err(|Self { kind, message, hint, .. }| {
            let error = Error::new(LASTING[kind % LASTING.len()], message);
            hint.into_iter().fold(error, Error::with_hint)
        })
    }
}

/// A mantissa and an exponent.
type Number = (i128, i32);

/// An exact [`Placement`], which is public and so does not show how it travels.
#[derive(Clone, Debug, Encode, Decode)]
pub(super) struct Packed {
    weight: Number,
    count: Option<u64>,
    center: [Number; 2],
    region: Option<[Number; 4]>,
    class_weights: Vec<Number>,
    footprint: (u8, f64, f64),
    anchor: (i64, i64),
    center_steps: (i64, i64),
}

impl From<&Placement> for Packed {
    fn from(placement: &Placement) -> Self {
        let number = |decimal: Decimal| (decimal.mantissa(), decimal.exponent());
        Self {
            weight: number(placement.weight),
            count: placement.count,
            center: placement.center.map(number),
            region: placement.region.map(|region| region.map(number)),
            class_weights: placement.class_weights.iter().copied().map(number).collect(),
            footprint: match placement.footprint {
                Footprint::Rect { width, height } => (0, width, height),
                Footprint::Circle { radius } => (1, radius, radius),
                Footprint::Cap { radius } => (2, radius, radius),
                Footprint::Geodesic { meters } => (3, meters, meters),
            },
            anchor: placement.anchor,
            center_steps: placement.center_steps,
        }
    }
}

impl From<&Packed> for Placement {
    fn from(packed: &Packed) -> Self {
        let decimal = |(mantissa, exponent): Number| Decimal::new(mantissa, exponent);
        let footprint = match packed.footprint {
            (0, width, height) => Footprint::Rect { width, height },
            (1, radius, _) => Footprint::Circle { radius },
            (2, radius, _) => Footprint::Cap { radius },
            (_, meters, _) => Footprint::Geodesic { meters },
        };
        Self {
            count: packed.count,
            region: packed.region.map(|region| region.map(decimal)),
            class_weights: packed.class_weights.iter().copied().map(decimal).collect(),
            anchor: packed.anchor,
            center_steps: packed.center_steps,
            ..Self::new(decimal(packed.weight), packed.center.map(decimal), footprint)
        }
    }
}
