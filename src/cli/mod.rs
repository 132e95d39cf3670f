//! The command line: flags, messages and progress bars.
//!
//! A command is a file: its flags, and a `run` that makes the cheap checks before any long work.
//! Help, completions and the man page all come from those flags.

#[cfg(feature = "opengl")]
mod annotations;
mod bcf_flags;
mod build;
mod clash;
mod demo;
#[cfg(windows)]
mod desktop;
mod diff;
mod export;
mod failure;
mod info;
mod logging;
mod manual;
mod model_flags;
mod moment;
#[cfg(feature = "opengl")]
mod no_display;
mod output;
mod publish;
mod render;
mod replay;
mod saved_flags;
mod terminal;
mod time_flags;
mod values;
mod view;
mod view_flags;
mod views;
mod wildcards;

use std::process::ExitCode;

use clap::{CommandFactory, Parser, Subcommand};
use failure::Outcome;

const EXAMPLES: &str = "\
Examples:
  hds                                      walk through the demo plant
  hds steel.ifc pipes.glb                  walk through two files as one scene
  hds plant.glb leak.pvd --iso 0.02        play a simulation inside the model
  hds build plant.glb -o plant.hds         store the tree, to open at once from then on
  hds render plant.hds -o plant.png        draw one picture, with no display
  hds info plant.hds --find 'valve Size=DN*' --csv valves.csv
  hds clash steel.ifc pipes.ifc --a file=steel.ifc --b file=pipes.ifc --clearance 5cm
  hds export plant.hds --budget 250k -o light.glb
  hds publish plant.hds -o plant.html      write a page for somebody who installs nothing
  hds replay plant.hds --budget 200k --plot times.svg

Counts take k, M and G; sizes take MiB and GiB.
Exit status: 0 done, 1 failed, 2 bad usage.";

/// Walk through CAD models that are too large to draw.
///
/// hds builds one vertex tree over the whole model and folds and unfolds it for every view, so that
/// triangles are spent where they show. With no command it opens the window.
#[derive(Parser)]
#[command(name = "hds", bin_name = "hds", version, after_help = EXAMPLES, max_term_width = 110)]
#[command(args_conflicts_with_subcommands = true, args_override_self = true)]
struct Arguments {
    #[command(subcommand)]
    command: Option<Command>,
    /// Log the OpenGL device, cache hits, timings and decisions to standard error
    #[arg(short, long, global = true)]
    verbose: bool,
    #[command(flatten)]
    view: view::Flags,
}

#[derive(Subcommand)]
enum Command {
    /// Open the walkthrough window; with no model, the demo plant
    View(view::Flags),
    /// Build the vertex tree and store it
    Build(build::Flags),
    /// Describe the model and its tree
    Info(info::Flags),
    /// Draw one settled frame, with no display needed
    Render(render::Flags),
    /// Write a simplification as GLB, OBJ, PLY or STL
    ///
    /// With a camera, it is the whole cut that the window would settle on, its coarse, unseen
    /// regions too. Without one, it is the model in full, or evenly simplified to --budget.
    Export(export::Flags),
    /// Write the model as a web page, which needs nothing but a browser
    Publish(publish::Flags),
    /// Fly a path and time every frame, with no display needed
    Replay(replay::Flags),
    /// Find the parts that overlap, are doubled or are too near each other
    Clash(clash::Flags),
    /// Compare two revisions of a model, part by part
    Diff(diff::Flags),
    /// List the saved views, or exchange them as BCF
    Views(views::Flags),
    /// Write the demo plant, at any size
    Demo(demo::Flags),
    /// Print completions for a shell
    Completions {
        /// The shell
        shell: clap_complete::Shell,
    },
    /// Print the man page
    Man,
}

impl Command {
    fn run(self) -> Outcome {
        match self {
            Self::View(flags) => view::run(flags),
            Self::Build(flags) => build::run(flags),
            Self::Info(flags) => info::run(flags),
            Self::Render(flags) => render::run(flags),
            Self::Export(flags) => export::run(flags),
            Self::Publish(flags) => publish::run(flags),
            Self::Replay(flags) => replay::run(flags),
            Self::Clash(flags) => clash::run(flags),
            Self::Diff(flags) => diff::run(flags),
            Self::Views(flags) => views::run(flags),
            Self::Demo(flags) => demo::run(flags),
            Self::Completions { shell } => manual::completions(Arguments::command(), shell),
            Self::Man => manual::man_page(Arguments::command()),
        }
    }
}

/// Runs `hds` with the process's arguments.
pub fn main() -> ExitCode {
    crate::base::allow_heap_trimming();
    let mut arguments = std::env::args_os().collect();
    let verbose_first = logging::take_leading_flag(&mut arguments);
    let parsed = Arguments::try_parse_from(&arguments);
    let run = |Arguments { command, verbose, view }| {
        if verbose || verbose_first {
            logging::start();
        }
        command.unwrap_or(Command::View(view)).run()
    };
    #[cfg(windows)]
    if is_for_the_window(&arguments) && desktop::is_unread() {
        return desktop::without_console(|| parsed.map(run));
    }
    match run(parsed.unwrap_or_else(|error| error.exit())) {
        Ok(()) => ExitCode::SUCCESS,
        Err(failure) => {
            terminal::report("error", &failure.to_string());
            ExitCode::from(failure.status())
        }
    }
}

/// Whether a command line names no other command. Those may run unattended, and must never wait
/// for a click.
#[cfg(windows)]
fn is_for_the_window(arguments: &[std::ffi::OsString]) -> bool {
    let first = arguments.get(1).and_then(|word| word.to_str());
    first.is_none_or(|word| word == "view" || !Command::has_subcommand(word))
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn every_flag_is_well_formed_and_explained() {
        Arguments::command().debug_assert();
        for command in Arguments::command().get_subcommands() {
            for flag in command.get_arguments() {
                assert!(flag.get_help().is_some(), "{command} {flag}");
            }
        }
    }
}
