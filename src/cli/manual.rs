//! `hds completions` and `hds man`, from the same definitions as `--help`.

use std::io::{self, Write};

use clap::Command;
use clap_complete::Shell;
use clap_mangen::Man;

use super::failure::Outcome;
use super::terminal;
use crate::base::Error;

pub fn completions(mut program: Command, shell: Shell) -> Outcome {
    let mut script = Vec::new();
    clap_complete::generate(shell, &mut program, "hds", &mut script);
    terminal::print(script)
}

pub fn man_page(program: Command) -> Outcome {
    let mut page = Vec::new();
    write_page(program, &mut page).map_err(Error::from)?;
    terminal::print(page)
}

/// One page for all commands. Each lists only the flags that the window does not have, since those
/// have been explained at the top.
fn write_page(program: Command, page: &mut Vec<u8>) -> io::Result<()> {
    let mut program = program.disable_help_subcommand(true);
    program.build();
    let top = Man::new(program.clone());
    top.render_title(page)?;
    top.render_name_section(page)?;
    top.render_synopsis_section(page)?;
    top.render_description_section(page)?;
    top.render_options_section(page)?;
    for command in program.get_subcommands() {
        writeln!(page, ".SH \"HDS {}\"", command.get_name().to_uppercase())?;
        let own = command.clone().mut_args(|flag| {
            let shared = program.get_arguments().any(|top| top.get_help() == flag.get_help());
            flag.hide(shared)
        });
        let mut sections = Vec::new();
        Man::new(command.clone()).render_description_section(&mut sections)?;
        Man::new(command.clone()).render_synopsis_section(&mut sections)?;
        Man::new(own).render_options_section(&mut sections)?;
        for line in String::from_utf8_lossy(&sections).lines() {
            writeln!(page, "{}", if line.starts_with(".SH") { ".PP" } else { line })?;
        }
    }
    writeln!(page, ".nf")?;
    top.render_extra_section(page)
}
