//! Reads samples from files, and remembers where each row lay.

use super::load::{Describe, Loader, SampleRef};
use crate::base::context::Context;
use crate::input::Input;
use crate::{Error, Result};

/// Gives all rows of `input` to `loader`. Returns how to name one of them, and whether the files
/// say that they hold longitudes and latitudes.
pub(super) fn read_files(
    input: &Input,
    loader: &mut Loader,
    context: &Context,
) -> Result<(Describe, bool)> {
    let mut rows = input.rows_in(context, loader.domain)?;
    // Lines are numbered on through all files. For each file: the number before its first, and
    // the words that go before one of its own.
    let mut files: Vec<(u64, String)> = Vec::new();
    let (mut current, mut base, mut last, mut named_as_degrees) = (None, 0, 0, false);
    let mut id = String::new();
    while let Some(row) = rows.next_row()? {
        context.check_cancelled()?;
        let Some(time) = row.time.filter(|_| !row.id.is_empty()) else {
            return Err(Error::usage("track needs --id and --time, the columns of each"));
        };
        if row.is_removal {
            return Err(Error::usage("--op is for watch; track takes no removals"));
        }
        row.id.clone_into(&mut id);
        let sample = SampleRef { id: &id, time, position: [row.x, row.y], weight: row.weight };
        let (file, number) = (rows.file_index(), rows.place_number());
        if current.replace(file) != Some(file) {
            base = last;
            files.push((base, rows.place().trim_end_matches(char::is_numeric).to_owned()));
            named_as_degrees |= rows.named_as_degrees();
        }
        // A table in memory counts its rows from 0.
        last = base + number + 1;
        loader.add(last, &sample)?;
    }
    loader.counts.skipped = rows.skipped_rows();
    rows.warnings().into_iter().for_each(|warning| context.warn(warning));
    let describe = move |row: u64| {
        let (base, words) = &files[files.partition_point(|(base, _)| *base < row) - 1];
        format!("{words}{}", row - base - 1)
    };
    Ok((Box::new(describe), named_as_degrees))
}
