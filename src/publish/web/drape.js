// Places the draped pictures about the eye, as `BoundDrape` does in `render/texturing.rs`.

import { placeBelow } from "./ellipsoid.js";
import { Allocations } from "./targets.js";
import { dot } from "./vector.js";
/** @import { Program } from "./gl.js" */
/** @import { Vector } from "./vector.js" */

/**
 * @typedef {object} Description `Drape` in `scene/drape.rs`.
 * @property {{ start: number, end: number }} parts
 * @property {boolean} geographic
 * @property {{ texture: number, middle: Vector, gradient: Vector[] }[]} layers
 */

const DEGREES = 180 / Math.PI;

export class Drape {
  #gl;
  #description;
  #records;

  /**
   * @param {WebGL2RenderingContext} gl
   * @param {Description} description
   * @param {Float32Array} records
   */
  constructor(gl, description, records) {
    this.#gl = gl;
    this.#description = description;
    this.#records = records;
    this.layers = new Allocations(gl).texture(gl.RGBA32F, [3, description.layers.length]);
  }

  /** Moves `layers` to `eye`. @param {Vector} eye */
  follow(eye) {
    const [gl, { geographic, layers }] = [this.#gl, this.#description];
    const { longitude, latitude } = placeBelow(eye);
    const place = geographic ? [longitude * DEGREES, latitude * DEGREES, 0] : eye;
    const rows = layers.toReversed().flatMap(({ texture, middle, gradient }) => {
      const [x, y, z] = middle.map((own, axis) => place[axis] - own);
      const east = geographic ? x - 360 * Math.round(x / 360) : x;
      const record = this.#records.subarray(8 * texture);
      const at = gradient.map((row, axis) => dot(row, [east, y, z]) + record[axis] / 2);
      const whole = at.map((texels) => Math.fround(Math.round(texels)));
      const gradients = gradient.flatMap((row, axis) => row.concat(at[axis] - whole[axis]));
      return gradients.concat(whole, east, 2 * texture + Number(record[4] === 0));
    });
    gl.bindTexture(gl.TEXTURE_2D, this.layers);
    const floats = new Float32Array(rows);
    gl.texSubImage2D(gl.TEXTURE_2D, 0, 0, 0, 3, layers.length, gl.RGBA, gl.FLOAT, floats);
  }

  /** @type {(program: Program, eye: Vector) => void} */
  setUniforms(program, eye) {
    const [gl, { parts }] = [this.#gl, this.#description];
    const { longitude, latitude, foot, radius } = placeBelow(eye);
    const [x, y] = [Math.cos(longitude), Math.sin(longitude)];
    const [sin, cos] = [Math.sin(latitude), Math.cos(latitude)];
    const height = (Math.hypot(eye[0], eye[1]) - foot[0]) * cos + (eye[2] - foot[1]) * sin;
    gl.uniform2ui(program.at("draped_parts"), parts.start, parts.end);
    gl.uniformMatrix3fv(program.at("meridian_axes"), true, [x, y, 0, -y, x, 0, 0, 0, 1]);
    gl.uniform4f(program.at("foot"), foot[0], foot[1], latitude, radius);
    gl.uniform3f(program.at("vertical"), sin, cos, height);
  }
}
