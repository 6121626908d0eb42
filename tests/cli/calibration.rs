//! Fitting models to measurements.

use super::*;

const WORKLOADS: &str = include_str!("../../testdata/calibrate/workloads.c");

/// At 1.5 nJ for each instruction, 2 more for `muls`, and 0.25 for a taken branch.
const COUNTS: &str = "name,instructions,muls,taken branch,energy (uJ)\n\
    a,1000,0,100,1.525\nb,2000,500,40,4.01\nc,4000,10,800,6.22\nd,500,250,0,1.25\ne,8000,100,2000,12.7\n";

fn figures(outcome: &Outcome) -> Vec<Option<f64>> {
    outcome.json()["terms"].as_array().unwrap().iter().map(|term| term["energy"].as_f64()).collect()
}

#[rstest]
#[case::plain(COUNTS.into())]
#[case::continental(COUNTS.replace(',', ";").replace('.', ","))]
#[case::grouped(COUNTS.replace(',', ";").replace('.', ",").replace("000;", ".000;"))]
#[case::tabs(COUNTS.replace(',', "\t"))]
#[case::titled(format!("\u{feff}Energy, board 2\r\n\r\n{}Total,1,1,1,1\r\n,,,,\r\n", COUNTS.replace('\n', "\r\n")))]
#[case::separator_line(format!("sep=;\n{}", COUNTS.replace(',', " ; ")))]
#[case::other_unit(COUNTS.replace("energy (uJ)", "Energy_µJ"))]
#[case::spaced_unit(COUNTS.replace("energy (uJ)", "Energy (u J)"))]
#[case::row_of_units(COUNTS.replace(" (uJ)", "\n,-,-,-,[uJ]"))]
fn counts_give_the_same_figures_however_they_are_saved(#[case] table: String) {
    let outcome = run_in(folder(&[("m.csv", &table)]), "calibrate m.csv --format json");
    assert_eq!(figures(&outcome), [1.5, 2.0, 0.25].map(Some));
    assert!(outcome.json()["error"]["mean"].as_f64().unwrap() < 1e-9);
}

#[test]
fn the_model_has_the_figures_and_the_error_and_keeps_the_cycles() {
    let folder = folder(&[("m.csv", COUNTS), ("a.c", "int f(int n) { return n * n; }")]);
    assert_eq!(run_in(&folder, "calibrate m.csv -o board.json").status, 0);
    let run =
        |model: &str| run_in(&folder, &format!("run a.c --function f --args {{\"n\":2}} --format json{model}")).json();
    let (fitted, shipped) = (&run(" --model board.json")["runs"][0]["resources"], &run("")["runs"][0]["resources"]);
    assert_eq!(fitted["energy"].as_f64().unwrap(), 1.5 * fitted["instructions"].as_f64().unwrap() + 2.0 + 0.25);
    assert_eq!((&fitted["cycles"], &fitted["time"]), (&shipped["cycles"], &shipped["time"]));
    assert!(run_in(&folder, "analyze a.c --model board.json").out.contains("board: cross-validated mean error 0.00%"));
    assert_eq!(run_in(&folder, "calibrate m.csv -o m.csv").status, 2);
}

#[test]
fn what_was_never_measured_is_never_free() {
    let table = "instructions,muls,energy\n10,0,15\n20,0,30\n";
    let folder = folder(&[("m.csv", table), ("a.c", "int f(int n) { return n * n; }")]);
    assert!(run_in(&folder, "calibrate m.csv -o board.json").errors.contains("no bound on energy: muls"));
    assert!(run_in(&folder, "analyze a.c --model board.json").out.contains("no figure for the energy of `muls`"));
}

#[test]
fn repeats_of_a_workload_are_left_out_together() {
    // Each workload is predicted from the other alone: 100% too high, and 50% too low.
    let table = "name,cycles,energy\na,10,10\na,10,10\nb,10,20\nb,10,20\n";
    let error = run_in(folder(&[("m.csv", table)]), "calibrate m.csv --format json").json()["error"].clone();
    assert_eq!(["mean", "below", "above", "folds"].map(|key| error[key].as_f64().unwrap()), [0.75, 0.5, 1.0, 2.0]);
}

#[test]
fn simulated_calls_give_back_the_model_that_their_energies_came_from() {
    let (folder, mut table) = (folder(&[("a.c", WORKLOADS)]), "function,args,energy\n".to_owned());
    for name in ["mix", "multiply", "load", "store", "look_up", "branch"] {
        let calls = format!("run a.c --function {name} --args [{{\"n\":9}},{{\"n\":200}}] --format json");
        let runs = run_in(&folder, &format!("{calls} --model stm32f051-48mhz")).json();
        for (run, n) in runs["runs"].as_array().unwrap().iter().zip([9, 200]) {
            table += &format!("{name},\"{{\"\"n\"\":{n}}}\",{}\n", run["resources"]["energy"].as_f64().unwrap() + 40.0);
        }
    }
    fs::write(folder.path().join("m.csv"), table).unwrap();
    let outcome = run_in(&folder, "calibrate m.csv a.c --overhead --format json");
    assert_eq!(figures(&outcome), [0.816331, 2.014612, 1.402116, 0.835035, 1.250446, 1.372157].map(Some));
    assert_eq!(outcome.json()["overhead"].as_f64(), Some(40.0));
    assert!(run_in(&folder, "calibrate m.csv a.c --event muls").errors.contains("which no term covers"));
}

#[test]
fn the_example_is_fitted() {
    let outcome = run("calibrate testdata/calibrate/calls.csv testdata/calibrate/workloads.c --format json");
    assert_eq!(outcome.json()["model"]["target"], "cortex-m0");
}

#[rstest]
#[case("cycles;energy\n1.000;2.500\n2.000;5.000\n", "", "m.csv:2", "could be 2.5 or 2500")]
#[case("cycles,energy\n1,2\n\n2,4,5\n", "", "m.csv:4", "has 3 cells")]
#[case("cycles,energy\n1,2\nn/a,4\n", "", "m.csv:3", "is not a number")]
#[case("cycles,energy\n1,2\n,4\n", "", "m.csv:3", "has no figure")]
#[case("cycles,energy\n1,0\n", "", "m.csv:2", "above 0")]
#[case("cycles,energy\n-1,2\n", "", "m.csv:2", "negative")]
#[case("cycles,energy\n1e99,2\n", "", "m.csv:2", "outside")]
#[case("cycles,energy (kWh)\n1,2\n", "", "m.csv:1", "unit")]
#[case("cycles,energy (?J)\n1,2\n", "", "m.csv:1", "unit")]
#[case("cycles,power\n1,2\n", "", "m.csv", "column `energy`")]
#[case("cycles,energy\n1,2\n", "", "m.csv:1", "cannot be fitted")]
#[case("cylces,energy\n1,2\n2,4\n", " -o m.json", "m.csv:1", "did you mean `cycles`")]
#[case("function,args,energy\nf,{},2\n", "", "m.csv", "no program")]
fn a_table_at_fault_gets_its_place(
    #[case] table: &str,
    #[case] options: &str,
    #[case] place: &str,
    #[case] message: &str,
) {
    let Outcome { status, errors, .. } = run_in(folder(&[("m.csv", table)]), &format!("calibrate m.csv{options}"));
    assert!(status == 2 && errors.contains(place) && errors.contains(message), "{errors}");
}
