//! Reads samples from files, and remembers where each row lay.

use super::sample::{Describe, SampleRef};
use crate::base::context::Context;
use crate::base::message::message;
use crate::geometry::domain::Domain;
use crate::input::Input;
use crate::{Error, Result, Setting};

/// What is known of the files once they are read.
pub(super) struct FilesRead {
    pub describe: Describe,
    /// Whether the files say that they hold longitudes and latitudes.
    pub named_as_degrees: bool,
    pub skipped_rows: u64,
    pub skipped_weight: crate::Decimal,
    pub filtered_rows: u64,
}

/// Gives `add` each row of `input`, with a number that grows from row to row.
pub(super) fn read_files(
    input: &Input,
    domain: Domain,
    context: &Context,
    mut add: impl FnMut(u64, &SampleRef<'_>) -> Result<()>,
) -> Result<FilesRead> {
    if input.names(Setting::Class) {
        context.warn(message!("{} has no effect on moving objects", Setting::Class));
    }
    let mut rows = input.rows_in(context, domain)?;
    // Rows are numbered across all files. Each file is noted with the last number before it, and
    // with the words that start a place in it, such as "ships.csv, line ".
    let mut files: Vec<(u64, String)> = Vec::new();
    let (mut current, mut base, mut last, mut named_as_degrees) = (None, 0, 0, false);
    let mut id = String::new();
    while let Some(row) = rows.next_row()? {
        context.check_cancelled()?;
        let Some(time) = row.time.filter(|_| !row.id.is_empty()) else {
            return Err(Error::usage(message!(
                "track needs {} and {}, the columns of each",
                Setting::Id,
                Setting::Time
            )));
        };
        if row.is_removal {
            return Err(Error::usage(message!(
                "{} is for watch; track takes no removals",
                Setting::Op
            )));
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
        add(last, &sample)?;
    }

    rows.warning_messages().into_iter().for_each(|warning| context.warn(warning));
    let describe = move |row: u64| {
        let (base, words) = &files[files.partition_point(|(base, _)| *base < row) - 1];
        format!("{words}{}", row - base - 1)
    };
    Ok(FilesRead {
        describe: Box::new(describe),
        named_as_degrees,
        skipped_rows: rows.skipped_rows(),
        skipped_weight: rows.skipped_weight(),
        filtered_rows: rows.filtered_rows(),
    })
}
