//! The surfaces of a LandXML file. Points are northing, easting and elevation, in that order.

use quick_xml::events::{BytesStart, Event};
use quick_xml::{Reader, XmlVersion};
use rustc_hash::FxHashMap;

use crate::base::{Error, Location, Result, Warning, WarningKind, file_name, units};
use crate::import::Input;
use crate::import::text::{Lines, Words, decode, decode_xml, quoted};
use crate::scene::{Colour, Crs, Georeference, MapUnit, Mesh, Part, PartId, Point, Surface};
use crate::terrain::tin::Tin;

/// At least one surface, and the map that they are on if the file names it.
pub(super) fn read(
    input: &Input,
    warnings: &mut Vec<Warning>,
) -> Result<(Vec<Tin>, Option<Georeference>)> {
    let bytes = input.head(input.len)?;
    let (text, guessed) = (decode_xml(&bytes), decode(&bytes));
    let mut document = Document::read(&text)?;
    // The first release guessed the encoding.
    if let Some(former) = (guessed != text).then(|| Document::read(&guessed).ok()).flatten() {
        for (surface, former) in document.surfaces.iter_mut().zip(former.surfaces) {
            surface.part.was_known_as(Some(former.part.id));
        }
    }
    let mut warn =
        |kind, text: &str| warnings.push(Warning::new(kind, text).in_file(&file_name(&input.path)));
    let [length, height] = document.units.unwrap_or_else(|| {
        warn(WarningKind::Assumption, "it names no unit, so metres are taken");
        [1.0; 2]
    });
    let mut tins = Vec::new();
    for XmlSurface { part, mut mesh, .. } in document.surfaces {
        if mesh.triangles.is_empty() {
            let name = quoted(&part.name);
            let text = format!("the surface {name} has no visible faces, and is left out");
            warn(WarningKind::MissingGeometry, &text);
            continue;
        }
        mesh.positions
            .iter_mut()
            .for_each(|p| *p = Point::new(p.x * length, p.y * length, p.z * height));
        tins.push(Tin {
            file: input.path.clone(),
            name: part.name.clone(),
            parts: vec![part],
            mesh,
        });
    }
    if tins.is_empty() {
        return Err(Error::unsupported(
            "it holds no surface with faces; export the surface with its points and faces",
        ));
    }
    let crs = document.crs.filter(|crs| matches!(crs.unit, MapUnit::Metres(_)));
    Ok((tins, crs.map(|crs| Georeference::on_map(Some(crs)))))
}

struct Document<'a> {
    reader: Reader<&'a [u8]>,
    /// Metres a unit of length and a unit of elevation.
    units: Option<[f64; 2]>,
    crs: Option<Crs>,
    surfaces: Vec<XmlSurface>,
    /// The `CgPoint` elements by name, which may stand before or after their use.
    named_points: FxHashMap<String, Position>,
}

/// A point's numbers, and the point that it refers to in their place.
struct Position {
    numbers: Vec<f64>,
    reference: Option<String>,
}

/// A `Surface` element.
struct XmlSurface {
    part: Part,
    mesh: Mesh,
    /// The points, by their `id`.
    numbers: FxHashMap<u64, u32>,
    /// The vertices that are named points, and the names.
    references: Vec<(usize, String)>,
}

impl<'a> Document<'a> {
    fn read(text: &'a str) -> Result<Self> {
        let (reader, named_points) = (Reader::from_str(text), FxHashMap::default());
        let mut document =
            Self { reader, units: None, crs: None, surfaces: Vec::new(), named_points };
        document.reader.config_mut().expand_empty_elements = true;
        document.parse().map_err(|error| {
            let read =
                &text.as_bytes()[..text.len().min(document.reader.buffer_position() as usize)];
            error.at(Location::Line(Lines::new(read).count().max(1) as u64))
        })?;
        document.resolve_references()?;
        Ok(document)
    }

