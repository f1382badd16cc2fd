//! CSV in which each line starts with its site's own columns.
//!
//! The sites are read again, and joined to the results by their numbers. Results in another order
//! are sorted by site for that, and then sorted back.

use std::sync::mpsc;
use std::thread;

use maxrs_io::Budget;

use super::columns::Column;
use super::own_columns::OwnColumns;
use super::question::Question;
use super::reading::Reading;
use super::results::append_csv;
use crate::base::context::Context;
use crate::input::Wanted;
use crate::report::output::Output;
use crate::store::{Storage, Table};
use crate::{Error, Placement, Result};

/// Lines pass from one thread to the other in pieces of this size.
const PIECE_BYTES: usize = 64 << 10;
const PIECES_AHEAD: usize = 8;
/// What sorting may take even where the results have left less of the budget.
const LEAST_BLOCKS: usize = 16;

/// The results' own cells, as lines of CSV.
#[derive(Default)]
struct Piece {
    text: Vec<u8>,
    /// Each line's site, its place in the output, and its end in `text`.
    lines: Vec<(u64, u64, usize)>,
}

type Pieces<'a> = dyn Iterator<Item = Result<Piece>> + 'a;

pub struct SiteRows<'a> {
    pub question: &'a Question,
    pub sites: Reading<'a>,
    pub wanted: Wanted,
    /// That of the answer.
    pub context: Context,
}

impl SiteRows<'_> {
    /// Writes the `results`, each of which comes with its rank.
    pub fn write(
        &self,
        results: &mut (impl Iterator<Item = Result<(u64, Placement)>> + Send),
        mut output: Output,
    ) -> Result<()> {
        let (question, mut own, mut place) = (self.question, OwnColumns::default(), 0);
        let columns = Column::for_programs(question);
        self.sites.each_header(|names| own.learn(names))?;
        own.append_header(
            output.buffer(),
            &[],
            &Vec::from_iter(columns.iter().map(|it| &*it.name)),
        );
        let mut pieces = in_pieces(|text| {
            let Some((rank, result)) = results.next().transpose()? else { return Ok(None) };
            append_csv(text, &columns, rank, &result, question);
            place += 1;
            Ok(Some((result.site.unwrap_or_default(), place)))
        });
        if question.is_ranked() {
            self.write_in_any_order(&mut pieces, &mut own, &mut output)?;
            return output.finish();
        }
        let mut write = |pieces: &mut Pieces| {
            self.join(pieces, |record, _, line| {
                own.append(output.buffer(), record);
                output.buffer().extend_from_slice(line);
                output.flush_if_full()
            })
        };
        if self.context.threads == 1 {
            write(&mut pieces)?;
        } else {
            thread::scope(|scope| {
                let (sender, receiver) = mpsc::sync_channel(PIECES_AHEAD);
                let send = move || pieces.try_for_each(|piece| sender.send(piece).ok());
                let started = thread::Builder::new().spawn_scoped(scope, send);
                started.map_err(|cause| Error::io("start a thread", &cause))?;
                write(&mut receiver.into_iter())
            })?;
        }
        output.finish()
    }

    fn write_in_any_order(
        &self,
        pieces: &mut Pieces,
        own: &mut OwnColumns,
        output: &mut Output,
    ) -> Result<()> {
        let least = LEAST_BLOCKS * self.context.disk.block_size();
        let context =
            self.context.part(1, Budget::new(least.max(self.context.budget.available() / 2)));
        let mut words = Vec::new();
        let by_site = sorted(&context, |push| {
            for piece in pieces {
                let (piece, mut start) = (piece?, 0);
                for &(site, place, end) in &piece.lines {
                    push(as_row(site, place, &piece.text[start..end], &mut words))?;
                    start = end;
                }
            }
            context.disk.begin_phase("write");
            Ok(())
        })?;
        let (mut by_site, mut line) = (by_site.into_cursor(&context.budget), Vec::new());
        let mut pieces = in_pieces(move |text| {
            let has_more = by_site.advance()?;
            text.extend(if has_more { text_of(&by_site.row) } else { &[] });
            Ok(has_more.then(|| (by_site.row[0], by_site.row[1])))
        });
        let by_place = sorted(&context, |push| {
            self.join(&mut pieces, |record, place, cells| {
                line.clear();
                own.append(&mut line, record);
                line.extend_from_slice(cells);
                push(as_row(place, 0, &line, &mut words))
            })
        })?;
        by_place.scan(&context.budget, |row| {
            output.buffer().extend_from_slice(text_of(row));
            output.flush_if_full()
        })?;
        context.disk.end_phase();
        Ok(())
    }

    /// Gives `take` each line with its site's row and its place. Wherever the sites' numbers fall,
    /// as for the next size, they are read from the start.
    fn join(
        &self,
        pieces: &mut Pieces,
        mut take: impl FnMut(&crate::input::Record, u64, &[u8]) -> Result<()>,
    ) -> Result<()> {
        let Some(mut piece) = pieces.next().transpose()? else { return Ok(()) };
        let (mut at, mut start, mut has_ended) = (0, 0, false);
        while !has_ended {
            let mut number = 0;
            self.sites.each(self.wanted, |record| {
                number += 1;
                while let (site, place, end) = piece.lines[at]
                    && site == number
                {
                    take(record, place, &piece.text[start..end])?;
                    (at, start) = (at + 1, end);
                    if at == piece.lines.len() {
                        let Some(next) = pieces.next().transpose()? else {
                            has_ended = true;
                            return Ok(false);
                        };
                        (piece, at, start) = (next, 0, 0);
                    }
                }
                Ok(piece.lines[at].0 > number)
            })?;
            if !has_ended && piece.lines[at].0 >= number {
                return Err(Error::input(
                    "the sites changed between the search and their second reading",
                ));
            }
        }
        Ok(())
    }
}

/// Gathers lines into pieces, none of them empty. `append` adds a line, and gives its site and place.
fn in_pieces(
    mut append: impl FnMut(&mut Vec<u8>) -> Result<Option<(u64, u64)>>,
) -> impl Iterator<Item = Result<Piece>> {
    let mut next = move || {
        let mut piece = Piece { text: Vec::with_capacity(PIECE_BYTES + 1024), ..Piece::default() };
        while piece.text.len() < PIECE_BYTES
            && let Some((site, place)) = append(&mut piece.text)?
        {
            piece.lines.push((site, place, piece.text.len()));
        }
        Ok((!piece.lines.is_empty()).then_some(piece))
    };
    std::iter::from_fn(move || next().transpose())
}

/// The rows that `produce` pushes, in order.
fn sorted(
    context: &Context,
    produce: impl FnOnce(&mut dyn FnMut(&[u64]) -> Result<()>) -> Result<()>,
) -> Result<Table> {
    let storage = Storage::new(context, 0.25);
    let mut writer = storage.writer();
    produce(&mut |row| writer.push(row))?;
    writer.finish()?.sorted(context)
}

/// Two numbers to sort by, and then `text` after its length.
fn as_row<'a>(first: u64, second: u64, text: &[u8], words: &'a mut Vec<u64>) -> &'a [u64] {
    words.clear();
    words.extend([first, second, text.len() as u64]);
    words.resize(3 + text.len().div_ceil(8), 0);
    bytemuck::cast_slice_mut(&mut words[3..])[..text.len()].copy_from_slice(text);
    words
}

fn text_of(row: &[u64]) -> &[u8] {
    &bytemuck::cast_slice(&row[3..])[..row[2] as usize]
}
