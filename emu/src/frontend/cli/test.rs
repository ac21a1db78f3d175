//! The verb `test`, which reports as `cargo test` does.

use std::collections::HashSet;
use std::path::PathBuf;
use std::sync::{Mutex, PoisonError};
use std::time::Instant;

use clap::Args;
use indicatif::{ProgressBar, ProgressStyle};

use super::options::HazardOptions;
use super::{Failure, Loader};
use crate::files::{self, role};
use crate::frontend::output::{self, printable};
use crate::golden::{self, Options, Outcome, Runner, Test};
use forthdrive_tools::golden::Selection;

#[derive(Args)]
pub struct Arguments {
    /// Test files, or folders to search for `*.test.toml`
    #[arg(default_value = ".")]
    paths: Vec<PathBuf>,

    /// Run only the tests whose name holds this text
    #[arg(long, value_name = "TEXT")]
    filter: Option<String>,

    /// Record the goldens instead of comparing with them
    #[arg(long)]
    update: bool,

    /// Record only this golden of one test, and compare the others; repeatable
    ///
    /// A frame, a range such as `100-200`, a script's name for a golden, or `sound`. With `REGION:` in
    /// front, it is only that region's.
    #[arg(long, value_name = "GOLDEN", value_delimiter = ',', conflicts_with = "update")]
    accept: Vec<Selection>,

    /// Write the results as JUnit XML
    #[arg(long, value_name = "FILE")]
    junit: Option<PathBuf>,

    /// Write the results and their pictures and sounds as DIR/index.html
    #[arg(long, value_name = "DIR")]
    report: Option<PathBuf>,

    /// Run this many at a time [default: one for each processor]
    #[arg(long, short, value_name = "N", value_parser = clap::value_parser!(u8).range(1..))]
    jobs: Option<u8>,

    #[command(flatten)]
    hazards: HazardOptions,
}

pub fn run(arguments: &Arguments, loader: &dyn Loader) -> Result<(), Failure> {
    let started = Instant::now();
    let filter = arguments.filter.as_deref().unwrap_or_default();
    let (tests, filtered_out): (Vec<Test>, Vec<Test>) =
        golden::find(&arguments.paths)?.into_iter().partition(|test| test.name().contains(filter));
    if tests.is_empty() {
        return Err(Failure::unusable(format!("no test has `{filter}` in its name")));
    }
    if !arguments.accept.is_empty() && tests.len() > 1 {
        let cause =
            format!("--accept is for one test, and there are {}; name its file", tests.len());
        return Err(Failure::unusable(cause));
    }
    let options = Options {
        update: arguments.update,
        hazards: arguments.hazards.policy(),
        threads: arguments.jobs.unwrap_or(0).into(),
    };
    let runner = Runner::new(&tests, &options, &arguments.accept, loader)?;
    check_reports(arguments)?;
    let outcomes = run_with_progress(&runner, tests.len(), arguments.report.is_some());

    let failed: Vec<_> = outcomes.iter().filter(|outcome| !outcome.passed()).collect();
    print_failures(&failed);
    output::print(format_args!(
        "\ntest result: {}. {} passed; {} failed; {} filtered out; finished in {:.2}s",
        verdict(failed.is_empty()),
        outcomes.len() - failed.len(),
        failed.len(),
        filtered_out.len(),
        started.elapsed().as_secs_f64(),
    ));
    if let Some(path) = &arguments.junit {
        golden::junit::write(path, &outcomes)?;
    }
    if let Some(folder) = &arguments.report {
        output::print(format_args!(
            "report: {}",
            golden::page::write(folder, &outcomes)?.display()
        ));
    }
    let broken: Vec<_> = failed
        .iter()
        .filter(|outcome| outcome.is_broken)
        .flat_map(|outcome| &outcome.problems)
        .cloned()
        .collect();
    match (broken.is_empty(), failed.is_empty()) {
        (false, _) => Err(Failure::Unusable(printable(&broken.join("\n")).into_owned())),
        (true, false) => Err(Failure::Fault(String::new())),
        (true, true) => Ok(()),
    }
}

fn check_reports(arguments: &Arguments) -> Result<(), Failure> {
    if let Some(path) = &arguments.junit {
        // `--junit *.test.toml` takes the first test for its file, and only the others are found.
        if path.to_string_lossy().ends_with(golden::ENDING) {
            files::note_input(path, role::TEST)?;
        }
        files::check_writable(path, role::JUNIT)?;
    }
    Ok(arguments.report.as_deref().map_or(Ok(()), golden::page::check_writable)?)
}

fn run_with_progress(runner: &Runner, count: usize, is_for_report: bool) -> Vec<Outcome> {
    output::print(format_args!("running {count} test{}", if count == 1 { "" } else { "s" }));
    let style = ProgressStyle::with_template("[{bar:40}] {pos}/{len} {elapsed}");
    let style = style.unwrap_or_else(|_| ProgressStyle::default_bar()).progress_chars("=> ");
    let progress = ProgressBar::new(count as u64).with_style(style);
    if !progress.is_hidden() {
        progress.enable_steady_tick(std::time::Duration::from_millis(250));
    }
    let remarks = Mutex::default();
    let outcomes = runner.run(is_for_report, &|outcome| {
        progress.inc(1);
        progress.suspend(|| print_result(outcome, &remarks));
    });
    progress.finish_and_clear();
    outcomes
}

/// Tests of one cartridge have many remarks in common, so each is printed only once.
fn print_result(outcome: &Outcome, printed: &Mutex<HashSet<String>>) {
    let changes: String = outcome.changes.iter().map(|change| format!("\n    {change}")).collect();
    output::print(format_args!(
        "test {} ... {}{changes}",
        printable(&outcome.name),
        verdict(outcome.passed())
    ));
    if outcome.passed() {
        let mut printed = printed.lock().unwrap_or_else(PoisonError::into_inner);
        let fresh = outcome.remarks.iter().filter(|&remark| printed.insert(remark.clone()));
        fresh.for_each(|remark| output::diagnose(printable(remark.trim_end())));
    }
}

fn print_failures(failed: &[&Outcome]) {
    if failed.is_empty() {
        return;
    }
    output::print("\nfailures:\n");
    for outcome in failed {
        output::print(printable(&format!("---- {} ----\n{}", outcome.name, outcome.explanation())));
    }
    output::print("failures:");
    failed
        .iter()
        .for_each(|outcome| output::print(format_args!("    {}", printable(&outcome.name))));
}

fn verdict(passed: bool) -> String {
    let (word, colour) = if passed { ("ok", 32) } else { ("FAILED", 31) };
    let in_colour = output::takes_colour(&std::io::stdout());
    if in_colour { format!("\x1B[{colour}m{word}\x1B[0m") } else { word.to_owned() }
}
