// The nodes that are on the graphics card: a least recently used cache, with a cap in bytes.

import { scale } from "./vector.js";
/** @import { Batch, Decoded } from "./decoder.js" */
/** @import { Node } from "./graph.js" */
/** @import { Box } from "./vector.js" */

/**
 * @typedef {object} Mesh
 * @property {Node} node
 * @property {WebGLVertexArrayObject} array
 * @property {WebGLBuffer[]} buffers The vertices, the indices, and the vertices' mappings if they have any.
 * @property {number} indexSize
 * @property {Batch[]} batches
 * @property {Box} box Its vertices count steps from the least corner.
 * @property {number[]} parts
 * @property {number} bytes
 * @property {number} lastUsed
 */

const [VERTEX_BYTES, MAPPING_BYTES] = [24, 32];

export class Meshes {
  bytes = 0;
  /** @type {Map<Node, Mesh>} */
  #all = new Map();
  #clock = 0;
  #gl;
  #step;

  /**
   * @param {WebGL2RenderingContext} gl
   * @param {number} step The grid's.
   */
  constructor(gl, step) {
    this.#gl = gl;
    this.#step = step;
    // What a vertex without a mapping has for its texture.
    gl.vertexAttribI4ui(5, 0, 0, 0, 0);
  }

  /** @param {Node} node */
  get(node) {
    return this.#all.get(node);
  }

  /** Marks the nodes that must stay until the next call, and returns their bytes. @param {Iterable<Node>} nodes */
  use(nodes) {
    this.#clock++;
    let bytes = 0;
    for (const node of nodes) {
      const mesh = this.#all.get(node);
      if (!mesh) continue;
      mesh.lastUsed = this.#clock;
      bytes += mesh.bytes;
    }
    return bytes;
  }

  /**
   * Uploads a node, unless there is no room for it under `cap`.
   * @param {Node} node
   * @param {Decoded} decoded
   * @param {number} cap
   */
  add(node, { vertices, mappings, indices, batches, box, parts }, cap) {
    const [gl, bytes] = [this.#gl, vertices.byteLength + mappings.byteLength + indices.byteLength];
    if (this.bytes + bytes > cap) this.#evictDownTo(0.95 * cap - bytes);
    if (this.bytes + bytes > cap) return false;
    const [array, buffers] = [gl.createVertexArray(), [gl.createBuffer(), gl.createBuffer()]];
    gl.bindVertexArray(array);
    gl.bindBuffer(gl.ARRAY_BUFFER, buffers[0]);
    gl.bufferData(gl.ARRAY_BUFFER, vertices, gl.STATIC_DRAW);
    gl.vertexAttribPointer(0, 3, gl.FLOAT, false, VERTEX_BYTES, 0);
    gl.vertexAttribIPointer(1, 1, gl.UNSIGNED_INT, VERTEX_BYTES, 12);
    gl.vertexAttribPointer(2, 4, gl.UNSIGNED_BYTE, true, VERTEX_BYTES, 16);
    gl.vertexAttribIPointer(3, 4, gl.BYTE, VERTEX_BYTES, 20);
    for (let attribute = 0; attribute < 4; attribute++) gl.enableVertexAttribArray(attribute);
    gl.bindBuffer(gl.ELEMENT_ARRAY_BUFFER, buffers[1]);
    gl.bufferData(gl.ELEMENT_ARRAY_BUFFER, indices, gl.STATIC_DRAW);
    if (mappings.byteLength > 0) buffers.push(this.#addMappings(mappings));
    gl.bindVertexArray(null);
    this.#all.set(node, {
      node,
      array,
      buffers,
      indexSize: indices.BYTES_PER_ELEMENT,
      batches,
      box: { min: scale(box.min, this.#step), max: scale(box.max, this.#step) },
      parts,
      bytes,
      lastUsed: this.#clock,
    });
    this.bytes += bytes;
    return true;
  }

  /** @param {ArrayBuffer} mappings */
  #addMappings(mappings) {
    const [gl, buffer] = [this.#gl, this.#gl.createBuffer()];
    gl.bindBuffer(gl.ARRAY_BUFFER, buffer);
    gl.bufferData(gl.ARRAY_BUFFER, mappings, gl.STATIC_DRAW);
    gl.vertexAttribPointer(4, 2, gl.FLOAT, false, MAPPING_BYTES, 0);
    gl.vertexAttribIPointer(5, 1, gl.UNSIGNED_INT, MAPPING_BYTES, 8);
    gl.vertexAttribPointer(6, 4, gl.UNSIGNED_BYTE, true, MAPPING_BYTES, 12);
    gl.vertexAttribPointer(7, 4, gl.UNSIGNED_SHORT, true, MAPPING_BYTES, 16);
    gl.vertexAttribPointer(8, 4, gl.UNSIGNED_SHORT, true, MAPPING_BYTES, 24);
    for (let attribute = 4; attribute < 9; attribute++) gl.enableVertexAttribArray(attribute);
    return buffer;
  }

  /** @param {number} bytes */
  #evictDownTo(bytes) {
    const spare = [...this.#all.values()].filter((mesh) => mesh.lastUsed < this.#clock);
    for (const mesh of spare.toSorted((a, b) => a.lastUsed - b.lastUsed)) {
      if (this.bytes <= bytes) break;
      this.#gl.deleteVertexArray(mesh.array);
      for (const buffer of mesh.buffers) this.#gl.deleteBuffer(buffer);
      this.#all.delete(mesh.node);
      this.bytes -= mesh.bytes;
    }
  }
}
