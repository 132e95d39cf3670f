//! Picking, distances and collision, on the exact triangles.
