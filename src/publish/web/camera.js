// The camera, as in `camera/pose.rs`, and what it sees.

import { add, centre, cross, diagonal, dot, leastAlong, length } from "./vector.js";
import { normalize, scale, subtract, vector } from "./vector.js";
/** @import { Box, Section, Vector } from "./vector.js" */

/**
 * @typedef {object} Camera
 * @property {Vector} eye
 * @property {Vector} target
 * @property {Vector} up
 * @property {number} angle Vertical, in degrees.
 * @property {boolean} orthographic At the scale that perspective has at the target.
 */

/** A camera with the size of its picture, in CSS pixels, and the sections that it looks through. */
export class View {
  /**
   * @param {Camera} camera
   * @param {readonly [number, number]} size
   * @param {readonly Section[]} sections
   */
  constructor(camera, size, sections = []) {
    this.camera = camera;
    this.size = size;
    this.sections = sections;
    this.focus = length(subtract(camera.target, camera.eye));
    this.ahead = normalize(subtract(camera.target, camera.eye));
    this.right = normalize(cross(this.ahead, camera.up));
    this.up = cross(this.right, this.ahead);
    const vertical = Math.tan((camera.angle * Math.PI) / 360);
    /** The tangents of half the horizontal and half the vertical angle of view. */
    this.slopes = [(vertical * size[0]) / size[1], vertical];
    this.sides = this.sidesAround([0, 0], 1);
  }

  /**
   * The outward normals of the frustum through a part of the picture, and their distances from the
   * eye. The whole picture goes from -1 to 1.
   * @param {readonly number[]} middle
   * @param {number} reach
   * @returns {{ normal: Vector, offset: number }[]}
   */
  sidesAround(middle, reach) {
    return [this.right, this.up].flatMap((across, axis) =>
      [1, -1].map((sign) => {
        const outward = scale(across, sign);
        const slope = this.slopes[axis] * (sign * middle[axis] + reach);
        return this.camera.orthographic
          ? { normal: outward, offset: slope * this.focus }
          : { normal: normalize(subtract(outward, scale(this.ahead, slope))), offset: 0 };
      }),
    );
  }

  /** False only if no point of `box` is within `sides`. @param {Box} box */
  touches(box, sides = this.sides) {
    for (const { normal, offset } of sides) {
      if (leastAlong(box, normal, this.camera.eye) > offset) return false;
    }
    return true;
  }

  /** Whether a section removes all of `box`. @param {Box} box */
  cutsAway(box) {
    return this.sections.some(({ point, normal }) => leastAlong(box, normal, point) > 0);
  }

  /**
   * The point at `depth` ahead of the eye that shows at a place in the picture.
   * @param {readonly number[]} place From -1 to 1, rightward and upward.
   * @param {number} depth
   */
  pointAt(place, depth) {
    const unit = this.camera.orthographic ? this.focus : depth;
    const aside = scale(this.right, place[0] * this.slopes[0] * unit);
    const above = scale(this.up, place[1] * this.slopes[1] * unit);
    return add(add(this.camera.eye, scale(this.ahead, depth)), add(aside, above));
  }

  /**
   * The camera, moved without turning so that `box` nearly fills the picture.
   * @param {Box} box
   * @returns {Camera}
   */
  framing(box) {
    const target = centre(box);
    let distance = Math.max(0.05 * diagonal(box), 1e-9 * (1 + length(target)));
    for (let corner = 0; corner < 8; corner++) {
      const seen = vector(
        (axis) => ((corner >> axis) & 1 ? box.max : box.min)[axis] - target[axis],
      );
      const across = Math.abs(dot(seen, this.right)) / this.slopes[0];
      const high = Math.abs(dot(seen, this.up)) / this.slopes[1];
      distance = Math.max(distance, 1.15 * Math.max(across, high) - dot(seen, this.ahead));
    }
    return { ...this.camera, target, eye: subtract(target, scale(this.ahead, distance)) };
  }
}

/** Whether a picture can be taken with `camera`. @param {Camera} camera */
export function isUsable({ eye, target, up, angle }) {
  const isFinite = [...eye, ...target, ...up].every((number) => Math.abs(number) < 1e18);
  const sideways = length(cross(normalize(subtract(target, eye)), up));
  return isFinite && sideways > 1e-9 * length(up) && angle >= 1e-3 && angle <= 179;
}