    fn resolve_references(&mut self) -> Result<()> {
        const LONGEST_CHAIN: usize = 16;
        for XmlSurface { mesh, references, .. } in &mut self.surfaces {
            for (vertex, name) in references {
                let next = |point: &&Position| self.named_points.get(point.reference.as_ref()?);
                let mut chain =
                    std::iter::successors(self.named_points.get(name), next).take(LONGEST_CHAIN);
                let found = chain.find_map(|point| point.numbers.as_array());
                let &[northing, easting, elevation] = found.ok_or_else(|| {
                    Error::malformed(format!(
                        "a point refers to {}, but no CgPoint of that name has three numbers",
                        quoted(&name)
                    ))
                })?;
                mesh.positions[*vertex] = Point::new(easting, northing, elevation);
            }
        }
        Ok(())
    }

    fn event(&mut self) -> Result<Event<'a>> {
        self.reader.read_event().map_err(|error| {
            Error::malformed(format!("the XML is damaged or cut short: {error}")).with_source(error)
        })
    }

    fn parse(&mut self) -> Result<()> {
        let (mut depth, mut surface) = (0u64, None);
        loop {
            match self.event()? {
                Event::Start(element) => match (element.local_name().as_ref(), &mut surface) {
                    ("P", Some(surface)) => {
                        XmlSurface::add_point(surface, &element, &numbers(&self.text()?)?)?
                    }
                    ("F", Some(surface)) => {
                        XmlSurface::add_face(surface, &element, &numbers(&self.text()?)?)?
                    }
                    ("CgPoint", _) => {
                        // Points that no surface uses need not be sound.
                        let numbers = numbers(&self.text()?).unwrap_or_default();
                        let point = Position { numbers, reference: attribute(&element, "pntRef")? };
                        self.named_points
                            .extend(attribute(&element, "name")?.map(|name| (name, point)));
                    }
                    (name, _) => {
                        depth += 1;
                        match name {
                            "Metric" | "Imperial" => self.units = Some(read_units(&element)?),
                            "CoordinateSystem" => self.crs = read_crs(&element)?,
                            "Surface" => {
                                surface = Some(XmlSurface::new(&element, self.surfaces.len())?)
                            }
                            _ => {}
                        }
                    }
                },
                Event::End(element) => {
                    depth -= 1;
                    self.surfaces
                        .extend(surface.take_if(|_| element.local_name().as_ref() == "Surface"));
                }
                Event::Eof if depth > 0 => return Err(Error::malformed("the file is cut short")),
                Event::Eof => return Ok(()),
                _ => {}
            }
        }
    }

    /// The text of the element that has just begun.
    fn text(&mut self) -> Result<String> {
        let mut text = String::new();
        loop {
            match self.event()? {
                Event::Text(piece) => text.push_str(&piece),
                Event::CData(piece) => text.push_str(&piece),
                Event::GeneralRef(entity) => {
                    text.push(entity.resolve_char_ref().ok().flatten().unwrap_or('&'))
                }
                Event::Comment(_) => {}
                Event::End(_) => return Ok(text),
                Event::Eof => return Err(Error::malformed("the file is cut short")),
                _ => return Err(Error::malformed("only numbers can stand in a point or a face")),
            }
        }
    }
}

fn numbers(text: &str) -> Result<Vec<f64>> {
    let mut numbers = Vec::with_capacity(4);
    for mut words in Lines::new(text.as_bytes()).map(Words) {
        while let Some(number) = words.number()? {
            numbers.push(number);
        }
    }
    Ok(numbers)
}

impl XmlSurface {
    fn new(element: &BytesStart, before: usize) -> Result<Self> {
        let name = attribute(element, "name")?.filter(|name| !name.is_empty());
        let name = name.unwrap_or_else(|| format!("surface {}", before + 1));
        let mut part = Part::new(&name, &name);
        let description = attribute(element, "desc")?.filter(|text| !text.is_empty());
        part.properties.extend(description.map(|text| ("Description".into(), text)));
        Ok(Self {
            part,
            mesh: Mesh::default(),
            numbers: FxHashMap::default(),
            references: Vec::new(),
        })
    }

