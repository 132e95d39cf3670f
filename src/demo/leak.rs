//! A generated gas leak in the demo plant, as a series of volumes.
//!
//! It is a puff model: a flange gives off puffs, which rise, grow, thin out and drift with a wind
//! that veers. Each is a function of its number and the time, so no step depends on another.

use std::io::Write;
use std::path::Path;

use fastrand::Rng;
use nalgebra::Matrix3;

use crate::base::{Result, file_name, write_atomically};
use crate::import::steps::{Grid, Shape, Step, Steps, Volume};
use crate::scene::{Point, Scene, Vector};

/// The grid's least corner, its points along each axis, and the metres between them.
const ORIGIN: [f64; 3] = [-62.0, 0.0, 15.5];
const POINTS: [usize; 3] = [125, 44, 61];
const SPACING: f64 = 0.8;
/// A flange on the front pipe rack.
const SOURCE: [f64; 3] = [-56.0, 7.0, 39.5];
const STEPS: usize = 41;
/// The seconds between two steps, and between two puffs.
const STEP: f64 = 1.5;
const PUFF_INTERVAL: f64 = 0.12;
/// When the valve is shut.
const SHUT: f64 = 38.0;

pub struct Leak {
    times: Vec<f64>,
}

impl Leak {
    /// A concentration that gives a good cloud.
    pub const ISO: f64 = 0.02;

    pub fn new() -> Self {
        Self { times: (0..STEPS).map(|step| step as f64 * STEP).collect() }
    }

    /// Writes a `.pvd` file, and the steps as `.vti` files in a folder of the same name.
    pub fn save(&self, list: &Path) -> Result<()> {
        let folder = list.with_extension("");
        let three = |own: [f64; 3]| own.map(|number| number.to_string()).join(" ");
        let extent = POINTS.map(|points| format!("0 {}", points - 1)).join(" ");
        let (origin, spacing) = (three(ORIGIN), three([SPACING; 3]));
        std::fs::create_dir_all(&folder)
            .map_err(|e| crate::base::Error::from(e).in_file(&folder))?;
        let mut sets = String::new();
        for (step, &time) in self.times.iter().enumerate() {
            let (name, values) = (format!("{step:03}.vti"), concentration(time));
            let mut packed = flate2::write::ZlibEncoder::new(Vec::new(), Default::default());
            packed.write_all(bytemuck::cast_slice(&values))?;
            let packed = packed.finish()?;
            let header = [1, size_of_val(&*values) as u32, 0, packed.len() as u32];
            write_atomically(&folder.join(&name), |out| {
                write!(
                    out,
                    r#"<VTKFile type="ImageData" version="1.0" byte_order="LittleEndian" compressor="vtkZLibDataCompressor">
  <ImageData WholeExtent="{extent}" Origin="{origin}" Spacing="{spacing}">
    <Piece Extent="{extent}">
      <PointData Scalars="gas"><DataArray type="Float32" Name="gas" format="appended" offset="0"/></PointData>
    </Piece>
  </ImageData>
  <AppendedData encoding="raw">_"#
                )?;
                out.write_all(&[bytemuck::bytes_of(&header), &packed].concat())?;
                Ok(out.write_all(b"</AppendedData>\n</VTKFile>\n")?)
            })?;
            let file = quick_xml::escape::escape(format!("{}/{name}", file_name(&folder)));
            sets += &format!("    <DataSet timestep=\"{time}\" file=\"{file}\"/>\n");
        }
        let text = format!(
            "<VTKFile type=\"Collection\">\n  <Collection>\n{sets}  </Collection>\n</VTKFile>\n"
        );
        write_atomically(list, |out| Ok(out.write_all(text.as_bytes())?))
    }
}

impl Steps for Leak {
    fn times(&self) -> &[f64] {
        &self.times
    }

    fn file(&self, _: usize) -> &Path {
        Path::new("leak")
    }

    fn read(&self, step: usize) -> Result<Step> {
        let axes = POINTS.map(|points| (0..points).map(|n| n as f64 * SPACING).collect());
        let grid = Grid { axes, direction: Matrix3::identity(), origin: ORIGIN.into() };
        let shape = Shape::Volume(Volume { grid, values: concentration(self.times[step]) });
        Ok(Step { shape, scene: Scene::default(), up: None })
    }
}

fn concentration(time: f64) -> Vec<f32> {
    let mut values = vec![0.0; POINTS.iter().product()];
    for puff in 0..=(time.min(SHUT) / PUFF_INTERVAL) as u64 {
        let (born, mut random) = (puff as f64 * PUFF_INTERVAL, Rng::with_seed(puff));
        let (age, mut signed) = ((time - born).max(0.0), || 2.0 * random.f64() - 1.0);
        let (stray, phase) = (Vector::new(signed(), signed(), signed()), 3.0 * signed());
        let veer = 0.3 * (0.21 * born).sin() + 0.12 * (0.57 * born).sin();
        let eddy = Vector::new(
            (0.5 * age + phase).sin(),
            (0.4 * age + 2.0 * phase).cos(),
            (0.5 * age + phase).cos(),
        );
        let drift = Vector::new(1.35 * age, 2.2 * age.sqrt(), veer * age);
        let centre = Point::from(SOURCE) + drift + (stray + 0.35 * eddy) * (0.55 * age.powf(0.68));
        let radius = (0.6 + 0.028 * age) * (1.0 + 0.25 * signed());
        add_puff(&mut values, centre, radius, 0.13 * (-age / 19.0).exp());
    }
    values
}

/// Adds a Gaussian with the standard deviation `radius`.
fn add_puff(values: &mut [f32], centre: Point, radius: f64, peak: f64) {
    let [xs, ys, zs] = [0, 1, 2].map(|axis| {
        let away = |n: usize| (ORIGIN[axis] + n as f64 * SPACING - centre[axis]) / radius;
        let near = (0..POINTS[axis]).filter(|&n| away(n).abs() < 4.0);
        near.map(|n| (n, (-0.5 * away(n).powi(2)).exp())).collect::<Vec<_>>()
    });
    for (z, along_z) in zs {
        for &(y, along_y) in &ys {
            let row = &mut values[POINTS[0] * (y + POINTS[1] * z)..];
            xs.iter()
                .for_each(|&(x, along_x)| row[x] += (peak * along_x * along_y * along_z) as f32);
        }
    }
}
