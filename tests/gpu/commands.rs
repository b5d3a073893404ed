//! `meshreel verify` and `meshreel bench`.

use std::path::Path;
use std::process::{Command, Output};

use serde_json::Value;

use super::fixtures::CLOTH;

fn command(folder: &Path, args: &[&str]) -> Command {
    CLOTH.save(folder.join("cloth.reel")).unwrap();
    let mut command = Command::new(env!("CARGO_BIN_EXE_meshreel"));
    command.current_dir(folder).args(args);
    command
}

fn json(Output { status, stdout, stderr }: Output) -> Value {
    assert!(status.success(), "{}", String::from_utf8_lossy(&stderr));
    serde_json::from_slice(&stdout).unwrap()
}

#[test]
fn verify_reports_each_path_and_case() {
    let folder = tempfile::tempdir().unwrap();
    let report = json(command(folder.path(), &["verify", "cloth.reel", "--json"]).output().unwrap());
    let checks = report["checks"].as_array().unwrap();
    assert_eq!((&report["passed"], checks.len() % 8), (&Value::Bool(true), 0));
    for case in ["plain shader", "bare vertex", "by time alone"] {
        assert!(checks.iter().any(|check| check["case"] == case && check["poses"].as_u64() > Some(0)), "{case}");
    }
    assert!(checks.iter().any(|check| check["path"] == "texture" && check["case"] == "blends"));
}

#[test]
fn without_an_adapter_the_error_names_the_package() {
    let folder = tempfile::tempdir().unwrap();
    let output = command(folder.path(), &["verify", "cloth.reel"]).env("WGPU_BACKEND", "webgpu").output().unwrap();
    assert_eq!(output.status.code(), Some(1));
    assert!(String::from_utf8_lossy(&output.stderr).contains("mesa-vulkan-drivers"));
}

#[test]
fn bench_has_one_default_row_for_each_path() {
    let folder = tempfile::tempdir().unwrap();
    let args = ["bench", "cloth.reel", "--instances", "5", "--seconds", "0", "--json"];
    let report = json(command(folder.path(), &args).output().unwrap());
    let rows: Vec<_> = report["rows"].as_array().unwrap().iter().filter(|row| row["variant"] == "default").collect();
    assert_eq!(rows.iter().map(|row| &row["path"]).collect::<Vec<_>>(), ["static", "vat", "vertex", "compute"]);
    assert!(rows.iter().all(|row| row["instances"] == 5 && row["ms_per_frame"].as_f64().unwrap() > 0.0));
    let [vat_error, error] = [1, 2].map(|row| rows[row]["max_error"].as_f64().unwrap());
    assert!((1e-5..1e-3).contains(&vat_error) && (error - f64::from(CLOTH.max_error())).abs() < 1e-6);
}

#[test]
fn a_source_is_swept_and_plotted() {
    let folder = tempfile::tempdir().unwrap();
    assert!(command(folder.path(), &["decode", "cloth.reel", "-o", "frames/f_###.obj"]).status().unwrap().success());
    let args =
        ["bench", "frames", "--clusters", "1,4", "--ranks", "2,6", "--seconds", "0", "--plot", "sweep.svg", "--json"];
    let report = json(command(folder.path(), &args).output().unwrap());
    assert_eq!(report["vertex_bound"], true);
    let rows = &report["rows"].as_array().unwrap()[2..6];
    let column = |name: &str| rows.iter().map(|row| row[name].as_f64().unwrap()).collect::<Vec<_>>();
    assert_eq!([column("clusters"), column("rank")], [[1.0, 4.0, 1.0, 4.0], [2.0, 2.0, 6.0, 6.0]]);
    assert!(column("max_error")[3] < column("max_error")[0]);
    let plot = std::fs::read_to_string(folder.path().join("sweep.svg")).unwrap();
    assert_eq!((plot.matches("<circle").count(), plot.contains("NaN")), (8, false));
}

#[test]
fn a_sweep_at_one_max_error_keeps_it_and_has_the_lean_vat_as_a_rival() {
    let folder = tempfile::tempdir().unwrap();
    assert!(command(folder.path(), &["decode", "cloth.reel", "-o", "frames/f_###.obj"]).status().unwrap().success());
    let line = "bench frames --clusters 1,4 --max-error 0.01 --instances 3 --seconds 0 --plot costs.svg --json";
    let report = json(command(folder.path(), &line.split(' ').collect::<Vec<_>>()).output().unwrap());
    let [_, vat, one, four, lean] = &report["rows"].as_array().unwrap()[..] else { panic!("{report}") };
    assert_eq!([&one["clusters"], &four["clusters"]], [1, 4]);
    for row in [one, four] {
        assert!(row["max_error"].as_f64().unwrap() < 0.010_01 && row["file_bytes"].as_u64().unwrap() > 0);
    }
    assert_eq!([&lean["path"], &lean["variant"]], ["vat", "lean"]);
    assert_eq!(vat["gpu_bytes"], 2 * lean["gpu_bytes"].as_u64().unwrap());
    let plot = std::fs::read_to_string(folder.path().join("costs.svg")).unwrap();
    assert_eq!((plot.matches("<circle").count(), plot.contains("NaN")), (6, false));
}
