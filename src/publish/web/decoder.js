// The worker that turns a node's block into buffers for the graphics card: the reverse of `node.rs`.

import { unpack } from "./streams.js";
/** @import { Stream } from "./streams.js" */
/** @import { Box } from "./vector.js" */

/**
 * The triangles of a node that are drawn alike.
 * @typedef {object} Batch
 * @property {boolean} isGlass
 * @property {Uint32Array} starts Each patch's first triangle among the indices, and the last one's end.
 */

/**
 * @typedef {object} Decoded
 * @property {ArrayBuffer} vertices Six words each: three floats of steps from the box's least
 *   corner, the part, the colour and the normal.
 * @property {Uint16Array<ArrayBuffer> | Uint32Array<ArrayBuffer>} indices
 * @property {Batch[]} batches
 * @property {Box} box In steps of the grid.
 * @property {number[]} parts
 */

/** @typedef {{ id: number, block: Uint8Array<ArrayBuffer>, patches: number[] }} Request */
/** @typedef {{ id: number, decoded?: Decoded, failure?: string }} Reply */

const [EDGES, PREDICTIONS, FAR, RECENT_NORMALS, FLAT, WORDS] = [15, 3, 15, 4, 0x8080, 6];

/**
 * Three numbers for each position, and three indices into them for each triangle.
 * @param {number} count The triangles.
 * @param {{ codes: Stream, residuals: Stream, far: Stream }} streams
 */
function readGeometry(count, { codes, residuals, far }) {
  const [positions, corners] = [new Float64Array(9 * count), new Uint32Array(3 * count)];
  // A ring of the last 16 edges, each with the corner across from it.
  const edges = new Uint32Array(3 * 16);
  let [vertices, newest] = [0, 0];
  /** @type {(from: number, to: number, across: number) => void} */
  const pushEdge = (from, to, across) => {
    newest = (newest + 1) & 15;
    edges[3 * newest] = from;
    edges[3 * newest + 1] = to;
    edges[3 * newest + 2] = across;
  };
  /**
   * The vertex that `code` names. A new one lies near `a + b - c`, or near 0 if it is the first.
   * @type {(code: number, a: number, b: number, c: number) => number}
   */
  const vertex = (code, a, b, c) => {
    if (code >= PREDICTIONS) {
      return vertices - 1 - (code - PREDICTIONS) - (code === FAR ? far.unsigned() : 0);
    }
    for (let axis = 0; axis < 3; axis++) {
      const guess = positions[3 * a + axis] + positions[3 * b + axis] - positions[3 * c + axis];
      positions[3 * vertices + axis] = guess + residuals.signed();
    }
    return vertices++;
  };
  for (let at = 0, a = 0, b = 0, c = 0; at < corners.length; at += 3) {
    const byte = codes.byte();
    const code = byte & 15;
    if (byte >> 4 === EDGES) {
      const others = codes.byte();
      a = vertex(code, c, c, c);
      b = vertex(others >> 4, a, a, a);
      c = vertex(others & 15, b, b, b);
      pushEdge(b, a, c);
    } else {
      const edge = 3 * ((newest - (byte >> 4)) & 15);
      a = edges[edge];
      b = edges[edge + 1];
      c = vertex(code, a, b, code === 0 ? b : code === 1 ? a : edges[edge + 2]);
    }
    pushEdge(c, b, a);
    pushEdge(a, c, b);
    corners[at] = a;
    corners[at + 1] = b;
    corners[at + 2] = c;
  }
  return { positions: positions.subarray(0, 3 * vertices), corners };
}

/**
 * Each corner's normal, as two octahedral bytes.
 * @param {Uint32Array} corners
 * @param {number} vertices
 * @param {{ codes: Stream, fresh: Stream }} streams
 */
function readNormals(corners, vertices, { codes, fresh }) {
  const normals = new Uint16Array(corners.length);
  const recent = new Uint16Array(RECENT_NORMALS * vertices);
  const base = 2 + RECENT_NORMALS;
  for (let at = 0; at < corners.length; at += 3) {
    const code = codes.byte();
    for (let corner = at, weight = base * base; corner < at + 3; corner++, weight /= base) {
      const digit = ((code / weight) | 0) % base;
      const first = RECENT_NORMALS * corners[corner];
      if (digit === 1) {
        for (let age = RECENT_NORMALS - 1; age > 0; age--)
          recent[first + age] = recent[first + age - 1];
        recent[first] = fresh.byte() | (fresh.byte() << 8);
      }
      normals[corner] = digit === 0 ? FLAT : recent[first + Math.max(digit - 2, 0)];
    }
  }
  return normals;
}

/**
 * Each triangle's part and colour.
 * @param {number} count
 * @param {{ runs: Stream, fresh: Stream }} streams
 */
