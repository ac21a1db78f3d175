//! The front ends, through which a person or another program uses the tools: the command line
//! (`cli`), the player (`play`), the debugger's prompt and GDB server (`debug`), and the session
//! beside `forthc repl` (`live`). Those with a window reach `desktop` only through `screen`.

mod autosave;
pub mod cli;
mod debug;
#[cfg(feature = "desktop")]
mod desktop;
mod events;
pub mod live;
mod make_test;
pub mod output;
mod play;
pub mod prompt;
mod results;
mod screen;
pub mod signals;

/// Where this user's settings and histories are kept, by the custom of their system.
fn user_folders() -> Option<directories::ProjectDirs> {
    directories::ProjectDirs::from("", "", "forthdrive")
}
