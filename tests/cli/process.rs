//! Closed pipes, signals, full disks, terminals and resident memory.

use std::io::Write;
use std::os::unix::process::ExitStatusExt;
use std::process::Stdio;
use std::sync::Arc;
use std::time::Duration;
use std::{fs, thread};

use signal_hook::consts::{SIGINT, SIGKILL, SIGTERM};

use crate::shell::{Shell, lattice};

fn shell_with_folders() -> Shell {
    let shell = Shell::new();
    shell.output("mkdir work out && echo earlier > out/a.csv");
    shell
}

#[track_caller]
fn assert_nothing_changed(shell: &Shell, script: &str) {
    assert_eq!(shell.list("work"), [""; 0], "{script}");
    assert_eq!(shell.list("out"), ["a.csv"], "{script}");
    assert_eq!(shell.read("out/a.csv"), "earlier\n", "{script}");
}

#[test]
fn a_closed_pipe_ends_the_program_quietly() {
    let shell = Shell::new().with_file("a.csv", &lattice(120));
    for command in [
        "generate --points 1e12",
        "find a.csv --rect 1.5 --all",
        "find a.csv --rect 1.5 --all --format geojson --covered out.csv",
        "sum a.csv --rect 1.5 --format csv",
        "sum a.csv --rect 1.5 --format csv --top 9000",
        "watch a.csv --rect 1.5 --last 4 --every 1",
    ] {
        let outcome = shell.run(&format!("{{ maxrs {command}; echo status $? >&2; }} | head -1"));
        assert_eq!(
            (outcome.stdout.lines().count(), &*outcome.stderr),
            (1, "status 0\n"),
            "{command}"
        );
    }
    assert_eq!(shell.read("out.csv").lines().count(), 1 + 4 * 119 * 119);
}

#[test]
fn signals_leave_no_working_files_and_no_partial_output() {
    // A background job ignores SIGINT, and so would its children unless it has a handler.
    signal_hook::flag::register_conditional_default(SIGINT, Arc::new(true.into())).unwrap();
    let (shell, rows) = (shell_with_folders(), lattice(200));
    let small = "--memory 64KiB --temp-dir work";
    for (command, folder) in [
        (format!("find - --rect 9 {small}"), "work"),
        (format!("find - --rect 9 {small} --covered out/a.csv --plot out/b.svg"), "work"),
        (format!("import - {small} -o out/a.csv"), "out"),
        ("generate --points 1e12 -o out/a.csv".to_owned(), "out"),
        ("generate --points 1e12 -o out/b.maxrs".to_owned(), "out"),
    ] {
        for signal in [SIGINT, SIGTERM, SIGKILL] {
            let script = format!("exec maxrs {command}");
            let mut child = shell.command(&script).stdin(Stdio::piped()).spawn().unwrap();
            let mut stdin = child.stdin.take().unwrap();
            let folder = shell.path(folder).canonicalize().unwrap();
            let is_filling = |link: fs::DirEntry| {
                fs::read_link(link.path()).is_ok_and(|file| file.starts_with(&folder))
                    && fs::metadata(link.path()).is_ok_and(|file| file.len() > 0)
            };
            let descriptors = format!("/proc/{}/fd", child.id());
            let mut text = rows.as_str();
            while !fs::read_dir(&descriptors).unwrap().flatten().any(is_filling) {
                assert_eq!(child.try_wait().unwrap(), None, "{script}");
                if command.contains(" - ") {
                    stdin.write_all(text.as_bytes()).unwrap();
                    text = text.trim_start_matches("x,y\n");
                }
                thread::sleep(Duration::from_millis(2));
            }
            shell.output(&format!("kill -{signal} {}", child.id()));
            assert_eq!(child.wait().unwrap().signal(), Some(signal), "{script}");
            assert_nothing_changed(&shell, &script);
        }
    }
}

#[test]
fn a_full_disk_is_a_clear_error() {
    let shell = shell_with_folders().with_file("a.csv", &lattice(200));
    let full = "No space left";
    shell.output("ln -s /dev/full full");
    shell.fails("maxrs find a.csv --rect 9 > full", 1, &["standard output", full]);
    shell.fails("maxrs find a.csv --rect 9 --covered full", 1, &["write full", full]);
    shell.fails("maxrs generate -o full", 1, &["write full", full]);

    for (command, words) in [
        ("find a.csv --rect 9 --memory 64KiB --temp-dir work", ["working file", "--temp-dir"]),
        (
            "find - --rect 9 --covered out/a.csv --temp-dir work < a.csv",
            ["working file", "--temp-dir"],
        ),
        ("find a.csv --rect 99 --covered out/a.csv", ["write", "out/a.csv"]),
        ("find a.csv --rect 9 --covered out/a.csv --plot out/b.svg", ["write", "out/b.svg"]),
        ("import a.csv -o out/b.maxrs", ["write", "out/b.maxrs"]),
        ("generate -o out/a.csv", ["write", "out/a.csv"]),
    ] {
        // A limit on the size of files makes writes fail part of the way.
        shell.fails(&format!("trap '' XFSZ; ulimit -f 8; maxrs {command}"), 1, &words);
        assert_nothing_changed(&shell, command);
    }
}

