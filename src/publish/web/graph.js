// The graph of the multi-triangulation, as in `patches/graph.rs`, from the block of `index.rs`.

import { unpack } from "./streams.js";
import { union, vector } from "./vector.js";
/** @import { Place } from "./chunks.js" */
/** @import { Box } from "./vector.js" */

/**
 * The triangles of one node that one finer node replaces.
 * @typedef {{ owner: Node, child: Node | undefined, triangles: number }} Patch
 */

/**
 * @typedef {object} Node
 * @property {number} id Children have lower numbers than their parents.
 * @property {number} error
 * @property {Box} tight Around the triangles that it changes.
 * @property {Box} nested Around `tight` and every child's `nested`.
 * @property {Patch[]} patches
 * @property {Patch[]} replaced Its parents' patches that it replaces.
 * @property {number} gain The triangles that it adds to a cut.
 * @property {Place} place Where its block is.
 */

/**
 * @param {Uint8Array<ArrayBuffer>} block
 * @param {number} step The grid's.
 */
export async function readGraph(block, step) {
  const [errors, boxes, children, counts, places] = await unpack(block);
  const [float, corner] = [new DataView(new ArrayBuffer(4)), [0, 0, 0]];
  /** @type {Node[]} */
  const nodes = [];
  let lastChild = 0;
  while (!errors.isDone) {
    float.setUint16(0, errors.byte() | (errors.byte() << 8));
    const size = vector((axis) => {
      corner[axis] += boxes.signed();
      return boxes.signed();
    });
    const min = vector((axis) => corner[axis] * step);
    const tight = { min, max: vector((axis) => (corner[axis] + size[axis]) * step) };
    const place = { chunk: 0, start: 0, size: places.unsigned() };
    const [id, error] = [nodes.length, float.getFloat32(0)];
    /** @type {Node} */
    const node = { id, error, tight, nested: tight, patches: [], replaced: [], gain: 0, place };
    for (let left = children.unsigned(); left > 0; left--) {
      lastChild += children.signed();
      const child = lastChild < 0 ? undefined : nodes[lastChild];
      const patch = { owner: node, child, triangles: counts.unsigned() };
      node.patches.push(patch);
      node.gain += patch.triangles;
      if (child) {
        child.replaced.push(patch);
        child.gain -= patch.triangles;
        node.nested = union(node.nested, child.nested);
      }
    }
    nodes.push(node);
  }
  for (let chunk = 0, end = nodes.length; end > 0; chunk++) {
    const first = end - places.unsigned();
    let start = 0;
    for (const { place } of nodes.slice(first, end)) {
      Object.assign(place, { chunk, start });
      start += place.size;
    }
    end = first;
  }
  return nodes;
}
