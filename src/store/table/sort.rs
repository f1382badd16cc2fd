//! Sorts a table's rows by their words, in any amount of memory.
//!
//! This is a merge sort like that of `maxrs-io`, whose records must all have one size.

use std::cmp::Reverse;
use std::collections::BinaryHeap;

use super::{Storage, Table};
use crate::Result;
use crate::base::context::Context;

/// A row's first word, and where the row lies among the words of its run.
type Key = (u64, u32, u32);

impl Table {
    /// The rows in ascending order. None may be empty.
    pub fn sorted(self, context: &Context) -> Result<Self> {
        let budget = &context.budget;
        // Vectors that grow by doubling need twice the room of what they hold.
        let memory = budget.reserve(budget.available() / 2)?;
        let storage = Storage::new(context, 0.5);
        let most_bytes = (memory.bytes() / 2).min(u32::MAX as usize);
        let (mut words, mut keys, mut runs) = (Vec::new(), Vec::<Key>::new(), Vec::new());
        let mut rows = self.into_cursor(budget);
        loop {
            let has_more = rows.advance()?;
            if has_more {
                keys.push((rows.row[0], words.len() as u32, rows.row.len() as u32));
                words.extend_from_slice(&rows.row);
            }
            if !has_more || size_of_val(&words[..]) + size_of_val(&keys[..]) > most_bytes {
                let row = |&(_, start, len): &Key| &words[start as usize..][..len as usize];
                keys.sort_unstable_by(|a, b| a.0.cmp(&b.0).then_with(|| row(a).cmp(row(b))));
                let mut run = storage.writer();
                keys.drain(..).try_for_each(|key| run.push(row(&key)))?;
                runs.push(run.finish()?);
                words.clear();
            }
            if !has_more {
                break;
            }
        }
        drop((words, keys, memory));

        let fan_in = (budget.available() / 2 / context.disk.block_size()).max(2);
        while runs.len() > 1 {
            context.check_cancelled()?;
            let inputs = runs.drain(..fan_in.min(runs.len())).collect();
            runs.push(merge(inputs, &storage)?);
        }
        Ok(runs.pop().unwrap_or_default())
    }
}

fn merge(runs: Vec<Table>, storage: &Storage) -> Result<Table> {
    let mut cursors: Vec<_> =
        runs.into_iter().map(|run| run.into_cursor(&storage.budget)).collect();
    let (mut heads, mut output) = (BinaryHeap::new(), storage.writer());
    for (index, cursor) in cursors.iter_mut().enumerate() {
        if cursor.advance()? {
            heads.push(Reverse((std::mem::take(&mut cursor.row), index)));
        }
    }
    while let Some(Reverse((row, index))) = heads.pop() {
        output.push(&row)?;
        let cursor = &mut cursors[index];
        cursor.row = row;
        if cursor.advance()? {
            heads.push(Reverse((std::mem::take(&mut cursor.row), index)));
        }
    }
    output.finish()
}
