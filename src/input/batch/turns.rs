use std::sync::Mutex;

use crate::base::context::{in_parallel, lock};
use crate::{Error, Result};

/// Has `threads` threads take turns to fetch the `next` part, and `read` their parts at once, each
/// into a state that it made with `start`. If several parts fail, the error is that of the first.
pub(in crate::input) fn in_turns<Part, State: Send>(
    threads: usize,
    next: impl FnMut() -> Result<Option<Part>> + Send,
    start: impl Fn(usize) -> State + Sync,
    read: impl Fn(Part, &mut State) -> Result<()> + Sync,
) -> Result<Vec<State>> {
    let feed = Mutex::new((next, 0u64));
    let failure = Mutex::new(None::<(u64, Error)>);
    let fail = |index: u64, error: Error| {
        let mut first = lock(&failure);
        if first.as_ref().is_none_or(|first| index < first.0) {
            *first = Some((index, error));
        }
    };
    let states = in_parallel(threads, |worker| {
        let mut state = start(worker);
        loop {
            let mut turn = lock(&feed);
            if lock(&failure).is_some() {
                break;
            }
            turn.1 += 1;
            let index = turn.1;
            let Ok(Some(part)) = turn.0().map_err(|error| fail(index, error)) else { break };
            drop(turn);
            read(part, &mut state).unwrap_or_else(|error| fail(index, error));
        }
        Ok(state)
    })?;
    let first_failure = lock(&failure).take();
    first_failure.map_or(Ok(states), |(_, error)| Err(error))
}
