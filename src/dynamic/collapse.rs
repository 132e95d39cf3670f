//! Simplifies one cell by collapsing edges (section 6.3).
//!
//! An edge collapses onto one of its ends, so every vertex is one of the original's and keeps its
//! time and its normal. Merging vertices cannot open a closed mesh, whatever it does to its
//! topology, so there is no link condition; a collapse must only not fold a tetrahedron over.

use std::cmp::Reverse;
use std::collections::BinaryHeap;

use nalgebra::Vector4;
use rustc_hash::FxHashMap;

use super::hypermesh::{BORDER, CAP, Hypermesh, LOCKED, Tetrahedron, cross, normal};
use super::quadric::Quadric;
use super::tuning::TUNING;

/// The least cosine between a tetrahedron's normal after a collapse and either its own before, or
/// the mean of those around the vertex. Less leaves slices crumpled; more forbids so many collapses
/// that the errors grow.
const LEAST_COSINE: f64 = 0.6;
/// No collapse makes a vertex with more tetrahedra than this, which would be slow to move again.
const MOST_IN_STAR: usize = 200;
/// An error is measured within the slice, where it shows. That has no bound where the surface
/// appears or vanishes, so it counts for at most the root of this times the distance in 4D.
const MOST_MAGNIFIED: f64 = 10.0;
/// The weight of a border's plane, over that of its tetrahedron's.
const BORDER_WEIGHT: f64 = 4.0;
/// Of collapses that cost the same, as in a plane, the shortest goes first: this share of an edge's
/// squared length is added to its rank.
const LENGTH_WEIGHT: f64 = 1e-5;

/// How far a cell is simplified.
#[derive(Clone, Copy)]
pub enum Goal {
    /// For as long as the error stays within this, with the first and last moments left whole.
    Lossless(f64),
    /// To half its tetrahedra, and on to a quarter while the error stays within `free`.
    Half { free: f64, may_fold: bool },
}

pub struct Collapser<'a> {
    original: &'a Hypermesh,
    /// About the cell's first vertex, with time scaled so that the mean tetrahedron lasts as long as
    /// it is wide.
    points: Vec<Vector4<f64>>,
    quadrics: Vec<Quadric>,
    corners: Vec<[u32; 4]>,
    normals: Vec<Vector4<f64>>,
    is_alive: Vec<bool>,
    /// Each vertex's tetrahedra, as a range of `stars`. Some may have died.
    ranges: Vec<[u32; 2]>,
    stars: Vec<u32>,
    /// When each vertex was last met as a neighbour.
    stamps: Vec<u32>,
    stamp: u32,
    /// The last vertex's neighbours.
    neighbours: Vec<u32>,
    /// Those that it may go to, with their ranks.
    targets: Vec<(f32, u32)>,
    alive: usize,
    collapsed: usize,
    squared_error: f64,
}

impl<'a> Collapser<'a> {
    pub fn new(mesh: &'a Hypermesh) -> Self {
        let points = scaled_points(mesh);
        let corners: Vec<_> = mesh.tetrahedra.iter().map(|own| own.corners).collect();
        let mut ranges = vec![[0; 2]; points.len()];
        corners.as_flattened().iter().for_each(|&vertex| ranges[vertex as usize][1] += 1);
        let mut total = 0;
        for range in &mut ranges {
            (*range, total) = ([total; 2], total + range[1]);
        }
        let mut stars = vec![0; total as usize];
        let mut quadrics = vec![Quadric::default(); points.len()];
        let mut normals = Vec::with_capacity(corners.len());
        for (number, own) in corners.iter().enumerate() {
            let normal = *normals.push_mut(normal(corner_points(&points, own)));
            let volume = normal.norm();
            let in_space = normal.xyz().norm_squared().max(volume * volume / MOST_MAGNIFIED);
            let scale = if in_space > 0.0 { volume / in_space } else { 0.0 };
            let quadric = Quadric::new(normal, points[own[0] as usize], scale, volume);
            for &vertex in own {
                let end = &mut ranges[vertex as usize][1];
                (stars[*end as usize], *end) = (number as u32, *end + 1);
                quadrics[vertex as usize].add(&quadric);
            }
        }
        let mut collapser = Self {
            original: mesh,
            quadrics,
            normals,
            is_alive: vec![true; corners.len()],
            ranges,
            stars,
            stamps: vec![0; points.len()],
            stamp: 0,
            neighbours: Vec::new(),
            targets: Vec::new(),
            alive: corners.len(),
            collapsed: 0,
            squared_error: 0.0,
            points,
            corners,
        };
        collapser.add_border_planes();
        collapser
    }

