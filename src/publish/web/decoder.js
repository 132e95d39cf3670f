// The worker that turns a node's block into buffers for the graphics card: the reverse of `node.rs`
// and `attributes.rs`.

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
 * @property {ArrayBuffer} mappings None, or eight words a vertex: two floats of texture
 *   coordinates, and its chart.
 * @property {Uint16Array<ArrayBuffer> | Uint32Array<ArrayBuffer>} indices
 * @property {Batch[]} batches
 * @property {Box} box In steps of the grid.
 * @property {number[]} parts
 */

/** @typedef {{ id: number, block: Uint8Array<ArrayBuffer>, patches: number[] }} Request */
/** @typedef {{ id: number, decoded?: Decoded, failure?: string }} Reply */

const [EDGES, PREDICTIONS, FAR, RECENT, FLAT, WORDS, CHART_WORDS] = [15, 3, 15, 4, 0x8080, 6, 6];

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
 * Each corner's value: `none`, what `next` reads, or one that its vertex has had.
 * @param {ReturnType<typeof readGeometry>} geometry
 * @param {Stream} codes
 * @param {number} none
 * @param {() => number} next
 */
function readCorners({ positions, corners }, codes, none, next) {
  const values = new Uint32Array(corners.length);
  const [recent, base] = [new Uint32Array((RECENT * positions.length) / 3), 2 + RECENT];
  for (let at = 0; at < corners.length; at += 3) {
    const code = codes.byte();
    for (let corner = at, weight = base * base; corner < at + 3; corner++, weight /= base) {
      const digit = ((code / weight) | 0) % base;
      const first = RECENT * corners[corner];
      if (digit === 1) {
        for (let age = RECENT - 1; age > 0; age--) recent[first + age] = recent[first + age - 1];
        recent[first] = next();
      }
      values[corner] = digit === 0 ? none : recent[first + Math.max(digit - 2, 0)];
    }
  }
  return values;
}

/**
 * Each triangle's chart and each corner's texture coordinates, as indices into lists of them.
 * @param {ReturnType<typeof readGeometry>} geometry
 * @param {Stream[]} streams
 */
function readMappings(geometry, [runs, freshCharts, codes, fresh]) {
  const charts = new Uint32Array(geometry.corners.length / 3);
  for (let at = 0, known = 0; at < charts.length;) {
    const [end, age] = [at + runs.unsigned(), runs.unsigned()];
    charts.fill(age === 0 ? known++ : known - age, at, end);
    at = end;
  }
  const [unit, uvList] = [2 ** -fresh.byte(), [0, 0]];
  const uvs = readCorners(geometry, codes, 0, () => {
    const last = uvList.length - 2;
    uvList.push(uvList[last] + fresh.signed() * unit, uvList[last + 1] + fresh.signed() * unit);
    return last / 2 + 1;
  });
  return { charts, uvs, uvList, chartList: new Uint32Array(freshCharts.bytes.slice().buffer) };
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
 * Makes a vertex for each position that has another normal, part, colour or mapping.
 * @param {ReturnType<typeof readGeometry>} geometry
 * @param {{ normals: Uint32Array, mappings?: ReturnType<typeof readMappings> }} attributes
 * @param {ReturnType<typeof readSurfaces>} surfaces
 * @param {Box} box
 */
function splitVertices({ positions, corners }, { normals, mappings }, { parts, colours }, { min }) {
  const words = new Uint32Array(WORDS * corners.length);
  const [floats, indices] = [new Float32Array(words.buffer), new Uint32Array(corners.length)];
  // Each position's vertices are a linked list.
  const [heads, next] = [
    new Int32Array(positions.length / 3).fill(-1),
    new Int32Array(corners.length),
  ];
  // The corner that each vertex was made for.
  const firsts = new Uint32Array(corners.length);
  /** @type {(a: number, b: number) => boolean} */
  const mapAlike = (a, b) =>
    !mappings ||
    (mappings.uvs[a] === mappings.uvs[b] &&
      mappings.charts[(a / 3) | 0] === mappings.charts[(b / 3) | 0]);
  let count = 0;
  for (let corner = 0; corner < corners.length; corner++) {
    const position = corners[corner];
    const part = parts[(corner / 3) | 0];
    const colour = colours[(corner / 3) | 0];
    let vertex = heads[position];
    for (; vertex >= 0; vertex = next[vertex]) {
      const at = WORDS * vertex;
      const isAlike = words[at + 5] === normals[corner] && words[at + 3] === part;
      if (isAlike && words[at + 4] === colour && mapAlike(firsts[vertex], corner)) break;
    }
    if (vertex < 0) {
      vertex = count++;
      firsts[vertex] = corner;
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
  return {
    vertices: words.buffer.slice(0, 4 * WORDS * count),
    indices,
    firsts: firsts.subarray(0, count),
  };
}

/** @type {(mappings: ReturnType<typeof readMappings>, firsts: Uint32Array) => ArrayBuffer} */
function mappingsOfVertices({ charts, uvs, uvList, chartList }, firsts) {
  const words = new Uint32Array((2 + CHART_WORDS) * firsts.length);
  const floats = new Float32Array(words.buffer);
  firsts.forEach((corner, vertex) => {
    const [at, chart] = [(2 + CHART_WORDS) * vertex, CHART_WORDS * charts[(corner / 3) | 0]];
    floats[at] = uvList[2 * uvs[corner]];
    floats[at + 1] = uvList[2 * uvs[corner] + 1];
    for (let word = 0; word < CHART_WORDS; word++) words[at + 2 + word] = chartList[chart + word];
  });
  return words.buffer;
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
  const [codes, residuals, normalCodes, freshNormals, far, runs, freshColours, ...textured] =
    await unpack(block);
  const triangles = patches.reduce((sum, count) => sum + count, 0);
  if (normalCodes.bytes.length !== triangles) throw new Error("it is the block of another node");
  const geometry = readGeometry(triangles, { codes, residuals, far });
  const normals = readCorners(
    geometry,
    normalCodes,
    FLAT,
    () => freshNormals.byte() | (freshNormals.byte() << 8),
  );
  const mappings = textured.length > 0 ? readMappings(geometry, textured) : undefined;
  const surfaces = readSurfaces(triangles, { runs, fresh: freshColours });
  const box = boxAround(geometry.positions);
  const { vertices, indices, firsts } = splitVertices(
    geometry,
    { normals, mappings },
    surfaces,
    box,
  );
  // WebGL 2 keeps the highest index for restarting strips.
  const sorted =
    firsts.length < 0xffff ? new Uint16Array(indices.length) : new Uint32Array(indices.length);
  const kinds = surfaces.colours.map((colour) => Number(colour >>> 24 < 255));
  const batches = sortIntoBatches(indices, sorted, patches, kinds);
  const mapped = mappings ? mappingsOfVertices(mappings, firsts) : new ArrayBuffer(0);
  return { vertices, mappings: mapped, indices: sorted, batches, box, parts: surfaces.distinct };
}

self.addEventListener("message", async (/** @type {MessageEvent<Request>} */ { data }) => {
  try {
    const decoded = await decode(data);
    const transfer = [decoded.vertices, decoded.mappings, decoded.indices.buffer];
    self.postMessage({ id: data.id, decoded }, { transfer });
  } catch (error) {
    self.postMessage({ id: data.id, failure: String(error) }, {});
  }
});
