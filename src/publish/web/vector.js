// Vectors and axis-aligned boxes, in double precision.

/** @typedef {readonly [number, number, number]} Vector */
/** @typedef {{ min: Vector, max: Vector }} Box */
/** @typedef {{ point: Vector, normal: Vector }} Section It cuts away its normal's side. */

/** @type {(a: Vector, b: Vector) => Vector} */
export const add = (a, b) => [a[0] + b[0], a[1] + b[1], a[2] + b[2]];
/** @type {(a: Vector, b: Vector) => Vector} */
export const subtract = (a, b) => [a[0] - b[0], a[1] - b[1], a[2] - b[2]];
/** @type {(a: Vector, factor: number) => Vector} */
export const scale = (a, factor) => [a[0] * factor, a[1] * factor, a[2] * factor];
/** @type {(a: Vector, b: Vector) => number} */
export const dot = (a, b) => a[0] * b[0] + a[1] * b[1] + a[2] * b[2];
/** @type {(a: Vector) => number} */
export const length = (a) => Math.sqrt(dot(a, a));
/** @type {(a: Vector) => Vector} */
export const normalize = (a) => scale(a, 1 / length(a));
/** @type {(make: (axis: number) => number) => Vector} */
export const vector = (make) => [make(0), make(1), make(2)];
/** @type {(a: Vector, b: Vector) => Vector} */
export const cross = (a, b) => [
  a[1] * b[2] - a[2] * b[1],
  a[2] * b[0] - a[0] * b[2],
  a[0] * b[1] - a[1] * b[0],
];

/**
 * `a`, turned about a unit `axis` by Rodrigues' formula.
 * @type {(a: Vector, axis: Vector, radians: number) => Vector}
 */
export function rotate(a, axis, radians) {
  const [cosine, sine] = [Math.cos(radians), Math.sin(radians)];
  const inPlane = add(scale(a, cosine), scale(cross(axis, a), sine));
  return add(inPlane, scale(axis, dot(axis, a) * (1 - cosine)));
}

/** @type {Box} */
export const EMPTY = {
  min: [Infinity, Infinity, Infinity],
  max: [-Infinity, -Infinity, -Infinity],
};

/** @type {(a: Box, b: Box) => Box} */
export const union = (a, b) => ({
  min: vector((axis) => Math.min(a.min[axis], b.min[axis])),
  max: vector((axis) => Math.max(a.max[axis], b.max[axis])),
});
/** @type {(box: Box) => Vector} */
export const centre = (box) => scale(add(box.min, box.max), 0.5);
/** @type {(box: Box) => number} */
export const diagonal = (box) => length(subtract(box.max, box.min));
/** @type {(box: Box) => boolean} */
export const isEmpty = (box) => box.min[0] > box.max[0];

/**
 * The least that any point of `box` lies beyond `from` along `direction`.
 * @type {(box: Box, direction: Vector, from: Vector) => number}
 */
export function leastAlong({ min, max }, direction, from) {
  let least = 0;
  for (let axis = 0; axis < 3; axis++) {
    least += direction[axis] * ((direction[axis] > 0 ? min[axis] : max[axis]) - from[axis]);
  }
  return least;
}

/**
 * The distance between two boxes; 0 if they touch.
 * @type {(a: Box, b: Box) => number}
 */
export function gap(a, b) {
  let squares = 0;
  for (let axis = 0; axis < 3; axis++) {
    const apart = Math.max(a.min[axis] - b.max[axis], b.min[axis] - a.max[axis], 0);
    squares += apart * apart;
  }
  return Math.sqrt(squares);
}
