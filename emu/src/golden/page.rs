//! Outcomes as one self-contained web page. Its tabs for the expected, actual and difference
//! pictures are pure CSS, so the page also works where a CI service forbids scripts.

use std::path::{Path, PathBuf};

use base64::prelude::{BASE64_STANDARD, Engine};

use super::{Comparison, Outcome, Sounds};
use crate::files::{self, role};
use forthdrive_tools::formats::{FileError, printable};

const PAGE: &str = "index.html";

/// Reserves the page's file in `folder`, and finds out whether it could be written.
pub fn check_writable(folder: &Path) -> Result<(), FileError> {
    files::refuse_outward_link(folder)?;
    files::check_writable(&folder.join(PAGE), role::REPORT)
}

/// Writes `index.html` in `folder`, and returns its path.
pub fn write(folder: &Path, outcomes: &[Outcome]) -> Result<PathBuf, FileError> {
    let (passed, failed): (Vec<_>, Vec<_>) = outcomes.iter().partition(|outcome| outcome.passed());
    let summary = format!("{} passed, {} failed", passed.len(), failed.len());
    let class = if failed.is_empty() { "passed" } else { "failed" };
    let sections: String = failed.into_iter().chain(passed).enumerate().map(section).collect();
    let page = format!(
        "<!doctype html>\n<html lang=\"en\">\n<meta charset=\"utf-8\">\n\
         <meta name=\"viewport\" content=\"width=device-width, initial-scale=1\">\n\
         <title>Golden tests: {summary}</title>\n<style>\n{}</style>\n\
         <h1>Golden tests <span class=\"{class}\">{summary}</span></h1>\n{sections}</html>\n",
        include_str!("page.css"),
    );
    let path = folder.join(PAGE);
    files::replace_as(&path, role::REPORT, page.as_bytes()).map(|()| path)
}

fn section((number, outcome): (usize, &Outcome)) -> String {
    let class = if outcome.passed() { "passed" } else { "failed" };
    let block = |class: &str, lines: &[String]| match lines {
        [] => String::new(),
        _ => format!("<pre class=\"{class}\">{}</pre>\n", escape(&lines.join("\n"))),
    };
    let aside = |title: &str, lines: &[String]| match lines {
        [] => String::new(),
        _ => format!("<details><summary>{title}</summary>{}</details>\n", block("aside", lines)),
    };
    let figures = outcome.pictures.iter().enumerate();
    let figures: String =
        figures.map(|(index, one)| figure(one, &format!("{number}-{index}"))).collect();
    let sounds: String = outcome.sounds.iter().map(players).collect();
    format!(
        "<section>\n<h2><span class=\"{class}\">{class}</span> {} <small>{:.2} s</small></h2>\n\
         {}{}{sounds}<div class=\"figures\">\n{figures}</div>\n{}{}</section>\n",
        escape(&outcome.name),
        outcome.time.as_secs_f64(),
        block("problems", &outcome.problems),
        block("changes", &outcome.changes),
        aside("Warnings, hazards and notes", &outcome.remarks),
        aside("The cartridge's log", &outcome.log),
    )
}

fn figure(comparison: &Comparison, group: &str) -> String {
    let image = |role: &str, png: &[u8]| {
        format!(
            "<img alt=\"{role}\" src=\"data:image/png;base64,{}\">",
            BASE64_STANDARD.encode(png)
        )
    };
    let caption = format!("<figcaption>{}</figcaption>", escape(&comparison.title));
    let details = match &*comparison.details {
        "" => String::new(),
        text => format!("<pre>{}</pre>", escape(text)),
    };
    if comparison.expected.is_none() {
        let image = image("actual", &comparison.actual);
        return format!("<figure>{caption}{image}{details}</figure>\n");
    }
    let tab = |(role, png): (&str, &[u8])| {
        let checked = if role == "difference" { " checked" } else { "" };
        format!(
            "<input type=\"radio\" name=\"{group}\" id=\"{role}-{group}\"{checked}>\
             <label for=\"{role}-{group}\">{role}</label>{}",
            image(role, png)
        )
    };
    format!(
        "<figure class=\"flip\">{caption}{}{details}</figure>\n",
        comparison.pictures().map(tab).collect::<String>()
    )
}

fn players(sounds: &Sounds) -> String {
    let player = |(role, wav): &(&str, Vec<u8>)| {
        let wav = BASE64_STANDARD.encode(wav);
        format!("<span>{role}</span><audio controls src=\"data:audio/wav;base64,{wav}\"></audio>")
    };
    let players: String = sounds.wavs.iter().map(player).collect();
    let title = escape(&sounds.title);
    format!("<figure class=\"sounds\"><figcaption>{title}</figcaption>{players}</figure>\n")
}

fn escape(text: &str) -> String {
    printable(text).replace('&', "&amp;").replace('<', "&lt;").replace('>', "&gt;")
}