    fn add_point(&mut self, element: &BytesStart, numbers: &[f64]) -> Result<()> {
        let id = attribute(element, "id")?.and_then(|id| id.parse().ok());
        let id = id.ok_or_else(|| Error::malformed("a point needs a whole number as its id"))?;
        let reference = if numbers.len() == 3 { None } else { attribute(element, "pntRef")? };
        let numbers = if reference.is_some() { &[f64::NAN; 3] } else { numbers };
        self.references.extend(reference.map(|name| (self.mesh.positions.len(), name)));
        let &[northing, easting, elevation] = numbers else {
            return Err(Error::malformed(format!(
                "point {id} needs a northing, an easting and an elevation"
            )));
        };
        if self.numbers.insert(id, self.mesh.positions.len() as u32).is_some() {
            return Err(Error::malformed(format!("two points have the id {id}")));
        }
        self.mesh.positions.push(Point::new(easting, northing, elevation));
        Ok(())
    }

    fn add_face(&mut self, element: &BytesStart, ids: &[f64]) -> Result<()> {
        // Invisible faces fill a triangulation's hull and its holes, and are no ground.
        if attribute(element, "i")?
            .is_some_and(|flag| flag == "1" || flag.eq_ignore_ascii_case("true"))
        {
            return Ok(());
        }
        if !(3..=4).contains(&ids.len()) {
            return Err(Error::malformed(format!(
                "a face needs three or four points, not {}",
                ids.len()
            )));
        }
        let corner = |index: usize| {
            let (id, whole) = (ids[index], ids[index] as u64);
            let found = self.numbers.get(&whole).copied().filter(|_| whole as f64 == id);
            found.ok_or_else(|| {
                Error::malformed(format!(
                    "the face uses point {id}, which the surface does not have"
                ))
            })
        };
        for last in 2..ids.len() {
            self.mesh.triangles.push([corner(0)?, corner(last - 1)?, corner(last)?]);
            self.mesh.surfaces.push(Surface { part: PartId(0), colour: Colour::DEFAULT });
        }
        Ok(())
    }
}

fn attribute(element: &BytesStart, name: &str) -> Result<Option<String>> {
    fn damaged(error: impl std::error::Error + Send + Sync + 'static) -> Error {
        Error::malformed(format!("the XML is damaged: {error}")).with_source(error)
    }
    let Some(found) = element.try_get_attribute(name).map_err(damaged)? else {
        return Ok(None);
    };
    Ok(Some(found.normalized_value(XmlVersion::Implicit1_0).map_err(damaged)?.trim().into()))
}

fn read_crs(element: &BytesStart) -> Result<Option<Crs>> {
    let code = attribute(element, "epsgCode")?
        .and_then(|code| code.trim_start_matches("EPSG:").parse().ok());
    let spelled = attribute(element, "ogcWktCode")?;
    Ok(code.and_then(Crs::from_epsg).or_else(|| Crs::parse(&spelled?)))
}

fn read_units(element: &BytesStart) -> Result<[f64; 2]> {
    let usual = if element.local_name().as_ref() == "Metric" { "meter" } else { "foot" };
    let linear = attribute(element, "linearUnit")?.unwrap_or_else(|| usual.into());
    let length = metres(&linear)?;
    Ok([
        length,
        match attribute(element, "elevationUnit")? {
            // The schema has one word for both feet here.
            Some(unit) if unit == "feet" && linear == "USSurveyFoot" => length,
            Some(unit) => metres(&unit)?,
            None => length,
        },
    ])
}

fn metres(unit: &str) -> Result<f64> {
    Ok(match &*unit.to_ascii_lowercase().replace("metre", "meter") {
        "millimeter" => units::MILLIMETRE,
        "centimeter" => units::CENTIMETRE,
        "meter" => units::METRE,
        "kilometer" => units::KILOMETRE,
        "inch" => units::INCH,
        "foot" | "feet" => units::FOOT,
        "ussurveyfoot" => units::US_SURVEY_FOOT,
        "mile" | "miles" => units::MILE,
        _ => {
            return Err(Error::unsupported(format!(
                "{} is not a known unit of length",
                quoted(unit)
            )));
        }
    })
}