    /// Holds each face that ends the surface, or a colour, to its place.
    fn add_border_planes(&mut self) {
        let is_border = |vertex: &u32| self.original.vertices[*vertex as usize].flags & BORDER != 0;
        let mut faces = FxHashMap::<_, (u32, usize)>::default();
        for (number, own) in self.original.tetrahedra.iter().enumerate() {
            if own.corners.iter().filter(|corner| is_border(corner)).count() < 3 {
                continue;
            }
            let mut sorted = own.corners;
            sorted.sort_unstable();
            let [a, b, c, d] = sorted;
            for face in [[a, b, c], [a, b, d], [a, c, d], [b, c, d]] {
                if face.iter().all(is_border) {
                    faces.entry((face, own.surface)).or_insert((0, number)).0 += 1;
                }
            }
        }
        for ((face, _), (_, number)) in faces.into_iter().filter(|(_, (count, _))| *count != 2) {
            let ([a, b, c], own) = (face.map(|n| self.points[n as usize]), self.normals[number]);
            if let Some(across) = cross(b - a, c - a, own).try_normalize(0.0) {
                let quadric = Quadric::new(across, a, BORDER_WEIGHT * own.norm(), 0.0);
                face.iter().for_each(|&vertex| self.quadrics[vertex as usize].add(&quadric));
            }
        }
    }

    /// The tetrahedra that are left.
    pub fn len(&self) -> usize {
        self.alive
    }

    /// The error of the worst collapse, as a distance.
    pub fn error(&self) -> f64 {
        self.squared_error.sqrt()
    }

    pub fn simplify(&mut self, goal: Goal) {
        let (free_error, fixed, may_fold) = match goal {
            Goal::Lossless(error) => (error, LOCKED | CAP, false),
            Goal::Half { free, may_fold } => (free, LOCKED, may_fold),
        };
        let vertices = &self.original.vertices;
        let is_free = |vertex: u32| vertices[vertex as usize].flags & fixed == 0;
        let free: Vec<_> = (0..vertices.len() as u32).filter(|&vertex| is_free(vertex)).collect();
        let most = (free.len() as f64 * TUNING.most_collapsed).ceil() as usize;
        // A rank is not negative, so its bits are in its order. Ranks mostly grow, so one is brought
        // up to date only when it comes first.
        let mut queue = BinaryHeap::with_capacity(free.len());
        let mut is_parked = vec![false; vertices.len()];
        for vertex in free {
            self.find_targets(
                vertex,
                if let Goal::Lossless(most) = goal { most } else { f64::MAX },
            );
            match self.targets.iter().map(|(rank, _)| rank.to_bits()).min() {
                Some(rank) => queue.push(Reverse((rank, vertex))),
                None => is_parked[vertex as usize] = true,
            }
        }
        while let Some(Reverse((rank, vertex))) = queue.pop() {
            let is_done = match goal {
                Goal::Lossless(_) => true,
                Goal::Half { .. } if 4 * self.alive <= self.corners.len() => break,
                Goal::Half { .. } => 2 * self.alive <= self.corners.len() || self.collapsed >= most,
            };
            if is_done && may_fold {
                break;
            }
            self.find_targets(vertex, if is_done { free_error } else { f64::MAX });
            self.targets.sort_unstable_by_key(|&(rank, target)| (rank.to_bits(), target));
            let next = queue.peek().map_or(u32::MAX, |next| next.0.0).max(rank);
            let mean = self.star(vertex).iter().map(|&own| self.normals[own as usize]).sum();
            // The first target that is sound, or that has to wait its turn.
            let found = self.targets.iter().copied().find(|&(rank, target)| {
                rank.to_bits() > next || self.allows(vertex, target, (!may_fold).then_some(&mean))
            });
            match found {
                None => is_parked[vertex as usize] = !is_done || matches!(goal, Goal::Lossless(_)),
                Some((rank, _)) if rank.to_bits() > next => {
                    queue.push(Reverse((rank.to_bits(), vertex)))
                }
                Some((_, target)) => {
                    self.collapse(vertex, target);
                    for &neighbour in &self.neighbours {
                        if std::mem::take(&mut is_parked[neighbour as usize]) {
                            queue.push(Reverse((rank, neighbour)));
                        }
                    }
                }
            }
        }
    }

    fn star(&self, vertex: u32) -> &[u32] {
        let [start, end] = self.ranges[vertex as usize];
        &self.stars[start as usize..end as usize]
    }

    /// Drops the dead from a vertex's star.
    fn prune(&mut self, vertex: u32) {
        let [start, end] = self.ranges[vertex as usize];
        let mut kept = start as usize;
        for place in start as usize..end as usize {
            let own = self.stars[place];
            self.stars[kept] = own;
            kept += usize::from(self.is_alive[own as usize]);
        }
        self.ranges[vertex as usize][1] = kept as u32;
    }