function readSurfaces(count, { runs, fresh }) {
  const [parts, colours] = [new Uint32Array(count), new Uint32Array(count)];
  /** @type {number[]} */
  const palette = [];
  /** @type {Set<number>} */
  const distinct = new Set();
  for (let at = 0, part = 0; at < count;) {
    const end = at + runs.unsigned();
    part += runs.signed();
    const age = runs.unsigned();
    if (age === 0) {
      palette.push(
        fresh.byte() | (fresh.byte() << 8) | (fresh.byte() << 16) | (fresh.byte() << 24),
      );
    }
    parts.fill(part, at, end);
    colours.fill(palette[palette.length - Math.max(age, 1)], at, end);
    distinct.add(part);
    at = end;
  }
  return { parts, colours, distinct: [...distinct] };
}

/** @type {(positions: Float64Array) => Box} */
function boxAround(positions) {
  /** @type {Record<keyof Box, [number, number, number]>} */
  const { min, max } = {
    min: [Infinity, Infinity, Infinity],
    max: [-Infinity, -Infinity, -Infinity],
  };
  for (let at = 0; at < positions.length; at++) {
    min[at % 3] = Math.min(min[at % 3], positions[at]);
    max[at % 3] = Math.max(max[at % 3], positions[at]);
  }
  return { min, max };
}

/**
 * Makes a vertex for each position that has another normal, part or colour.
 * @param {ReturnType<typeof readGeometry>} geometry
 * @param {Uint16Array} normals
 * @param {ReturnType<typeof readSurfaces>} surfaces
 * @param {Box} box
 */
function splitVertices({ positions, corners }, normals, { parts, colours }, { min }) {
  const words = new Uint32Array(WORDS * corners.length);
  const [floats, indices] = [new Float32Array(words.buffer), new Uint32Array(corners.length)];
  // Each position's vertices are a linked list.
  const [heads, next] = [
    new Int32Array(positions.length / 3).fill(-1),
    new Int32Array(corners.length),
  ];
  let count = 0;
  for (let corner = 0; corner < corners.length; corner++) {
    const position = corners[corner];
    const part = parts[(corner / 3) | 0];
    const colour = colours[(corner / 3) | 0];
    let vertex = heads[position];
    for (; vertex >= 0; vertex = next[vertex]) {
      const at = WORDS * vertex;
      if (words[at + 5] === normals[corner] && words[at + 3] === part && words[at + 4] === colour)
        break;
    }
    if (vertex < 0) {
      vertex = count++;
      next[vertex] = heads[position];
      heads[position] = vertex;
      const at = WORDS * vertex;
      for (let axis = 0; axis < 3; axis++)
        floats[at + axis] = positions[3 * position + axis] - min[axis];
      words[at + 3] = part;
      words[at + 4] = colour;
      words[at + 5] = normals[corner];
    }
    indices[corner] = vertex;
  }
  return { vertices: words.buffer.slice(0, 4 * WORDS * count), indices, count };
}

/**
 * Copies `indices` into `sorted` batch by batch, so that neighbouring patches are one draw call.
 * @param {Uint32Array} indices
 * @param {Uint16Array | Uint32Array} sorted
 * @param {number[]} patches The triangles of each.
 * @param {Uint32Array} kinds For each triangle, 1 if it is glass.
 * @returns {Batch[]}
 */
function sortIntoBatches(indices, sorted, patches, kinds) {
  let written = 0;
  return [...new Set(kinds)].map((kind) => {
    const starts = new Uint32Array(patches.length + 1).fill(written);
    let triangle = 0;
    patches.forEach((count, patch) => {
      for (const end = triangle + count; triangle < end; triangle++) {
        if (kinds[triangle] !== kind) continue;
        for (let corner = 0; corner < 3; corner++)
          sorted[3 * written + corner] = indices[3 * triangle + corner];
        written++;
      }
      starts[patch + 1] = written;
    });
    return { isGlass: kind === 1, starts };
  });
}

/** @type {(request: Request) => Promise<Decoded>} */
async function decode({ block, patches }) {
  const [codes, residuals, normalCodes, freshNormals, far, runs, freshColours] =
    await unpack(block);
  const triangles = patches.reduce((sum, count) => sum + count, 0);
  if (normalCodes.bytes.length !== triangles) throw new Error("it is the block of another node");
  const geometry = readGeometry(triangles, { codes, residuals, far });
  const { positions, corners } = geometry;
  const normals = readNormals(corners, positions.length / 3, {
    codes: normalCodes,
    fresh: freshNormals,
  });
  const surfaces = readSurfaces(triangles, { runs, fresh: freshColours });
  const box = boxAround(positions);
  const { vertices, indices, count } = splitVertices(geometry, normals, surfaces, box);
  // WebGL 2 keeps the highest index for restarting strips.
  const sorted = count < 0xffff ? new Uint16Array(indices.length) : new Uint32Array(indices.length);
  const kinds = surfaces.colours.map((colour) => Number(colour >>> 24 < 255));
  const batches = sortIntoBatches(indices, sorted, patches, kinds);
  return { vertices, indices: sorted, batches, box, parts: surfaces.distinct };
}

self.addEventListener("message", async (/** @type {MessageEvent<Request>} */ { data }) => {
  try {
    const decoded = await decode(data);
    const transfer = [decoded.vertices, decoded.indices.buffer];
    self.postMessage({ id: data.id, decoded }, { transfer });
  } catch (error) {
    self.postMessage({ id: data.id, failure: String(error) }, {});
  }
});