#[test]
fn an_output_that_leads_to_a_descriptor_is_written_through() {
    let shell = Shell::new().with_file("a.csv", "x,y\n1,1\n").with_file("log", "old\n");
    shell.output("ln -s /proc/self/fd/1 out; ln -s /proc/self/fd/3 third");
    let find = "maxrs find a.csv --rect 2 --format csv --covered";
    let both = shell.output(&format!("{find} out"));
    assert!(both.lines().count() == 4 && both.ends_with("rank,x,y\n1,1,1\n"), "{both}");

    shell.output(&format!("{find} out >> log; {find} out >> log; {find} log >> log"));
    assert_eq!(shell.read("log"), format!("old\n{}", both.repeat(3)));
    shell.output(&format!("{{ echo old; {find} out; echo new; }} > log"));
    assert_eq!(shell.read("log"), format!("old\n{both}new\n"));
    shell.output(&format!("echo old > log; {find} third 3>> log"));
    assert_eq!(shell.read("log"), "old\nrank,x,y\n1,1,1\n");
    shell.fails(&format!("{find} third 3< log"), 1, &["third", "not open for writing"]);
    assert!(shell.path("out").is_symlink() && shell.path("third").is_symlink());
}

#[test]
fn standard_input_that_is_cut_during_the_run_is_an_error() {
    let shell = Shell::new().with_file("a.csv", &lattice(300));
    // The lines fill the pipe, which holds the run back until the file is cut.
    let reader = "{ head -c 1; echo x,y > a.csv; cat; } > /dev/null";
    let script = format!("maxrs watch - --rect 1 --last 1 < a.csv | {reader}");
    let errors = shell.run(&script).stderr;
    assert!(errors.starts_with("error: standard input: the file changed"), "{errors}");
}

#[test]
fn only_a_terminal_gets_a_progress_bar() {
    let shell = Shell::new();
    let slow = "{ echo x,y; echo 1,1; sleep 2; } | maxrs find - --rect 1 > result.txt";
    let on_terminal = format!("TERM=xterm script --quiet --command '{slow}' /dev/null");
    thread::scope(|scope| {
        scope.spawn(|| assert_eq!(Shell::new().run(slow).stderr, ""));
        let screen = shell.output(&on_terminal);
        assert!(screen.contains(" read ") && screen.ends_with("\x1b[2K"), "{screen:?}");
    });
    assert!(shell.read("result.txt").starts_with("rank"));
}

/// A debug build maps about 22 MiB of its own code, where a release maps about 8.
const MIB_OF_DEBUG_CODE: f64 = if cfg!(debug_assertions) { 12.0 } else { 0.0 };

/// The most memory that `command` has resident, in MiB.
fn peak_memory(shell: &Shell, command: &str) -> f64 {
    let mut child = shell.command(&format!("exec maxrs {command} > /dev/null")).spawn().unwrap();
    let (path, mut peak) = (format!("/proc/{}/status", child.id()), None);
    while child.try_wait().unwrap().is_none() {
        let status = fs::read_to_string(&path).unwrap_or_default();
        let line = status.lines().find_map(|line| line.strip_prefix("VmHWM:")?.strip_suffix("kB"));
        peak = peak.max(line.map(|kibibytes| kibibytes.trim().parse::<u32>().unwrap()));
        thread::sleep(Duration::from_millis(1));
    }
    assert!(child.wait().unwrap().success(), "{command}");
    f64::from(peak.unwrap()) / 1024.0 - MIB_OF_DEBUG_CODE
}

#[test]
fn resident_memory_stays_under_m_plus_32_mib() {
    let shell = Shell::new().with_file("lattice.csv", &lattice(300));
    shell.output("maxrs generate --points 2e6 --weights 1..9 -o a.csv");
    let unlimited = peak_memory(&shell, "find a.csv --rect 1000 --algorithm plane-sweep");
    assert!(unlimited > 36.0, "the data is too small to test the limit: {unlimited} MiB");
    let picture = if cfg!(feature = "png") { "map.png" } else { "map.svg" };
    for command in [
        "import a.csv -o a.maxrs".to_owned(),
        "find a.csv --rect 1000 --algorithm exact-maxrs".to_owned(),
        "find a.maxrs --radius 500 --top 3".to_owned(),
        format!("find - --rect 900000 --covered out.csv --plot {picture} < a.csv"),
        format!(
            "find lattice.csv --rect 1.5 --all --format geojson --covered out.csv --plot {picture}"
        ),
    ] {
        let peak = peak_memory(&shell, &format!("{command} --memory 4MiB"));
        assert!(peak < 4.0 + 32.0, "{command}: {peak} MiB");
    }
    let peak = peak_memory(&shell, "find a.maxrs --rect 100000 --memory 16MiB --threads 64");
    assert!(peak < 16.0 + 32.0, "on many threads: {peak} MiB");
}

#[test]
fn many_sites_and_groups_stay_within_memory() {
    let shell = Shell::new();
    shell.output("maxrs generate --points 3e5 --weights 1..9 -o a.csv; head -50000 a.csv > b.csv");
    for command in [
        "sum a.csv --rect 1000 --format csv --top 1000000",
        "sum b.csv --rect 1000 --format text --plot map.svg",
        "find b.csv --rect 1000 --by x --format json --covered out.csv",
    ] {
        let peak = peak_memory(&shell, &format!("{command} --memory 4MiB"));
        assert!(peak < 4.0 + 32.0, "{command}: {peak} MiB");
    }
}
