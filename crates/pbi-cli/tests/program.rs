//! The program, run as a user would.

mod common;

use common::*;
use std::io::{Read, Write};
use std::process::Command;

#[test]
fn the_demo_ends_with_a_picture() {
    let folder = Folder::new();
    assert!(folder.run("demo").out.contains("error 0.00"));
    assert!(folder.read("pbi-demo.png").contains("PNG"));
    assert!(folder.read("pbi-demo.html").starts_with("<!doctype html>"));
}

#[test]
fn every_method_unrolls_a_generated_file_and_reports_on_it() {
    let folder = Folder::new();
    folder.run("generate s-surface -n 900 --seed 2 -o data.npy --truth truth.tsv");
    let truth = pbi::Coordinates::new(numbers(&folder.read("truth.tsv")), 2).unwrap();
    for (method, limit) in
        [("auto", 0.005), ("paths", 0.005), ("paper", 0.1), ("landmark", 0.06), ("isomap", 0.06)]
    {
        let ran =
            folder.run(&format!("embed data.npy --method {method} --report report.json --quiet"));
        assert!(
            pbi::quality::error(&pbi::Coordinates::new(numbers(&ran.out), 2).unwrap(), &truth)
                .unwrap()
                < limit
                && ran.messages.is_empty()
        );
        let report: serde_json::Value = serde_json::from_str(&folder.read("report.json")).unwrap();
        assert!(
            report["method"] == method && report["samples"] == 900 && report["components"] == 1
        );
        assert!(
            report["paths"].is_u64()
                && report["added_paths"].is_u64()
                && report["rigid"] == (report["paths"] != 0)
        );
        assert!(report["warnings"].is_array() && report["seconds"]["search"].is_f64());
    }
}

#[test]
fn labels_are_carried_and_stay_text_everywhere() {
    let folder = Folder::new();
    let ran =
        folder.run("embed grid.csv --plot map.svg --color kind --plot-paths --thumbnails 2x1");
    assert!(ran.out.starts_with("kind,pbi1,pbi2\n'=a,") && ran.out.lines().count() == 37);
    assert!(
        ran.messages.contains("using 2 of 3 columns") && !ran.messages.contains(['\r', '\x1b'])
    );
    let picture = folder.read("map.svg");
    assert!(picture.contains(">&lt;b&amp;<") && picture.contains("<image"));

    let centre =
        |line: &str| [1, 3].map(|at| line.split('"').nth(at).unwrap().parse::<f64>().unwrap());
    let dots: Vec<[f64; 2]> =
        picture.lines().filter(|line| line.starts_with("<circle")).map(centre).take(36).collect();
    let gap = |a: &[f64; 2]| {
        dots.iter()
            .map(|b| (a[0] - b[0]).hypot(a[1] - b[1]))
            .filter(|&gap| gap > 0.0)
            .fold(f64::MAX, f64::min)
    };
    let diagonal = dots
        .iter()
        .flat_map(|a| dots.iter().map(move |b| (a[0] - b[0]).hypot(a[1] - b[1])))
        .fold(0.0, f64::max);
    assert!(
        dots.iter().all(|dot| (diagonal / gap(dot) - 50f64.sqrt()).abs() < 0.02),
        "the axes are not equal"
    );
}

#[test]
fn transform_matches_columns_by_name_streams_and_goes_back() {
    let folder = Folder::new();
    let map = folder.run("embed grid.csv --save-model grid.pbi").out;
    assert_eq!(folder.run("transform grid.pbi grid.csv").out, map);
    folder.write("swapped.tsv", "y\textra\tx\n1\t9\t0\n1000\t9\t0\n");
    let ran = folder.run("transform grid.pbi swapped.tsv --remoteness");
    assert!(
        numbers(&ran.out)[..3] == [&numbers(&map)[2..4], &[0.0]].concat()
            && ran.messages.contains("1 of 2 rows")
    );

    folder.write("map.csv", &map);
    assert_eq!(
        numbers(&folder.run("transform grid.pbi map.csv --inverse").out),
        numbers(&folder.read("grid.csv"))
    );
    let [across, up] = [2, 3].map(|at| numbers(&map)[at]);
    folder.write("turned.csv", format!("pbi2,remoteness,pbi1\n{up},0.5,{across}\n"));
    assert_eq!(numbers(&folder.run("transform grid.pbi turned.csv --inverse").out), [0.0, 1.0]);
    folder.write("beyond.csv", "0,0\n90,0\n");
    let warned = folder.run("transform grid.pbi beyond.csv --inverse").messages;
    assert!(warned.contains("1 of 2 places are off the map, first row 2"));
    folder.write("long.csv", "0,1\n".repeat(300_000));
    folder.run("transform grid.pbi long.csv -o long.npy");
    assert!(folder.read("long.npy").contains("(300000, 2)"));
}

