//! Exit statuses, messages, help, completions and `import`.

use crate::shell::Shell;

const POINTS: &str = "x,y,weight\n0,0,1\n1,1,2\n9,9,2.5\n";

#[test]
fn a_wrong_command_line_exits_with_2_before_anything_is_read() {
    let shell = Shell::new();
    for (flags, word) in [
        ("", "--rect"),
        ("--rect 0", "--rect"),
        ("--rect -1", "--rect"),
        ("--rect 1xwide", "--rect"),
        ("--radius 1furlong", "--radius"),
        ("--rect 1 --radius 1", "--radius"),
        ("--radius 1 --all", "--all"),
        ("--rect 1 --top 0", "--top"),
        ("--rect 1 --top 2 --all", "--top"),
        ("--rect 1 --algorithm two-phase", "--all"),
        ("--rect 1 --require cafe", "--require"),
        ("--rect 1 --format xml", "geojson"),
        ("--rect 1 --memory lots", "--memory"),
        ("--rect 1 --memory 8KiB --block-size 4KiB", "64KiB"),
        ("--rect 1 --threads 0", "--threads"),
        ("--rect 1 --delimiter ab", "--delimiter"),
        ("--rect 1 --plot map.jpg", ".png or .svg"),
        ("--rect 1 --covered rows.parquet", "CSV"),
        ("--rect 1 --covered -", "CSV"),
        ("--rect 1 --covered a.svg --plot a.svg", "same file"),
        ("--rect 1 --colour", "--colour"),
    ] {
        shell.fails(&format!("maxrs find absent.csv {flags}"), 2, &[word]);
    }
    assert_eq!(shell.list("."), ["examples"]);
}

#[test]
fn bad_input_exits_with_1_and_names_the_place() {
    let shell = Shell::new().with_file("a.csv", POINTS).with_file("b.csv", "x,y\n1,2\n3,four\n");
    shell.fails("maxrs find absent.csv --rect 1", 1, &["absent.csv"]);
    shell.fails("maxrs find b.csv --rect 1", 1, &["b.csv", "line 3", "\"y\"", "\"four\"", "hint:"]);
    shell.fails("maxrs find a.csv --rect 1 --temp-dir absent", 1, &["--temp-dir", "absent"]);
    shell.fails("maxrs find a.csv --rect 1 --plot absent/map.svg", 1, &["absent/map.svg"]);
    assert_eq!(shell.run("maxrs find b.csv --rect 1 --format json").stdout, "");
}

#[test]
fn a_file_cannot_send_control_characters_to_the_terminal() {
    let shell = Shell::new().with_file("a.csv", "x,y,\x1b[2Jname\n1,2,3\n");
    let message = shell.run("maxrs find a.csv --rect 1 --weight size").stderr;
    assert!(message.contains("[2Jname") && !message.contains('\x1b'), "{message}");
}

#[test]
fn warnings_and_statistics_stay_out_of_the_results() {
    let shell =
        Shell::new().with_file("a.csv", POINTS).with_file("b.csv", &format!("{POINTS},1,1\n"));
    let clean = shell.run("maxrs find a.csv --rect 1 --format csv");
    let noisy = shell.run("maxrs find b.csv --rect 1 --format csv --stats");
    assert_eq!((clean.stderr.as_str(), &clean.stdout), ("", &noisy.stdout));
    assert_eq!(noisy.stderr.matches("warning: skipped 1 row").count(), 1);
    assert!(noisy.stderr.contains("blocks read"));
}

#[test]
fn no_output_replaces_the_input() {
    let shell = Shell::new().with_file("a.csv", POINTS);
    shell.output("mkdir parts && cp a.csv parts && ln -s a.csv link.svg");
    for script in [
        "maxrs find a.csv --rect 1 --covered ./a.csv",
        "maxrs find a.csv --rect 1 --plot link.svg",
        "maxrs find - --rect 1 --covered a.csv < a.csv",
        "maxrs find parts --rect 1 --covered parts/a.csv",
        "maxrs import a.csv -o a.csv",
    ] {
        shell.fails(script, 2, &["would replace the input"]);
    }
    assert_eq!([shell.read("a.csv"), shell.read("parts/a.csv")], [POINTS; 2]);
}

#[test]
fn an_imported_file_gives_the_same_answers() {
    let shell = Shell::new();
    let report = shell.output("maxrs import examples/town.csv -o town.maxrs");
    assert!(report.contains("2,838 points") && report.contains("town.maxrs"), "{report}");
    for query in ["--radius 200m --top 3", "--rect 0.002 --all", "--rect 300m --require park=200"] {
        let [text, binary] = ["examples/town.csv", "town.maxrs"]
            .map(|file| shell.output(&format!("maxrs find {file} {query}")));
        assert_eq!(text, binary);
    }
}

#[test]
fn a_failed_import_keeps_the_earlier_file() {
    let shell =
        Shell::new().with_file("a.csv", "x,y\n1,2\n3,four\n").with_file("a.maxrs", "earlier");
    shell.fails("maxrs import a.csv -o a.maxrs", 1, &["line 3"]);
    assert_eq!(shell.read("a.maxrs"), "earlier");
    assert!(shell.run("maxrs import a.csv -o a.maxrs --skip-invalid").stderr.contains("1 "));
    assert_eq!(shell.json("maxrs find a.maxrs --rect 1 --format json")["points"], 1);
}

#[test]
fn every_command_has_examples_and_completions() {
    let shell = Shell::new();
    let commands = ["find", "sum", "watch", "track", "generate", "import", "completions"];
    for command in commands {
        let help = shell.output(&format!("maxrs {command} --help"));
        let (_, examples) = help.split_once("Examples:").expect(command);
        assert!(examples.contains(&format!("maxrs {command} ")), "{help}");
        examples.lines().for_each(|line| crate::docs::check_flags(&shell, line).unwrap());
    }
    for name in ["bash", "zsh", "fish"] {
        let script = shell.output(&format!("maxrs completions {name}"));
        assert!(commands.iter().chain(&["covered"]).all(|word| script.contains(word)), "{name}");
    }
    assert_eq!(shell.output("maxrs --version"), concat!("maxrs ", env!("CARGO_PKG_VERSION"), "\n"));
}

#[test]
fn weights_that_are_rounded_away_are_warned_of() {
    let shell = Shell::new().with_file("a.csv", "x,y,weight,class\n1,2,1e20,a\n10,2,3,b\n");
    for command in ["find", "watch"] {
        for question in ["--top 2", "--require b=1", "--require b=1 --all"] {
            let outcome = shell.run(&format!("maxrs {command} a.csv --rect 1 {question}"));
            assert!(outcome.stderr.contains("was rounded"), "{command} {question}: {outcome:?}");
        }
    }
}

#[test]
fn an_output_among_the_inputs_is_warned_of() {
    let shell = Shell::new();
    shell.output("mkdir d && maxrs generate -o d/a.csv");
    assert_eq!(shell.run("maxrs import d -o all.maxrs").stderr, "");
    assert!(shell.run("maxrs import d -o d/all.maxrs").stderr.contains("lies in d,"));
}
