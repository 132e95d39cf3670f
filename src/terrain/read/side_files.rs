//! What lies beside a grid and says where it is: a world file, a `.prj` file, and GDAL's `.aux.xml`.

use nalgebra::Matrix2;
use quick_xml::Reader;
use quick_xml::escape::unescape;
use quick_xml::events::Event;

use crate::base::{Error, Resources, Result, Warning, WarningKind, file_name};
use crate::import::Input;
use crate::import::text::{Lines, Words, decode, narrow};
use crate::scene::Crs;
use crate::terrain::grid::GeoTransform;

/// Far more than any of them holds.
const LONGEST: u64 = 1 << 20;

/// The position in `grid.tfw`, `grid.tifw` or `grid.wld`, for `grid.tif`.
pub(super) fn world_file(grid: &Input, resources: &Resources) -> Result<Option<GeoTransform>> {
    let own = grid.path.extension().unwrap_or_default().to_string_lossy();
    let short: String = own.chars().take(1).chain(own.chars().last()).chain(['w']).collect();
    for extension in [&short, &format!("{own}w"), "wld"] {
        if let Some(file) = grid.sibling(extension, resources)? {
            return parse_world_file(&file.head(LONGEST)?)
                .map(Some)
                .map_err(|e| e.in_file(&file.path));
        }
    }
    Ok(None)
}

fn parse_world_file(bytes: &[u8]) -> Result<GeoTransform> {
    let (text, mut numbers) = (narrow(bytes), Vec::new());
    let mut lines = Lines::new(text.strip_suffix(b"\x1A").unwrap_or(&text));
    while let Some(mut words) = lines.next().map(Words) {
        while let Some(number) = words.number().map_err(|error| lines.locate(error))? {
            numbers.push(number);
        }
    }
    // The position is that of the first pixel's middle.
    let [a, d, b, e, x, y] = numbers[..] else {
        return Err(Error::malformed(format!("a world file has 6 numbers, not {}", numbers.len())));
    };
    Ok(GeoTransform { first: [x, y].into(), steps: Matrix2::new(a, b, d, e) })
}

/// What GDAL writes beside a grid that has no place for it.
pub(super) struct Auxiliary(Option<(Input, String)>);

impl Auxiliary {
    pub fn read(grid: &Input, resources: &Resources) -> Result<Self> {
        let file = grid.side_file(&(file_name(&grid.path) + ".aux.xml"), resources)?;
        let read = |file: Input| file.head(LONGEST).map(|bytes| (file, decode(&bytes).into()));
        file.map(read).transpose().map(Self)
    }

    /// The text of the first element of this name.
    fn text(&self, name: &str) -> Option<String> {
        let mut reader = Reader::from_str(&self.0.as_ref()?.1);
        loop {
            match reader.read_event().ok()? {
                Event::Start(element) if element.name().as_ref() == name => {
                    let text = reader.read_text(element.name()).ok()?;
                    return Some(unescape(&text).ok()?.into());
                }
                Event::Eof => return None,
                _ => {}
            }
        }
    }

    /// The first band's `Scale` or `Offset`.
    pub fn number(&self, name: &str) -> Option<f64> {
        self.text(name)?.trim().parse().ok()
    }
}

/// The coordinate system in `grid.prj`, or else in `grid.tif.aux.xml`.
pub(super) fn projection_file(
    grid: &Input,
    resources: &Resources,
    warnings: &mut Vec<Warning>,
) -> Result<Option<Crs>> {
    let (file, text) = match grid.sibling("prj", resources)? {
        Some(file) => (file.path.clone(), decode(&file.head(LONGEST)?).into_owned()),
        None => {
            let auxiliary = Auxiliary::read(grid, resources)?;
            let Some((text, (file, _))) = auxiliary.text("SRS").zip(auxiliary.0) else {
                return Ok(None);
            };
            (file.path, text)
        }
    };
    let text = text.trim_matches(|c: char| c <= ' ');
    // Esri's programs write the name of a class in braces for a system that is not known.
    let (crs, names_none) = (Crs::parse(text), text.is_empty() || text.starts_with('{'));
    if names_none || crs.is_none() && !cfg!(feature = "gis") {
        let text = "the file beside it names no coordinate system, so its unit is guessed";
        warnings.push(Warning::new(WarningKind::Assumption, text));
        return Ok(None);
    }
    let cause = "its coordinate system and unit cannot be understood; mend it, or remove it if the \
        grid is in metres";
    crs.map(Some).ok_or_else(|| Error::malformed(cause).in_file(file))
}
