//! Runs the examples in README.md and docs/*.md, each page's in order in one scratch folder.
//!
//! - In a `console` block, `$ ` starts a command, and the lines below are its standard output and
//!   then its standard error. There, `...` stands for any text, or alone for any lines. Without
//!   such lines only the exit status is checked. A lone `...` is refused, since it accepts anything.
//! - In other shell blocks, the lines that call `maxrs` are run.
//! - After a line `<!-- not run -->`, a block's flags are only checked against `--help`.

use std::fs;
use std::path::Path;

use crate::shell::{PROJECT, Shell};

struct Example<'a> {
    line: usize,
    command: String,
    shown: Vec<&'a str>,
    is_run: bool,
}

fn examples(page: &str) -> Vec<Example<'_>> {
    let (mut examples, mut lines) = (Vec::new(), (1..).zip(page.lines()));
    let mut previous = "";
    while let Some((_, text)) = lines.next() {
        if let Some(language) = text.trim_start().strip_prefix("```") {
            let indent = text.len() - text.trim_start().len();
            let block = lines.by_ref().take_while(|(_, text)| text.trim() != "```");
            let block: Vec<_> =
                block.map(|(line, it)| (line, it.get(indent..).unwrap_or(""))).collect();
            if matches!(language, "console" | "sh" | "bash" | "shell" | "") {
                let is_run = !previous.starts_with("<!-- not run");
                examples.extend(in_block(&block, language == "console", is_run));
            }
        }
        previous = if text.trim().is_empty() { previous } else { text.trim() };
    }
    examples
}

fn in_block<'a>(block: &[(usize, &'a str)], has_prompts: bool, is_run: bool) -> Vec<Example<'a>> {
    let mut examples: Vec<Example> = Vec::new();
    for &(line, text) in block {
        let command = if has_prompts { text.strip_prefix("$ ") } else { Some(text) };
        match (examples.last_mut(), command) {
            (Some(last), _) if last.command.ends_with(['\\', '|']) => {
                last.command += &format!("\n{text}")
            }
            (_, Some(command)) => {
                examples.push(Example { line, command: command.into(), shown: Vec::new(), is_run });
            }
            (Some(last), None) => last.shown.push(text),
            (None, None) => panic!("line {line}: output without a command"),
        }
    }
    examples.retain(|example| has_prompts || calls(&example.command).next().is_some());
    examples
}

/// The arguments of each call of `maxrs` in `script`.
fn calls(script: &str) -> impl Iterator<Item = &str> {
    script.split(['|', ';', '&']).filter_map(|command| command.trim_start().strip_prefix("maxrs "))
}

pub fn check_flags(shell: &Shell, script: &str) -> Result<(), String> {
    for call in calls(script) {
        let help = shell.run(&format!("maxrs {} --help", call.split(' ').next().unwrap()));
        let options = help.stdout.split("Examples:").next().unwrap();
        let known: Vec<_> = options.split(|c: char| !c.is_alphanumeric() && c != '-').collect();
        let mut flags = call.split([' ', '=', '\n']).filter(|word| word.starts_with("--"));
        if help.status != Some(0) || !flags.all(|flag| known.contains(&flag)) {
            return Err(format!("an unknown command or flag in: maxrs {call}"));
        }
    }
    Ok(())
}

fn line_matches(shown: &str, printed: &str) -> bool {
    let Some((start, rest)) = shown.split_once("...") else { return shown == printed };
    printed.strip_prefix(start).is_some_and(|printed| {
        (0..=printed.len()).filter_map(|skip| printed.get(skip..)).any(|it| line_matches(rest, it))
    })
}

fn lines_match(shown: &[&str], printed: &[&str]) -> bool {
    match (shown, printed) {
        (["...", rest @ ..], _) => {
            (0..=printed.len()).any(|skip| lines_match(rest, &printed[skip..]))
        }
        ([shown, rest @ ..], [printed, later @ ..]) => {
            line_matches(shown.trim_end(), printed.trim_end()) && lines_match(rest, later)
        }
        _ => shown.iter().chain(printed).all(|line| line.is_empty()),
    }
}

fn check(shell: &Shell, example: &Example) -> Result<(), String> {
    let needs = |feature_is_on: bool, ending| !feature_is_on && example.command.contains(ending);
    let lacks_feature =
        needs(cfg!(feature = "png"), ".png") || needs(cfg!(feature = "parquet"), ".parquet");
    if !example.is_run || lacks_feature {
        return check_flags(shell, &example.command);
    }
    if example.shown.contains(&"...") && example.shown.iter().all(|it| ["...", ""].contains(it)) {
        return Err(format!("{}\nshows no output to check", example.command));
    }
    let outcome = shell.run(&example.command);
    let printed: Vec<_> = outcome.stdout.lines().chain(outcome.stderr.lines()).collect();
    let has_error = |lines: &[&str]| lines.iter().any(|line| line.starts_with("error:"));
    let has_failed = outcome.status != Some(0) || has_error(&printed);
    let is_shown = example.shown.iter().any(|line| !line.is_empty());
    if has_failed == has_error(&example.shown)
        && (!is_shown || lines_match(&example.shown, &printed))
    {
        return Ok(());
    }
    let start = printed[..printed.len().min(40)].join("\n");
    Err(format!("{}\nexits with {:?}, and prints\n{start}", example.command, outcome.status))
}

fn failures(page: &str) -> Vec<String> {
    let shell = Shell::new();
    let failure =
        |it: &Example| check(&shell, it).err().map(|why| format!("line {}: {why}", it.line));
    examples(page).iter().filter_map(failure).collect()
}

#[test]
fn every_example_runs_and_prints_what_is_shown() {
    let project = Path::new(PROJECT);
    let docs = fs::read_dir(project.join("docs")).unwrap().map(|entry| entry.unwrap().path());
    let pages = docs.filter(|path| path.extension().is_some_and(|it| it == "md"));
    let (mut report, mut count) = (String::new(), 0);
    for path in pages.chain([project.join("README.md")]) {
        let page = fs::read_to_string(&path).unwrap();
        count += examples(&page).len();
        report.extend(failures(&page).iter().map(|it| format!("\n{}, {it}\n", path.display())));
    }
    assert!(report.is_empty(), "{report}");
    assert!(count >= 10, "only {count} examples were found");
}

#[test]
fn wrong_examples_are_caught() {
    let page = "\
```console
$ printf 'one two\\nthree\\nfour\\n'
one ...
...
four
$ echo one
two
$ maxrs find absent.csv \\
    --rect 1
```
```sh
cargo fly
maxrs fly
```
<!-- not run -->
```sh
maxrs find absent.csv --rect 1
tail -f a.csv | maxrs find - --rec 1
```
```console
$ echo one
...
```";
    let failures = failures(page);
    let places: Vec<_> = failures.iter().map(|it| it.split(':').next().unwrap()).collect();
    assert_eq!(places, ["line 6", "line 8", "line 13", "line 18", "line 21"]);
}
