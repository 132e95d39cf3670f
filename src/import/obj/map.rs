//! An MTL file's `map_Kd` statement: options, and then a file's name.

use nalgebra::Matrix2x3;

use crate::scene::Wrap;

#[derive(Debug, PartialEq)]
pub(super) struct TextureStatement {
    pub file: String,
    pub wrap: Wrap,
    pub transform: Matrix2x3<f64>,
}

impl TextureStatement {
    /// `text` is what follows the keyword.
    pub fn parse(text: &str) -> Self {
        let (mut rest, mut wrap) = (text.trim(), Wrap::Repeat);
        let mut transform = Matrix2x3::identity();
        while let Some((option, after)) = word(rest).filter(|(option, _)| option.starts_with('-')) {
            let (option, mut values) = (option.to_ascii_lowercase(), Vec::new());
            rest = after;
            let most = match &*option {
                "-o" | "-s" | "-t" => 3,
                "-mm" => 2,
                _ => 1,
            };
            while let Some((value, after)) = word(rest).filter(|_| values.len() < most) {
                let number = value.replace(',', ".").parse::<f64>().ok();
                if number.is_none() && most > 1 {
                    break;
                }
                if option == "-clamp" && value.eq_ignore_ascii_case("on") {
                    wrap = Wrap::Clamp;
                }
                values.push(number.unwrap_or_default());
                rest = after;
            }
            for (axis, &value) in values.iter().enumerate().take(2) {
                match &*option {
                    "-o" => transform[(axis, 2)] = value,
                    "-s" => transform[(axis, axis)] = value,
                    _ => {}
                }
            }
        }
        let name = rest.split_once(" #").filter(|(name, _)| name.contains('.'));
        Self {
            file: name.map_or(rest, |(name, _)| name).trim().trim_matches('"').into(),
            wrap,
            transform,
        }
    }
}

/// The first word and the rest, unless it is the last, which is always the name.
fn word(text: &str) -> Option<(&str, &str)> {
    text.split_once([' ', '\t']).map(|(word, rest)| (word, rest.trim_start()))
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn options_are_told_from_a_name_with_spaces_and_numbers() {
        let parse = TextureStatement::parse;
        let full = parse("-bm 1 -s 2 3 1\t-o 0,5 -CLAMP on rust 1.png # old");
        assert_eq!((&*full.file, full.wrap), ("rust 1.png", Wrap::Clamp));
        assert_eq!(full.transform, Matrix2x3::new(2.0, 0.0, 0.5, 0.0, 3.0, 0.0));
        assert_eq!(parse("-s 2 2 7.png").file, "7.png");
        assert_eq!(parse("\"-a #1.png\"").file, "-a #1.png");
    }
}