#[test]
fn standard_input_may_be_gzip_and_threads_change_no_bit() {
    let folder = Folder::new();
    let mut child = folder.start("embed - --threads 3");
    flate2::write::GzEncoder::new(child.stdin.take().unwrap(), Default::default())
        .write_all(folder.read("grid.csv").as_bytes())
        .unwrap();
    assert_eq!(finish(child).out, folder.run("embed grid.csv --threads 1").out);
}

#[test]
fn graphs_and_distances_are_read_as_such() {
    let folder = Folder::new();
    folder.write("line.edges", "a b 1\nb c 2\n");
    folder.write(
        "line.mtx",
        "%%MatrixMarket matrix coordinate real symmetric\n3 3 2\n2 1 1\n3 2 2\n",
    );
    folder.write("distances.csv", "inf,1,3\n1,inf,2\n3,2,inf\n");
    folder.write("lengths.csv", "0,1,0\n1,0,2\n0,2,0\n");
    for input in
        ["line.edges", "line.mtx", "distances.csv --metric precomputed", "lengths.csv --graph"]
    {
        let map = numbers(&folder.run(&format!("embed {input} -d 1")).out);
        assert!(
            map.len() == 3
                && map
                    .iter()
                    .zip([-4.0, -1.0, 5.0])
                    .all(|(found, thirds)| (3.0 * found - thirds).abs() < 1e-6),
            "{input}"
        );
    }
}

#[test]
fn inspect_counts_and_suggests() {
    let folder = Folder::new();
    folder.write("twice.csv", folder.run("generate roll -n 2000").out.repeat(2));
    let text = folder.run("inspect twice.csv").out.split_whitespace().collect::<Vec<_>>().join(" ");
    assert!(
        ["4000 rows, 3 columns", "duplicates: 2000", "components: 1", "-d 2"]
            .iter()
            .all(|fact| text.contains(fact)),
        "{text}"
    );
    assert!(
        folder.run("completions bash").out.contains("--save-model")
            && folder.run("embed --help").out.contains("Examples:")
    );
}

#[test]
fn faults_have_their_exit_status_and_leave_every_file_as_it_was() {
    let folder = Folder::new();
    folder.write("old.csv", "old");
    folder.write("bad.csv", "1,2\n3,NA\n5,6\n");
    let grid = folder.read("grid.csv");
    let cases = [
        ("embed bad.csv -o old.csv", 1, "line 2"),
        ("embed absent.csv -o old.csv", 1, "absent.csv"),
        ("embed grid.csv -o old.csv -k 40", 1, "36 samples"),
        ("embed grid.csv -o old.csv --radius 0.5 --islands error", 1, "36 islands"),
        ("embed bad.csv -o old.csv --report absent/report.json", 1, "cannot write"),
        ("transform grid.csv grid.csv -o old.csv", 1, "not an intact pbi model"),
        ("embed grid.csv -o ./grid.csv", 2, "an input"),
        ("embed grid.csv -o old.csv --report old.csv", 2, "another output"),
        ("embed grid.csv -o map.xlsx", 2, ".npy"),
        ("embed grid.csv --method best", 2, "isomap"),
    ];
    for (arguments, status, words) in cases {
        let ran = finish(folder.start(arguments));
        assert!(
            ran.status == status && ran.messages.contains(words) && ran.out.is_empty(),
            "{arguments}: {}",
            ran.messages
        );
        assert!(
            folder.read("old.csv") == "old"
                && folder.read("grid.csv") == grid
                && folder.files() == 3
        );
    }
}

#[test]
fn a_closed_pipe_is_a_clean_exit() {
    let folder = Folder::new();
    let mut child = folder.start("generate roll -n 100000");
    child.stdout.take().unwrap().read_exact(&mut [0; 10]).unwrap();
    let ran = finish(child);
    assert_eq!((ran.status, &*ran.messages), (0, ""));
}

#[cfg(unix)]
#[test]
fn a_full_disk_or_an_interrupt_leaves_the_old_file_and_no_other() {
    let folder = Folder::new();
    folder.run("embed grid.csv --save-model grid.pbi");
    folder.write("old.csv", "old");
    let limited = "ulimit -f 4; exec \"$0\" generate roll -n 5000 -o old.csv";
    let ran = finish(folder.shell(limited));
    assert!(ran.status == 1 && ran.messages.contains("cannot write"), "{}", ran.messages);
    assert_eq!((&*folder.read("old.csv"), folder.files()), ("old", 3));

    // The write returns only once the first batch has been placed and the next is being read.
    let mut child = folder.start("transform grid.pbi - -o old.csv");
    let mut input = child.stdin.take().unwrap();
    input.write_all("0,1\n".repeat(400_000).as_bytes()).unwrap();
    assert_eq!(folder.files(), 4);
    Command::new("sh").args(["-c", &format!("kill -INT {}", child.id())]).status().unwrap();
    assert_eq!((finish(child).status, &*folder.read("old.csv"), folder.files()), (130, "old", 3));
}
