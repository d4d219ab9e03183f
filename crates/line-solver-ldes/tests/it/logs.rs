use std::fs;
use std::path::Path;

use crate::support::*;

fn logged(file: &str) -> Network {
    let mut model = single(Sched::Fcfs, &[(det(2.0), det(0.5))]);
    let logger = model.logger("Log", file);
    model.route(A, Q, SINK, 0.0);
    model.route_serial(A, [Q, logger, SINK]);
    model
}

fn run(model: &Network, folder: &Path) -> Result<Solution, line_solver_core::Error> {
    Ldes::default().with_samples(2).with_log_folder(folder).solve(&model.compile().unwrap())
}

fn names(folder: &Path) -> Vec<String> {
    fs::read_dir(folder).unwrap().map(|entry| entry.unwrap().file_name().into_string().unwrap()).collect()
}

#[test]
fn a_log_has_a_line_for_each_job_and_replaces_an_earlier_one() {
    let folder = tempfile::tempdir().unwrap();
    for _ in 0..2 {
        run(&logged("runs/out.csv"), folder.path()).unwrap();
        let text = fs::read_to_string(folder.path().join("runs/out.csv")).unwrap();
        assert_eq!(text, "timestamp,jobID,jobClass\n2.5,1,C0\n4.5,2,C0\n");
    }
    assert_eq!(names(folder.path()), ["runs"]);
}

#[test]
fn a_log_stays_inside_the_output_folder() {
    let outer = tempfile::tempdir().unwrap();
    let (inner, absolute) = (outer.path().join("inner"), outer.path().join("out.csv"));
    for file in ["../out.csv", "..\\out.csv", "C:\\logs\\out.csv", absolute.to_str().unwrap()] {
        assert!(run(&logged(file), &inner).unwrap().warnings.iter().any(|one| one.message.contains("output folder")));
        assert_eq!((names(outer.path()), names(&inner)), (vec!["inner".into()], vec!["out.csv".into()]));
    }
    #[cfg(unix)]
    {
        std::os::unix::fs::symlink(outer.path(), inner.join("link")).unwrap();
        assert!(run(&logged("link/out.csv"), &inner).unwrap_err().to_string().contains("symbolic link"));
    }
}

#[test]
fn another_kind_of_file_is_not_overwritten() {
    let folder = tempfile::tempdir().unwrap();
    fs::write(folder.path().join("notes.txt"), "mine").unwrap();
    assert!(run(&logged("notes.txt"), folder.path()).unwrap_err().to_string().contains("not a log"));
    assert_eq!(fs::read_to_string(folder.path().join("notes.txt")).unwrap(), "mine");
}

#[test]
fn a_failed_run_leaves_no_file() {
    let (folder, mut model) = (tempfile::tempdir().unwrap(), logged("out.csv"));
    model.set_arrival(SOURCE, A, Schedule::poisson(&[0.0, 100.0], &[1.0], false).unwrap());
    assert!(Ldes::default().with_log_folder(folder.path()).solve(&model.compile().unwrap()).is_err());
    assert_eq!(names(folder.path()), [""; 0]);
}
