//! `maxrs watch`.
//!
//! The library's session applies the rows. A [`Run`] prints its lines and makes its checkpoints. A
//! line is always out before the checkpoint that covers it, so a crash can repeat it but not lose
//! it.

mod args;
mod lines;

mod run;
mod shutdown;
mod statistics;

pub use args::Args;
use maxrs::input::Input;
use maxrs::{Options, Result};
use run::Run;
use shutdown::Shared;

pub fn run(mut args: Args, options: Options) -> Result<()> {
    args.options = options;
    let input = args.options.input(Input::new(&args.input.files))?;
    let shared = Shared::start(&args, || Run::start(&args))?;
    shared.finish(read(&input, &shared))
}

/// Reads without holding the run, so that a signal can end it while a pipe is quiet.
fn read(input: &Input, shared: &Shared) -> Result<()> {
    let mut feed = shared.with(|run| run.open(input))?;
    while feed.advance()? {
        shared.with(|run| run.take(&mut feed))?;
    }
    shared.with(|run| {
        run.warn_of_input(feed.rows(), true);
        Ok(())
    })
}
