//! The attribute file beside an RVM file: `NEW name`, lines of `key:= value`, the children, `END`.

use rustc_hash::FxHashMap;

use super::groups::Group;
use crate::base::{Resources, Result, Warning, WarningKind, file_name};
use crate::import::hierarchy::size_of_properties;
use crate::import::input::Input;
use crate::import::limits;
use crate::import::text::{CodePage, Lines, Text, narrow, quoted};

const MAGIC: &str = "CADC_Attributes_File";

/// The words that the first line gives to the file's syntax.
struct Syntax {
    start: String,
    end: String,
    name_end: String,
    separator: String,
}

impl Syntax {
    fn of(file: &Input) -> Result<Option<Self>> {
        let head = file.head(1024)?;
        let head = narrow(&head);
        let line =
            String::from_utf8_lossy(Lines::new(head.trim_ascii_start()).next().unwrap_or_default());
        let word = |key: &str, usual: &str| {
            line.split_once(key)
                .and_then(|(_, rest)| rest.split_whitespace().next())
                .unwrap_or(usual)
                .to_owned()
        };
        Ok(line.starts_with(MAGIC).then(|| Self {
            start: word(" start:", "NEW"),
            end: word(" end:", "END"),
            name_end: word(" name_end:", ":="),
            separator: word(" sep:", "&end&"),
        }))
    }

    fn statements(&self, line: &str, out: &mut Vec<Statement>) {
        let line = line.trim();
        match line.strip_prefix(&self.start).filter(|rest| rest.starts_with(char::is_whitespace)) {
            Some(name) if !name.trim_start().starts_with(&self.name_end) => {
                out.push(Statement::New(name.trim().into()))
            }
            _ if line == self.end => out.push(Statement::End),
            _ => out.extend(line.split(&self.separator).filter_map(|pair| {
                let (key, value) = pair.split_once(&self.name_end)?;
                let value = value.trim();
                let bare = value.strip_prefix('\'').and_then(|value| value.strip_suffix('\''));
                Some(Statement::Attribute(key.trim().into(), bare.unwrap_or(value).into()))
            })),
        }
    }
}

enum Statement {
    New(String),
    Attribute(String, String),
    End,
}

/// Gives `groups` their attributes, if `input` has a file of them.
pub(super) fn read(
    input: &Input,
    groups: &mut [Group],
    resources: &Resources,
) -> Result<Option<Warning>> {
    for extension in ["att", "txt"] {
        let Some(file) = input.sibling(extension, resources)? else { continue };
        let name = quoted(file_name(&file.path));
        let fault = match Syntax::of(&file)? {
            Some(syntax) => {
                assign(&file, &syntax, groups, resources).map_err(|e| e.in_file(&file.path))?
            }
            None if extension == "att" => Some("does not begin as one does"),
            None => continue,
        };
        let text =
            |fault| format!("attributes may be missing, since its attribute file {name} {fault}");
        return Ok(fault.map(|fault| Warning::new(WarningKind::PossibleDamage, text(fault))));
    }
    Ok(None)
}

/// Says what is wrong with the file, if anything is.
fn assign(
    file: &Input,
    syntax: &Syntax,
    groups: &mut [Group],
    resources: &Resources,
) -> Result<Option<&'static str>> {
    // Names are unique within one database. Where they are not, they are matched in their order.
    let mut by_name: FxHashMap<String, Vec<usize>> = FxHashMap::default();
    for (index, group) in groups.iter().enumerate().rev() {
        by_name.entry(group.name.clone()).or_default().push(index);
    }
    resources.progress.begin("reading", file.len);
    let parse = |lines: &mut Lines| {
        let (page, mut statements) = (CodePage::guess(lines.clone()), Vec::new());
        lines.for_each(|line| syntax.statements(&page.decode(line), &mut statements));
        Ok(statements)
    };
    let (mut open, mut size, mut matched) = (Vec::new(), 0, false);
    for block in Text::new(file, resources)?.parse(parse) {
        for statement in block?.1 {
            match statement {
                Statement::New(name) => open.push(by_name.get_mut(&name).and_then(Vec::pop)),
                Statement::End => matched |= open.pop().flatten().is_some(),
                Statement::Attribute(key, value) => {
                    if let Some(&Some(group)) = open.last() {
                        let attribute = [(key, value)];
                        size += size_of_properties(&attribute);
                        groups[group].attributes.extend(attribute);
                    }
                }
            }
        }
        limits::NESTING.check(open.len() as u64)?;
        limits::NAMES.check(size)?;
    }
    Ok(match () {
        _ if !open.is_empty() => Some("is cut short"),
        _ if !matched => Some("names none of its groups"),
        _ => None,
    })
}
