//! Commands that run and step, forwards and backwards.

use super::arguments::split_word;
use super::waiting::MAX_FRAMES;
use super::{AnyShell, Command, CommandResult, Reply, SeenValues, StopReport};
use crate::choices::look_up;
use crate::debugger::breakpoint::HitCause;
use crate::debugger::{Debugger, RunHooks, StepUnit, StopReason};

/// The names of the units of `step` and `back`.
pub const UNITS: [(&str, StepUnit); 7] = [
    ("line", StepUnit::Line),
    ("over", StepUnit::Over),
    ("out", StepUnit::Out),
    ("instruction", StepUnit::Instruction),
    ("instruction-over", StepUnit::InstructionOver),
    ("scanline", StepUnit::Scanline),
    ("frame", StepUnit::Frame),
];

const MAX_COUNT: u32 = i32::MAX as u32;

pub const COMMANDS: &[Command] = &[
    Command {
        names: &["continue", "c", "run"],
        arguments: "[N]",
        help: "run to a breakpoint, N times",
        run: |shell, count| repeat(shell, count, Debugger::resume),
    },
    Command {
        names: &["reverse", "rc"],
        arguments: "[N]",
        help: "run back to a breakpoint, N times\n\
               A watchpoint stops just before the instruction that triggers it.",
        run: |shell, count| repeat(shell, count, Debugger::resume_backwards),
    },
    Command {
        names: &["step", "s"],
        arguments: "[N] [UNIT]",
        help: "step by line, over, out, instruction, instruction-over, scanline or frame\n\
               `line` is a source line, into calls, and is the default; `over` is a line, over calls.\n\
               Where no lines are known, both go by instructions. `out` runs to the caller.\n\
               Only `instruction` goes into an interrupt's handler. Example: step 60 frames",
        run: |shell, arguments| steps(shell, arguments, Debugger::step),
    },
    Command {
        names: &["back"],
        arguments: "[N] [UNIT]",
        help: "the same, backwards\n\
               After a step of the same unit, it returns to exactly where that began.",
        run: |shell, arguments| steps(shell, arguments, Debugger::step_back),
    },
    Command {
        names: &["next", "n"],
        arguments: "[N]",
        help: "step over",
        run: |shell, count| steps(shell, &format!("{count} over"), Debugger::step),
    },
    Command {
        names: &["finish"],
        arguments: "",
        help: "step out",
        run: |shell, _| steps(shell, "out", Debugger::step),
    },
    Command {
        names: &["stepi", "si"],
        arguments: "[N]",
        help: "step instruction",
        run: |shell, count| steps(shell, &format!("{count} instruction"), Debugger::step),
    },
    Command {
        names: &["nexti", "ni"],
        arguments: "[N]",
        help: "step instruction-over",
        run: |shell, count| steps(shell, &format!("{count} instruction-over"), Debugger::step),
    },
    Command {
        names: &["until", "u"],
        arguments: "LOCATION",
        help: "run to a function, FILE:LINE or an address",
        run: |shell, text| {
            let (trigger, _) = shell.location(text)?;
            let stop = shell.debugger.run_until(trigger, &mut shell.host);
            conclude(shell, stop, &format!("`{text}`"))
        },
    },
    Command {
        names: &["goto"],
        arguments: "FRAME",
        help: "go to the end of a frame, earlier or later, past any breakpoint",
        run: go_to,
    },
    Command {
        names: &["last-write"],
        arguments: "ADDRESS [BYTES]",
        help: "run back to the instruction that last wrote there",
        run: |shell, text| {
            let range = shell.watched_range(text)?;
            let stop = shell.debugger.go_back_to_write(range, &mut shell.host);
            let never = || format!("nothing has written to {} since history began", range.start);
            Ok(report(shell, stop.ok_or_else(never)?))
        },
    },
    Command {
        names: &["reset"],
        arguments: "",
        help: "press the reset button as the next frame begins",
        run: |shell, _| {
            shell.debugger.press_reset();
            Ok(Reply::ResetPending)
        },
    },
];

/// The goal of `continue`.
const ANY_BREAKPOINT: &str = "a breakpoint";