    /// Lists the neighbours of `vertex`, and those that it can go to with an error within `most`.
    fn find_targets(&mut self, vertex: u32, most: f64) {
        self.prune(vertex);
        self.neighbours.clear();
        self.targets.clear();
        let [start, end] = self.ranges[vertex as usize].map(|place| place as usize);
        if end - start > MOST_IN_STAR {
            return;
        }
        self.stamp += 1;
        self.stamps[vertex as usize] = self.stamp;
        for &own in &self.stars[start..end] {
            for corner in self.corners[own as usize] {
                if std::mem::replace(&mut self.stamps[corner as usize], self.stamp) != self.stamp {
                    self.neighbours.push(corner);
                }
            }
        }
        let (from, at) = (&self.original.vertices[vertex as usize], self.points[vertex as usize]);
        for &target in &self.neighbours {
            let (to, point) =
                (&self.original.vertices[target as usize], &self.points[target as usize]);
            let leaves_border = from.flags & !to.flags & (BORDER | CAP) != 0;
            if leaves_border || (from.flags & CAP != 0 && from.at[3] != to.at[3]) {
                continue;
            }
            let error = self.quadrics[vertex as usize].error(point);
            if error <= most * most {
                let rank = error + LENGTH_WEIGHT * (point - at).norm_squared();
                self.targets.push((rank as f32, target));
            }
        }
    }

    /// Whether `vertex` may go to `target`. Without the `mean` of its normals, it may fold.
    fn allows(&self, vertex: u32, target: u32, mean: Option<&Vector4<f64>>) -> bool {
        let star = self.star(vertex);
        let Some(mean) = mean else { return star.len() < self.alive };
        let agree = |a: &Vector4<f64>, b: &Vector4<f64>| {
            let dot = a.dot(b);
            dot > 0.0 && dot * dot > LEAST_COSINE.powi(2) * a.norm_squared() * b.norm_squared()
        };
        // Less than this is rounding, and has no direction.
        let negligible = 1e-14 * mean.norm_squared();
        let mut kept = 0;
        let is_sound = star.iter().all(|&own| {
            let (mut corners, before) = (self.corners[own as usize], &self.normals[own as usize]);
            if corners.contains(&target) {
                return true;
            }
            kept += 1;
            corners.iter_mut().filter(|n| **n == vertex).for_each(|n| *n = target);
            let after = normal(corner_points(&self.points, &corners));
            match after.norm_squared() > negligible {
                true => agree(&after, before) || agree(&after, mean),
                false => before.norm_squared() <= negligible,
            }
        });
        is_sound && kept > 0 && kept + self.star(target).len() <= MOST_IN_STAR + star.len() - kept
    }

    fn collapse(&mut self, vertex: u32, target: u32) {
        let quadric = self.quadrics[vertex as usize];
        self.squared_error = self.squared_error.max(quadric.error(&self.points[target as usize]));
        self.quadrics[target as usize].add(&quadric);
        let first = self.stars.len() as u32;
        let [start, end] = std::mem::take(&mut self.ranges[vertex as usize]);
        for place in start..end {
            let own = self.stars[place as usize];
            let corners = &mut self.corners[own as usize];
            debug_assert!(self.is_alive[own as usize] && corners.contains(&vertex));
            if corners.contains(&target) {
                self.is_alive[own as usize] = false;
                self.alive -= 1;
            } else {
                corners.iter_mut().filter(|n| **n == vertex).for_each(|n| *n = target);
                self.normals[own as usize] = normal(corner_points(&self.points, corners));
                self.stars.push(own);
            }
        }
        self.prune(target);
        let [start, end] = self.ranges[target as usize];
        self.stars.extend_from_within(start as usize..end as usize);
        self.ranges[target as usize] = [first, self.stars.len() as u32];
        self.collapsed += 1;
    }

    /// The simplified cell, with no vertex locked.
    pub fn result(&self) -> Hypermesh {
        let all = self.corners.iter().zip(&self.original.tetrahedra).zip(&self.is_alive);
        let alive = all.filter(|(_, is_alive)| **is_alive);
        let tetrahedra =
            alive.map(|((&corners, own), _)| Tetrahedron { corners, ..*own }).collect();
        let mut vertices = self.original.vertices.clone();
        vertices.iter_mut().for_each(|vertex| vertex.flags &= !LOCKED);
        Hypermesh { vertices, tetrahedra }.compacted()
    }
}

#[inline]
fn corner_points(points: &[Vector4<f64>], &[a, b, c, d]: &[u32; 4]) -> [Vector4<f64>; 4] {
    [points[a as usize], points[b as usize], points[c as usize], points[d as usize]]
}

fn scaled_points(mesh: &Hypermesh) -> Vec<Vector4<f64>> {
    let first = Vector4::from(mesh.vertices[0].at).cast::<f64>();
    let points = mesh.vertices.iter().map(|vertex| Vector4::from(vertex.at).cast() - first);
    let (mut points, mut size): (Vec<Vector4<f64>>, _) = (points.collect(), Vector4::zeros());
    for own in mesh.tetrahedra.iter().step_by(1 + mesh.tetrahedra.len() / 1000) {
        let [a, b, c, d] = corner_points(&points, &own.corners);
        size += a.sup(&b).sup(&c).sup(&d) - a.inf(&b).inf(&c).inf(&d);
    }
    let scale = Some(size.xyz().max() / size.w).filter(|scale| scale.is_normal()).unwrap_or(1.0);
    points.iter_mut().for_each(|point| point.w *= scale);
    points
}
