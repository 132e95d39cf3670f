// The parts and the saved views: `Catalogue` in `description.rs`.

import { unpack } from "./streams.js";
import { EMPTY, union, vector } from "./vector.js";
/** @import { Camera } from "./camera.js" */
/** @import { Box, Vector } from "./vector.js" */

/** @typedef {[name: string, properties: [name: string, value: string][]]} PropertySet */

/**
 * @typedef {object} Part
 * @property {string} name
 * @property {string} id
 * @property {string[]} path
 * @property {string} file
 * @property {PropertySet[]} sets
 * @property {Box} box
 */

/**
 * @typedef {object} SavedView
 * @property {string} name
 * @property {string} note
 * @property {Camera} camera
 * @property {[point: Vector, normal: Vector][]} sections
 * @property {string} showing A digit a part.
 * @property {number[]} selected
 */

/**
 * @typedef {object} Columns
 * @property {string[]} names
 * @property {string[]} ids
 * @property {string[][]} paths
 * @property {string[]} files
 * @property {number[]} boxes
 * @property {PropertySet[][]} properties
 * @property {SavedView[]} views
 */

/**
 * A name without what exporters add and says nothing: `telling_name` in `names.rs`.
 * @param {string} name
 */
export function tellingName(name) {
  /** @type {string[]} */
  const kept = [];
  for (const piece of name.replace(/ [0-3][\w$]{21}$/u, "").split(":")) {
    if (!(/\p{Alphabetic}/u.test(piece) && kept.at(-1)?.endsWith(piece))) kept.push(piece);
  }
  return kept.join(":");
}

export class Catalogue {
  /**
   * @param {Uint8Array<ArrayBuffer>} block
   * @param {number} step The grid's.
   */
  static async read(block, step) {
    const [{ bytes }] = await unpack(block);
    return new Catalogue(JSON.parse(new TextDecoder().decode(bytes)), step);
  }

  /**
   * @param {Columns} columns
   * @param {number} step
   */
  constructor({ names, ids, paths, files, boxes, properties, views }, step) {
    this.views = views;
    /** @type {Part[]} */
    this.parts = names.map((name, part) => {
      const min = vector((axis) => boxes[6 * part + axis] * step);
      const max = vector((axis) => min[axis] + boxes[6 * part + 3 + axis] * step);
      const id = ids[part] || name.slice(name.lastIndexOf(" ") + 1);
      const box = max[0] < min[0] ? EMPTY : { min, max };
      return { name, id, path: paths[part], file: files[part], sets: properties[part], box };
    });
  }

  /** @param {readonly number[]} parts */
  boxAround = (parts) => parts.reduce((box, part) => union(box, this.parts[part].box), EMPTY);
}
