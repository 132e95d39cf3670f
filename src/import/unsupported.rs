//! Formats that are not read, each with its name and what to do instead.

use crate::base::Error;

pub(super) const READABLE: &str = "glTF, GLB, OBJ, STL, PLY, 3MF, FBX, RVM, IFC and STEP";

const AS_IFC: &str = "export it as IFC";
const AS_STEP: &str = "export it as STEP";
const AS_GLTF: &str = "export it as glTF or OBJ";
const AS_EITHER: &str = "export it as STEP, IFC or STL";
const MESH_IT: &str = "mesh it, and export that as PLY";
const UNPACK: &str = "unpack it first";

/// Extensions, magic bytes, what it is, and what to do.
type UnsupportedFormat = (&'static str, &'static [u8], &'static str, &'static str);

#[rustfmt::skip]
const FORMATS: &[UnsupportedFormat] = &[
    ("rvt rfa rte", b"", "a Revit file, a closed format", AS_IFC),
    ("pln pla", b"", "an Archicad project, a closed format", AS_IFC),
    ("vwx", b"", "a Vectorworks file, a closed format", AS_IFC),
    ("db1", b"", "a Tekla model, a closed format", AS_IFC),
    ("dgn", b"", "a MicroStation design, a closed format", "export it as IFC, STEP or OBJ"),
    ("nwd nwc nwf", b"#LcUStream", "a Navisworks file, a closed format", "export it as FBX, or its source models as IFC, STEP or RVM"),
    ("dwg", b"AC10", "an AutoCAD DWG drawing, a closed format", AS_EITHER),
    ("dwf dwfx", b"(DWF V", "an Autodesk DWF file", AS_EITHER),
    ("dxf", b"AutoCAD Binary DXF", "an AutoCAD DXF drawing", AS_EITHER),
    ("sldprt sldasm", b"", "a SolidWorks file, a closed format", AS_STEP),
    ("ipt iam", b"", "an Inventor file, a closed format", AS_STEP),
    ("f3d f3z", b"", "a Fusion design, a closed format", AS_STEP),
    ("catpart catproduct cgr 3dxml", b"V5_CFV2", "a CATIA file, a closed format", AS_STEP),
    ("prt asm", b"#UGC:", "a Creo, NX or Solid Edge file, a closed format", AS_STEP),
    ("par psm", b"", "a Solid Edge file, a closed format", AS_STEP),
    ("x_t x_b", b"**ABCDEFGHIJKLMNOPQRSTUVWXYZ", "a Parasolid file, a closed format", AS_STEP),
    ("sat sab", b"ACIS BinaryFile", "an ACIS file, a closed format", AS_STEP),
    ("jt", b"Version ", "a Siemens JT file", "export it as STEP or glTF"),
    ("igs iges", b"", "an IGES file", AS_STEP),
    ("fcstd", b"", "a FreeCAD document", AS_STEP),
    ("3dm", b"3D Geometry File Format", "a Rhino model", "export it as glTF or STEP"),
    ("skp", b"SketchUp Model", "a SketchUp model, a closed format", AS_GLTF),
    ("max 3ds", b"", "a 3ds Max file", AS_GLTF),
    ("blend", b"BLENDER", "a Blender file", AS_GLTF),
    ("dae", b"", "a COLLADA file", AS_GLTF),
    ("usd usda usdc usdz", b"PXR-USDC", "a USD file", AS_GLTF),
    ("wrl vrml x3d", b"#VRML", "a VRML or X3D file", AS_GLTF),
    ("ifcxml", b"", "IFC as XML", "export it as plain .ifc"),
    ("las laz", b"LASF", "a LAS point cloud", MESH_IT),
    ("e57", b"ASTM-E57", "an E57 point cloud", MESH_IT),
    ("pcd xyz pts ptx rcp rcs", b"# .PCD", "a point cloud", MESH_IT),
    ("gz tgz", b"\x1F\x8B\x08", "a gzip archive", UNPACK),
    ("7z", b"7z\xBC\xAF", "a 7-Zip archive", UNPACK),
    ("rar", b"Rar!\x1A", "a RAR archive", UNPACK),
    ("pdf", b"%PDF-", "a PDF document", "export the model itself, as STEP, IFC or glTF"),
    ("tif tiff asc png", b"\x89PNG", "a picture or a height grid", "give a height grid with --terrain"),
    ("landxml", b"", "a LandXML file", "give it with --surface"),
    ("vtk vtu vts vtm pvti pvtr pvtp pvtu pvts", b"# vtk DataFile", "a kind of VTK file that is not read", "in ParaView, save its surface as .vtp, or resample it as .vti"),
    ("pvd series vti vtr vtp", b"\x89HDT", "a series", "export one moment of it, with `hds export --time`"),
    ("mtl", b"", "a list of materials", "open the OBJ file that uses it"),
    ("", b"\x89HDS", "a stored tree", "open it alone, or name the files that it was built from"),
];

/// The refusal for a file that begins with `head`.
pub(super) fn by_content(head: &[u8], extension: &str) -> Option<Error> {
    // A binary STL's title could be any of these.
    let titled = |magic: &[u8]| extension == "stl" && magic == b"Version ";
    let known = FORMATS
        .iter()
        .find(|(_, magic, ..)| !magic.is_empty() && head.starts_with(magic) && !titled(magic));
    let compound = head.starts_with(b"\xD0\xCF\x11\xE0").then(|| {
        let closed = "it is in a closed format, as of Revit, SolidWorks or Inventor; export it as IFC or STEP";
        by_extension(extension).unwrap_or_else(|| Error::unsupported(closed))
    });
    known.map(refusal).or(compound).or_else(|| by_extension("landxml").filter(|_| is_landxml(head)))
}

pub(crate) fn is_landxml(head: &[u8]) -> bool {
    head.trim_ascii_start().starts_with(b"<") && memchr::memmem::find(head, b"LandXML").is_some()
}

/// The refusal for a file with this extension, in lower case.
pub(super) fn by_extension(extension: &str) -> Option<Error> {
    FORMATS
        .iter()
        .find(|(names, ..)| names.split_whitespace().any(|name| name == extension))
        .map(refusal)
}

fn refusal(&(_, _, what, advice): &UnsupportedFormat) -> Error {
    Error::unsupported(format!("it is {what}; {advice}"))
}
