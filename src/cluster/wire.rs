//! How values become bytes between the coordinator and the tasks. Nothing of it is stored.

use bincode::de::Decoder;
use bincode::enc::Encoder;
use bincode::error::{DecodeError, EncodeError};
use bincode::{Decode, Encode};

use crate::find::spool;
use crate::input::Skipped;
use crate::search::Taken;
use crate::{Decimal, Error, ErrorKind, Message, Placement, Result, Setting};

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

/// Makes a type encodable here, so that bincode stays out of its own interface.
#[derive(Clone, Debug, Default)]
pub(super) struct Wire<T>(pub T);

/// Encodes `Wire<$type>` as a `$form`, given the conversions to it and from it.
macro_rules! wire {
    ($type:ty as $form:ty, $to:expr, $from:expr $(,)?) => {
        impl Encode for Wire<$type> {
            fn encode<E: Encoder>(&self, encoder: &mut E) -> Result<(), EncodeError> {
                let convert: fn(&$type) -> $form = $to;
                convert(&self.0).encode(encoder)
            }
        }

        impl<C> Decode<C> for Wire<$type> {
            fn decode<D: Decoder<Context = C>>(decoder: &mut D) -> Result<Self, DecodeError> {
                <$form>::decode(decoder).map($from).map(Self)
            }
        }

        bincode::impl_borrow_decode!(Wire<$type>);
    };
}

wire!(Decimal as (i128, i32), |it| (it.mantissa(), it.exponent()), |it| Decimal::new(it.0, it.1));
wire!(Taken as ((i64, i64), [i64; 2]), |it| (it.anchor, it.times), |(anchor, times)| Taken {
    anchor,
    times
});
wire!(
    Skipped as ([u64; 3], Wire<Decimal>, bool),
    |it| ([it.missing, it.invalid, it.filtered], Wire(it.weight), it.has_weights),
    |([missing, invalid, filtered], Wire(weight), has_weights)| Skipped {
        missing,
        invalid,
        filtered,
        weight,
        has_weights
    },
);
wire!(
    Placement as (usize, Vec<Option<String>>, Vec<u64>),
    |it| {
        let mut words = Vec::new();
        spool::encode(it, &mut words);
        (it.size_index, it.group.clone(), words)
    },
    |(size_index, group, words)| Placement { size_index, group, ..spool::decode(&words) },
);
wire!(
    Message as Vec<(Option<String>, Option<String>)>,
    |it| it.parts().map(|(setting, text)| (setting.map(|it| it.name().into()), text)).collect(),
    |parts| {
        parts.into_iter().fold(Message::default(), |message, (name, text)| {
            message.then(match (name.as_deref().and_then(Setting::from_name), text) {
                (Some(setting), Some(value)) => setting.set_to(value),
                (Some(setting), None) => setting.into(),
                (None, text) => text.unwrap_or_default().into(),
            })
        })
    },
);

/// An error that a retry of its task would repeat. It is sent like a result, so that the cluster
/// does not retry.
#[derive(Debug, Encode, Decode)]
pub(super) struct Failure {
    pub task: u64,
    /// An index into `REPEATING`.
    kind: usize,
    message: Wire<Message>,
    hint: Option<Wire<Message>>,
}

const REPEATING: [ErrorKind; 3] = [ErrorKind::Usage, ErrorKind::Input, ErrorKind::Memory];

impl Failure {
    /// Gives `error` back if a retry might help.
    pub fn new(task: u64, error: Error) -> Result<Self> {
        let (message, hint) =
            (Wire(error.message().clone()), error.hint_message().cloned().map(Wire));
        let kind = REPEATING.iter().position(|&kind| kind == error.kind()).ok_or(error)?;
        Ok(Self { task, kind, message, hint })
    }

    /// Encodes the `outcome` of a `task`. It fails if a retry might help.
    pub fn report<T: Encode>(task: u64, outcome: Result<T>) -> Result<Vec<u8>> {
        Ok(encode(&match outcome {
            Ok(value) => Ok(value),
            Err(error) => Err(Self::new(task, error)?),
        }))
    }

    /// The outcome in a [`report`](Self::report).
    pub fn outcome<T: Decode<()>>(report: &[u8]) -> Result<T> {
        decode::<Result<T, Self>>(report)?.map_err(|Self { kind, message, hint, .. }| {
            let error = Error::new(REPEATING[kind % REPEATING.len()], message.0);
            hint.into_iter().fold(error, |error, hint| error.with_hint(hint.0))
        })
    }
}
