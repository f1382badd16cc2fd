//! The command line: a thin caller of the library's public interface.
//!
//! Each subcommand has an `Args`, which declares its flags, and a `run`, which has the library's
//! `Options` resolve them before it reads anything.

mod allocator;
mod find;
mod flags;
mod generate;
mod import;
mod messages;
mod progress;
mod report;
mod sum;
mod track;
mod watch;

use std::process::ExitCode;

use clap::{CommandFactory, FromArgMatches, Parser, Subcommand};
use maxrs::report::{Output, is_closed_pipe};
use maxrs::{ErrorKind, Result};

const EXAMPLES: &str = "\
Examples:
  maxrs find pickups.csv --rect 0.01x0.005
  maxrs find portfolio.parquet --radius 200m --weight insured --top 5
  maxrs sum portfolio.parquet --radius 200m --weight insured --at landmarks.csv
  tail -f gps.csv | maxrs watch - --rect 500m --last 100000
  maxrs track ships.csv --rect 2km --id MMSI --time BaseDateTime
  maxrs generate --points 1000000 | maxrs find - --rect 1000

Exit status: 0 for an answer, an empty one too; 1 for bad input or a failed operation; 2 for a \
wrong command line.";

const COMPLETION_EXAMPLES: &str = "\
Examples:
  maxrs completions bash > ~/.local/share/bash-completion/completions/maxrs
  maxrs completions zsh > ~/.zfunc/_maxrs
  maxrs completions fish > ~/.config/fish/completions/maxrs.fish";

/// Finds exactly where a rectangle or circle of a given size covers the most weight
#[derive(Debug, Parser)]
#[command(name = "maxrs", version, max_term_width = 100, after_help = EXAMPLES)]
struct CommandLine {
    #[command(subcommand)]
    command: Command,
}

#[derive(Debug, Subcommand)]
enum Command {
    /// Find the best place for a window over a fixed set of points
    Find(find::Args),
    /// Add up the weight around each of some sites, or around every point
    Sum(sum::Args),
    /// Keep the best window current while points arrive and expire
    Watch(watch::Args),
    /// Follow the best rectangle over moving objects
    Track(track::Args),
    /// Make up points, streams or trajectories for tests
    Generate(generate::Args),
    /// Convert any input to a point file, a binary format that is faster to read
    Import(import::Args),
    /// Print a completion script for a shell
    #[command(after_help = COMPLETION_EXAMPLES)]
    Completions {
        /// The shell to complete for
        shell: clap_complete::Shell,
    },
}

pub fn main() -> ExitCode {
    allocator::return_freed_memory();
    let matches = CommandLine::command().get_matches();
    let line = CommandLine::from_arg_matches(&matches).unwrap_or_else(|error| error.exit());
    let options = matches.subcommand().map(|(_, flags)| flags::collect(flags)).unwrap_or_default();
    let outcome = match line.command {
        Command::Find(args) => find::run(args, &options),
        Command::Sum(args) => sum::run(args, &options),
        Command::Watch(args) => watch::run(args, options),
        Command::Track(args) => track::run(args, &options),
        Command::Generate(args) => generate::run(args),
        Command::Import(args) => import::run(args, &options),
        Command::Completions { shell } => print_completions(shell),
    };
    match outcome {
        Err(error) if !is_closed_pipe(&error) => {
            messages::error(&error);
            ExitCode::from(if error.kind() == ErrorKind::Usage { 2 } else { 1 })
        }
        _ => ExitCode::SUCCESS,
    }
}

fn print_completions(shell: clap_complete::Shell) -> Result<()> {
    let mut output = Output::stdout();
    clap_complete::generate(shell, &mut CommandLine::command(), "maxrs", output.buffer());
    output.finish()
}
