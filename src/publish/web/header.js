// What the first picture needs to know of the model: `Header` in `description.rs`.

import { embedded } from "./blocks.js";
/** @import { Camera } from "./camera.js" */
/** @import { Box, Vector } from "./vector.js" */

/**
 * @typedef {object} Header
 * @property {number} version
 * @property {string} title
 * @property {number} step The grid's.
 * @property {Vector} up
 * @property {boolean} globe
 * @property {Box} bounds
 * @property {Camera} camera It is fitted to a picture of 16 by 9.
 * @property {number} parts
 * @property {number} triangles
 * @property {boolean} textured
 * @property {string | null} folder Of the blocks, unless they are in the page.
 */

const VERSION = 1;

export async function readHeader() {
  /** @type {Header} */
  const header = JSON.parse(new TextDecoder().decode(await embedded("header")));
  if (header.version !== VERSION) throw new Error(`its data is of version ${header.version}`);
  return header;
}