/// The result of a run to `goal` that has just ended with `stop`. In a test, it is an error to end
/// anywhere but there.
fn conclude(shell: &mut AnyShell, stop: StopReason, goal: &str) -> CommandResult {
    let has_arrived = match &stop {
        // The breakpoint of `until` has no number.
        StopReason::Hit(hits) => {
            goal == ANY_BREAKPOINT || hits.iter().any(|hit| hit.number.is_none())
        }
        stop => matches!(stop, StopReason::Arrived),
    };
    if shell.debugger.test_command.is_some() && !has_arrived {
        return shell.unmet(stop, format!("{goal} is not reached"), SeenValues::Nothing);
    }
    Ok(report(shell, stop))
}

/// The reply to a run or a step that has just ended with `stop`.
pub(super) fn report(shell: &mut AnyShell, stop: StopReason) -> Reply {
    if let StopReason::Hit(hits) = &stop {
        shell.has_failed |= hits.iter().any(|hit| hit.cause == HitCause::Verdict { passed: false });
    }
    Reply::Stopped(Box::new(StopReport {
        reason: shell.debugger.resolve_stop(stop),
        position: shell.debugger.position(&shell.host),
        displays: shell.displayed_values(),
    }))
}

/// Runs `count` times, for as long as only the user's breakpoints stop it.
fn repeat(
    shell: &mut AnyShell,
    count: &str,
    run: fn(&mut Debugger, &mut dyn RunHooks) -> StopReason,
) -> CommandResult {
    let count = shell.count(count, MAX_COUNT)?.unwrap_or(1);
    let mut stop = run(&mut shell.debugger, &mut shell.host);
    for _ in 1..count {
        if !matches!(&stop, StopReason::Hit(hits) if hits.iter().all(|hit| hit.number.is_some())) {
            break;
        }
        stop = run(&mut shell.debugger, &mut shell.host);
    }
    conclude(shell, stop, ANY_BREAKPOINT)
}

/// [`Debugger::step`] or [`Debugger::step_back`].
type StepMethod = fn(&mut Debugger, StepUnit, &mut dyn RunHooks) -> Result<StopReason, String>;

/// A count, as text, and a unit. They come in either order, and each may be left out.
pub(super) fn count_and_unit(arguments: &str) -> Result<(&str, StepUnit), String> {
    let is_count = |word: &str| !word.starts_with(char::is_alphabetic);
    let (count, unit) = match split_word(arguments) {
        (count, unit) if is_count(count) => (count, unit),
        (unit, count) if is_count(count) => (count, unit),
        _ => ("", arguments.trim()),
    };
    let singular = unit.strip_suffix('s').unwrap_or(unit);
    let unit = if unit.is_empty() { StepUnit::Line } else { look_up("unit", singular, &UNITS)? };
    Ok((count, unit))
}

fn steps(shell: &mut AnyShell, arguments: &str, step: StepMethod) -> CommandResult {
    let (count, unit) = count_and_unit(arguments)?;
    let max = if shell.debugger.test_command.is_some() { MAX_FRAMES } else { MAX_COUNT };
    let count = shell.count(count, max)?.unwrap_or(1);
    let mut stop = step(&mut shell.debugger, unit, &mut shell.host)?;
    for _ in 1..count {
        match (stop == StopReason::Arrived)
            .then(|| step(&mut shell.debugger, unit, &mut shell.host))
        {
            Some(Ok(next)) => stop = next,
            // A later step fails only when `out` has reached the outermost function, which is no error.
            Some(Err(_)) | None => break,
        }
    }
    conclude(shell, stop, "the end of the step")
}

fn go_to(shell: &mut AnyShell, text: &str) -> CommandResult {
    let frame = shell.number(text)?.cast_signed();
    let frame = u64::try_from(frame).map_err(|_| format!("there is no frame {frame}"))?;
    if shell.debugger.test_command.is_some() {
        let present = shell.debugger.frames_begun();
        if frame < present {
            return Err(format!("a test only runs forwards, and is at frame {present}").into());
        } else if frame > MAX_FRAMES.into() {
            return Err(format!("a test's frames go up to {MAX_FRAMES}").into());
        } else if frame == shell.debugger.frame_number() {
            return Ok(report(shell, StopReason::Arrived));
        }
    }
    shell.host.set_paced(false);
    let stop = shell.debugger.go_to_frame(frame, &mut shell.host);
    shell.host.set_paced(true);
    conclude(shell, stop, &format!("frame {frame}"))
}
