//! The peer: meshoptimizer's cluster LOD hierarchy, from the `meshopt` crate, tuned for CAD.

use std::time::{Duration, Instant};

use meshopt::{ClodBounds, ClodMesh, VertexDataAdapter, clod_build, clod_default_config};
use rustc_hash::FxHashMap;

use crate::camera::{Camera, Vec3};
use crate::soup::Triangle;

struct Cluster {
    group: usize,
    /// The finer group that this cluster stands in for.
    refined: Option<usize>,
    indices: Vec<u32>,
}

pub struct Peer {
    positions: Vec<[f32; 3]>,
    colours: Vec<[u8; 4]>,
    groups: Vec<ClodBounds>,
    clusters: Vec<Cluster>,
    /// The hierarchy alone, on its one thread: reading and welding are left out.
    pub build_time: Duration,
}

impl Peer {
    /// Welds corners of equal position and colour, protects the colour seams, and builds.
    pub fn build(soup: &[Triangle]) -> Self {
        let (mut positions, mut colours) = (Vec::new(), Vec::new());
        let mut welded = FxHashMap::default();
        let mut indices = Vec::with_capacity(soup.len() * 3);
        for triangle in soup {
            let face = triangle.corners.map(|corner| {
                // Adding zero makes the two zeros one.
                let position: [f32; 3] = corner.add_scalar(0.0).into();
                let key = (position.map(f32::to_bits), triangle.colour);
                *welded.entry(key).or_insert_with(|| {
                    positions.push(position);
                    colours.push(triangle.colour);
                    positions.len() as u32 - 1
                })
            });
            if face[0] != face[1] && face[1] != face[2] && face[2] != face[0] {
                indices.extend(face);
            }
        }
        let vertices = VertexDataAdapter::new(meshopt::typed_to_bytes(&positions), 12, 0)
            .expect("positions are twelve bytes each");
        let as_number = |&[r, g, b, a]: &[u8; 4]| u32::from_le_bytes([r, g, b ^ a, 0]) as f32;
        let seams: Vec<f32> = colours.iter().map(as_number).collect();
        let mesh = ClodMesh {
            vertex_attributes: &seams,
            vertex_attributes_stride: 4,
            attribute_protect_mask: 1,
            ..ClodMesh::new(&indices, &vertices)
        };
        let (mut groups, mut clusters) = (Vec::new(), Vec::new());
        // Against the defaults, these settings about halve the peer's error on buildings.
        let mut config = clod_default_config(64);
        config.partition_size = 8;
        config.simplify_preserve_folds = true;
        let start = Instant::now();
        clod_build(config, &mesh, |group, members| {
            clusters.extend(members.iter().map(|member| Cluster {
                group: groups.len(),
                refined: member.refined.try_into().ok(),
                indices: member.indices.to_vec(),
            }));
            groups.push(group.simplified);
            groups.len() as i32 - 1
        });
        let build_time = start.elapsed();
        Self { positions, colours, groups, clusters, build_time }
    }

    /// The finest cut with at most `budget` triangles in view, or else the coarsest there is.
    /// Triangles are culled one by one, which favours the peer more than any real renderer would.
    pub fn cut(&self, camera: &Camera, budget: usize) -> Vec<Triangle> {
        self.cut_seen_from(camera, budget, camera)
    }

    /// What `observer` sees of the cut for `camera`.
    pub fn cut_seen_from(
        &self,
        camera: &Camera,
        budget: usize,
        observer: &Camera,
    ) -> Vec<Triangle> {
        let projected = |b: &ClodBounds| match b.error {
            f32::MAX => f32::INFINITY,
            error => error / ((camera.eye - Vec3::from(b.center)).norm() - b.radius).max(1e-6),
        };
        let errors: Vec<f32> = self.groups.iter().map(projected).collect();
        let seen = |cluster| self.triangles(cluster).filter(|t| camera.sees(t.corners));
        let counts: Vec<usize> = self.clusters.iter().map(|c| seen(c).count()).collect();
        let drawn = |c: &Cluster, limit: f32| {
            errors[c.group] > limit && c.refined.is_none_or(|finer| errors[finer] <= limit)
        };
        let mut limits: Vec<f32> = errors.iter().copied().filter(|e| e.is_finite()).collect();
        limits.push(-1.0);
        limits.sort_by(f32::total_cmp);
        let too_fine = limits.partition_point(|&limit| {
            let kept = self.clusters.iter().zip(&counts).filter(|(c, _)| drawn(c, limit));
            kept.map(|(_, count)| count).sum::<usize>() > budget
        });
        let limit = limits[too_fine.min(limits.len() - 1)];
        let cut = self.clusters.iter().filter(|c| drawn(c, limit)).flat_map(|c| self.triangles(c));
        cut.filter(|t| observer.sees(t.corners)).collect()
    }

    fn triangles(&self, cluster: &Cluster) -> impl Iterator<Item = Triangle> {
        cluster.indices.as_chunks::<3>().0.iter().map(|face| Triangle {
            corners: [0, 1, 2].map(|i| self.positions[face[i] as usize].into()),
            colour: self.colours[face[0] as usize],
        })
    }
}
