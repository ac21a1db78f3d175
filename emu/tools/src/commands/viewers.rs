//! Commands that open, save and configure the viewers, and that explain a frame.

use super::arguments::{file_name, split_word};
use super::{AnyShell, Command, CommandResult, EventRun, Reply};
use crate::capture::picture_of;
use crate::choices::{look_up, unknown};
use crate::debugger::inspect::CodeLocation;
use crate::symbols::code_address;
use crate::viewers::{RasterEvent, Viewer, explain_pixel, layer_named, list_events};
use forthdrive_core::sound::Channel;
use forthdrive_core::vdp::Event;
use forthdrive_core::vdp::frame::Area;

pub const COMMANDS: &[Command] = &[
    Command {
        names: &["view"],
        arguments: "VIEWER...",
        help: "open tiles, planes, sprites, palettes, layers, sound, events, or all\n\
               Pointing tells what is there. A click changes the tiles' palette, switches a layer or a kind of event, or mutes a channel.",
        run: view,
    },
    Command {
        names: &["close"],
        arguments: "VIEWER...",
        help: "close them",
        run: |shell, names| {
            viewers_named(names)?.into_iter().for_each(|viewer| shell.host.close_viewer(viewer));
            Ok(Reply::Done)
        },
    },
    Command {
        names: &["save"],
        arguments: "VIEWER|screen FILE",
        help: "write a viewer, or the last finished picture, as PNG",
        run: save,
    },
    Command {
        names: &["pixel"],
        arguments: "X Y",
        help: "the layer, tile, palette entry and sprite of a pixel of this frame",
        run: pixel,
    },
    Command {
        names: &["events"],
        arguments: "[FIRST-LINE [LAST-LINE]]",
        help: "what the VDP does in this frame, with the beam's position\n\
               Without lines, a run of writes to one memory is shown by its first.",
        run: events,
    },
    Command {
        names: &["layer"],
        arguments: "a|b|window|sprites on|off",
        help: "show or hide a layer in the viewer `layers`",
        run: layer,
    },
    Command {
        names: &["palette"],
        arguments: "0|1|2|3|used",
        help: "choose the palette of the viewer `tiles`, or the one that each tile is used in",
        run: palette,
    },
    Command {
        names: &["mute"],
        arguments: "[CHANNEL...]",
        help: "silence fm1 to fm6, psg1 to psg3 or noise; or all",
        run: |shell, names| mute(shell, names, true),
    },
    Command {
        names: &["unmute"],
        arguments: "[CHANNEL...]",
        help: "let them sound again",
        run: |shell, names| mute(shell, names, false),
    },
];

fn viewers_named(names: &str) -> Result<Vec<Viewer>, String> {
    if names == "all" {
        Ok(Viewer::ALL.into())
    } else {
        names.split_whitespace().map(str::parse).collect()
    }
}

fn view(shell: &mut AnyShell, names: &str) -> CommandResult {
    if !shell.host.has_windows() {
        return Err("--headless opens no windows; `save` writes a viewer to a file".into());
    }
    viewers_named(names)?.into_iter().for_each(|viewer| shell.host.open_viewer(viewer));
    Ok(Reply::Done)
}

fn save(shell: &mut AnyShell, text: &str) -> CommandResult {
    let (name, file) = split_word(text);
    let picture = match name {
        "screen" => picture_of(&shell.debugger.picture(), Area::Active),
        _ => shell.debugger.draw_viewer(name.parse()?).to_image(),
    };
    let path = file_name(file)?;
    shell.host.write_png(path, &picture)?;
    Ok(Reply::FileWritten(path.to_owned()))
}

fn pixel(shell: &mut AnyShell, text: &str) -> CommandResult {
    let mut parser = shell.parser(text);
    let (x, y) = (shell.take_number(&mut parser)?, shell.number(parser.rest())?);
    let report = explain_pixel(&shell.debugger.start_of_frame(), x as usize, y as usize);
    Ok(Reply::Pixel(report.ok_or_else(|| format!("the picture has no pixel {x},{y}"))?))
}

fn events(shell: &mut AnyShell, text: &str) -> CommandResult {
    let (first, last) = split_word(text);
    let (first, last) = (shell.optional_number(first)?, shell.optional_number(last)?);
    let lines = first.unwrap_or(0)..=last.or(first).unwrap_or(u32::MAX);
    let mut events = list_events(&shell.debugger.start_of_frame());
    events.retain(|event| lines.contains(&event.context.beam.line.into()));

    // Writes are grouped only when the whole frame is listed.
    let group = |event: &RasterEvent| match event.event {
        Event::Write { target, by_dma, .. } if first.is_none() => Some((target, by_dma)),
        _ => None,
    };
    let locate = |origin| CodeLocation::at(shell.debugger.symbols(), code_address(origin));
    let runs = events.chunk_by(|one, next| group(one).is_some() && group(one) == group(next));
    let runs = runs.map(|run| EventRun { events: run.to_vec(), cause: run[0].cause.map(locate) });
    Ok(Reply::Events(runs.collect()))
}

fn layer(shell: &mut AnyShell, text: &str) -> CommandResult {
    let (name, setting) = split_word(text);
    let layer = layer_named(name)
        .ok_or_else(|| unknown("layer", name, &["a", "b", "window", "sprites"]))?;
    let is_hidden = look_up("setting", setting, &[("on", false), ("off", true)])?;
    shell.debugger.viewer_options.hidden.set(layer, is_hidden);
    Ok(Reply::Done)
}

fn palette(shell: &mut AnyShell, name: &str) -> CommandResult {
    let palettes = [("0", Some(0)), ("1", Some(1)), ("2", Some(2)), ("3", Some(3)), ("used", None)];
    shell.debugger.viewer_options.palette = look_up("palette", name, &palettes)?;
    Ok(Reply::Done)
}

fn mute(shell: &mut AnyShell, names: &str, is_muted: bool) -> CommandResult {
    let table = Channel::ALL.map(|channel| (channel.name(), channel));
    let named: Vec<_> = names
        .split_whitespace()
        .map(|name| look_up("channel", name, &table))
        .collect::<Result<_, _>>()?;
    for channel in if named.is_empty() { Channel::ALL.into() } else { named } {
        shell.debugger.set_muted(channel, is_muted);
    }
    Ok(Reply::Done)
}
