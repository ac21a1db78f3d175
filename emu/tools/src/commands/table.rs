//! The table of commands, and what follows from it: look-up, help and completion.

use super::arguments::split_word;
use super::{
    AnyShell, CommandResult, Reply, breakpoints, execution, inspection, recording, viewers, waiting,
};
use crate::hazards::HazardKind;
use crate::symbols::{Symbols, nearest};
use crate::viewers::Viewer;
use forthdrive_core::sound::Channel;

/// A row of the table of commands.
#[derive(Debug)]
pub struct Command {
    /// The command's name, and then any aliases.
    pub names: &'static [&'static str],
    /// Its arguments as help shows them. Optional ones are in brackets, and a command whose arguments
    /// begin with `[N]` is [repeatable](is_repeatable).
    pub arguments: &'static str,
    /// A one-line summary, and then any further lines for `help NAME`.
    pub help: &'static str,
    /// Parses the rest of the line, and carries the command out.
    pub(super) run: fn(&mut AnyShell, &str) -> CommandResult,
}

impl Command {
    /// The name and the arguments, as in `step [N] [UNIT]`.
    pub fn usage(&self) -> String {
        format!("{} {}", self.names[0], self.arguments).trim_end().to_owned()
    }
}

/// The commands under one heading of the help.
#[derive(Debug)]
pub struct CommandGroup {
    /// The heading.
    pub title: &'static str,
    /// The commands, in the order in which help lists them.
    pub commands: &'static [Command],
}

const GROUPS: &[CommandGroup] = &[
    CommandGroup { title: "Moving", commands: execution::COMMANDS },
    CommandGroup { title: "Playing and checking", commands: waiting::COMMANDS },
    CommandGroup { title: "Stopping", commands: breakpoints::COMMANDS },
    CommandGroup { title: "Looking and changing", commands: inspection::COMMANDS },
    CommandGroup { title: "Viewers", commands: viewers::COMMANDS },
    CommandGroup { title: "Recording", commands: recording::COMMANDS },
    CommandGroup { title: "The session", commands: SESSION_COMMANDS },
];

const SESSION_COMMANDS: &[Command] = &[
    Command {
        names: &["help", "h", "?"],
        arguments: "[COMMAND]",
        help: "list the commands, or say more of one",
        run: |_, name| {
            Ok(if name.is_empty() { Reply::Help(GROUPS) } else { Reply::CommandHelp(find(name)?) })
        },
    },
    Command {
        names: &["quit", "q", "exit", "bye"],
        arguments: "",
        help: "leave",
        run: |shell, _| {
            shell.has_quit = true;
            Ok(Reply::Done)
        },
    },
];

fn all() -> impl Iterator<Item = &'static Command> {
    GROUPS.iter().flat_map(|group| group.commands)
}

fn find(name: &str) -> Result<&'static Command, String> {
    let found =
        all().find(|command| command.names.iter().any(|known| known.eq_ignore_ascii_case(name)));
    found.ok_or_else(|| {
        let advice = match nearest(name, all().map(|command| command.names[0])) {
            Some(other) => format!("did you mean `{other}`?"),
            None => "`help` lists them".to_owned(),
        };
        format!("unknown command `{name:.40}`; {advice}")
    })
}

/// Cuts off a comment. That begins with a `#` that starts the line or stands alone, since a Forth name
/// such as `#lives` may contain one. Quoted text has no comment in it.
fn strip_comment(line: &str) -> &str {
    let starts_comment = |&(at, _): &(usize, &str)| {
        let (before, after) = (&line[..at], &line[at + 1..]);
        let is_quoted =
            before.contains(" \"") && before.matches('"').count() % 2 == 1 && after.contains('"');
        before.trim().is_empty()
            || before.ends_with(char::is_whitespace)
                && !is_quoted
                && after.chars().next().is_none_or(char::is_whitespace)
    };
    line.match_indices('#').find(starts_comment).map_or(line, |(at, _)| &line[..at])
}

/// The command that `line` names, and the rest of the line. `None` if it is empty or a comment.
pub fn parse_line(line: &str) -> Result<Option<(&'static Command, &str)>, String> {
    let (name, arguments) = split_word(strip_comment(line));
    if name.is_empty() {
        return Ok(None);
    }
    let command = find(name)?;
    let needs_some = !command.arguments.is_empty() && !command.arguments.starts_with('[');
    if arguments.is_empty() && needs_some || !arguments.is_empty() && command.arguments.is_empty() {
        return Err(format!("the command is `{}`", command.usage()));
    }
    Ok(Some((command, arguments)))
}

/// Whether an empty line at a prompt repeats `line`, as it does a run or a step that takes a count.
pub fn is_repeatable(line: &str) -> bool {
    find(split_word(line).0).is_ok_and(|command| command.arguments.starts_with("[N]"))
}

/// Every word that a prompt can complete: commands, their keywords, symbols and source files.
pub fn completions(symbols: &Symbols) -> Vec<String> {
    let keywords = (all().map(|command| command.names[0]))
        .chain(["within", "log"])
        .chain(execution::UNITS.map(|(name, _)| name))
        .chain(Viewer::ALL.map(Viewer::name))
        .chain(Channel::ALL.map(Channel::name))
        .chain(HazardKind::all().map(HazardKind::name))
        .chain(breakpoints::CATCH_EVENTS.map(|(name, _)| name));
    let names =
        symbols.iter().map(|symbol| symbol.name.as_str()).chain(symbols.lines.inlined_names());
    let files = symbols.lines.files().iter().filter_map(|path| path.file_name()?.to_str());
    let mut words: Vec<_> = keywords.map(str::to_owned).collect();
    words.extend(names.chain(files).map(str::to_owned));
    words
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn no_two_commands_share_a_name() {
        let names: Vec<_> = all().flat_map(|command| command.names).collect();
        assert_eq!(std::collections::BTreeSet::from_iter(&names).len(), names.len());
    }
}
