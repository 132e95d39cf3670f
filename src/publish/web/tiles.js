// The tiles on the graphics card, as in `render/tile_atlas.rs`: one texture for all, and a page table.

import { Allocations } from "./targets.js";
/** @import { Chunks, Place } from "./chunks.js" */
/** @import { Stream } from "./streams.js" */

/** The texels along a tile's side, without and with its border; and those in a row of a table. */
export const [TILE, SIDE, WIDTH] = [128, 136, 2048];
/** Tiles on their way at one time, which bounds what a frame may have to upload. */
const MOST_PENDING = 32;

/**
 * Each tile's parent, or -1 for a mip tail.
 * @param {Float32Array} records
 * @param {number} textures
 */
export function parentsOf(records, textures) {
  /** @param {number} index */
  const record = (index) => records.subarray(4 * index, 4 * index + 4);
  const images = new Map(Array.from({ length: textures }, (_, n) => [record(2 * n)[2], 2 * n]));
  /** @type {number[]} */
  const parents = [];
  for (const index of [...images.values()].toSorted((a, b) => record(a)[2] - record(b)[2])) {
    const [, height, start, levels] = record(index);
    const [tail] = record(start + levels - 1);
    parents[tail] = -1;
    for (let level = levels - 2; level >= 0; level--) {
      const [[first, columns], [above, wider]] = [record(start + level), record(start + level + 1)];
      const count = first === tail ? 0 : columns * Math.ceil(height / 2 ** level / TILE);
      for (let at = 0; at < count; at++) {
        parents[first + at] = above + ((at / columns) >> 1) * wider + ((at % columns) >> 1);
      }
    }
  }
  return parents;
}

/** @type {(stream: Stream, count: number) => Place[]} */
export function readPlaces(stream, count) {
  const sizes = Array.from({ length: count }, () => stream.unsigned());
  /** @type {Place[]} */
  const places = [];
  for (let chunk = 0; places.length < count; chunk++) {
    for (let left = stream.unsigned(), start = 0; left > 0; left--) {
      const size = sizes[places.length];
      places.push({ chunk, start, size });
      start += size;
    }
  }
  return places;
}

export class Tiles {
  /** Each resident tile's slot, the least recently wanted first. @type {Map<number, number>} */
  #slots = new Map();
  /** Those that are wanted and have no slot, the most urgent first. @type {Set<number>} */
  #missing = new Set();
  /** @type {Set<number>} */
  #pending = new Set();
  /** @type {{ tile: number, image: ImageBitmap }[]} */
  #arrived = [];
  #gl;
  #source;
  #columns;
  #capacity;

  /**
   * @param {WebGL2RenderingContext} gl
   * @param {{ parents: number[], places: Place[], chunks: Chunks, onChange: () => void }} source
   * @param {number} cap In bytes.
   */
  constructor(gl, source, cap) {
    this.#gl = gl;
    this.#source = source;
    const count = source.places.length;
    const most = Math.floor(Math.min(gl.getParameter(gl.MAX_TEXTURE_SIZE), 8192) / SIDE);
    const room = Math.max(Math.floor(Math.min(cap / (4 * SIDE * SIDE), most * most)), 1);
    this.#columns = Math.ceil(Math.sqrt(Math.min(count, room)));
    const rows = Math.min(Math.ceil(count / this.#columns), Math.floor(room / this.#columns));
    this.#capacity = this.#columns * rows;
    this.bytes = 4 * SIDE * SIDE * this.#capacity;
    const own = new Allocations(gl);
    this.atlas = own.texture(gl.RGBA8, [this.#columns * SIDE, rows * SIDE], gl.LINEAR);
    this.pageTable = own.texture(gl.R32F, [WIDTH, Math.ceil(count / WIDTH)]);
  }

  get isBusy() {
    return this.#pending.size > 0;
  }

  /** Why a tile that is wanted has not come. */
  get failure() {
    const { chunks, places } = this.#source;
    return [...this.#missing].map((tile) => chunks.failure(places[tile])).find(Boolean);
  }

  /**
   * Wants as many as there is room for: those with the most pixels, and each after its parent.
   * @param {Map<number, number>} pixels
   */
  plan(pixels) {
    /** @type {Map<number, number>} */
    const urgency = new Map();
    for (const [own, count] of pixels) {
      for (let tile = own; tile >= 0; tile = this.#source.parents[tile]) {
        urgency.set(tile, (urgency.get(tile) ?? 0) + count);
      }
    }
    const ranked = [...urgency].toSorted(([a, first], [b, second]) => second - first || a - b);
    this.#missing.clear();
    for (const [tile] of ranked.slice(0, this.#capacity)) {
      const slot = this.#slots.get(tile);
      this.#slots.delete(tile);
      if (slot === undefined) this.#missing.add(tile);
      else this.#slots.set(tile, slot);
    }
  }

  /** Uploads the tiles that have come, and asks for more. Returns whether any had. */
  exchange() {
    const [arrived, { chunks, places }] = [this.#arrived.splice(0), this.#source];
    for (const { tile, image } of arrived) {
      this.#pending.delete(tile);
      if (this.#missing.delete(tile)) this.#admit(tile, image);
      image.close();
    }
    for (const tile of this.#missing) {
      if (this.#pending.size >= MOST_PENDING) break;
      if (!this.#pending.has(tile) && chunks.mayRead(places[tile])) void this.#load(tile);
    }
    return arrived.length > 0;
  }

  /** @param {number} tile */
  async #load(tile) {
    const { chunks, places, onChange } = this.#source;
    this.#pending.add(tile);
    try {
      const image = await createImageBitmap(new Blob([await chunks.read(places[tile])]), {
        premultiplyAlpha: "none",
        colorSpaceConversion: "none",
      });
      if (image.width !== SIDE || image.height !== SIDE) throw new Error("a tile is damaged");
      this.#arrived.push({ tile, image });
      onChange();
    } catch (error) {
      this.#pending.delete(tile);
      chunks.fail(places[tile], error);
    }
  }

  /** @type {(tile: number, image: ImageBitmap) => void} */
  #admit(tile, image) {
    const gl = this.#gl;
    let slot = this.#slots.size;
    if (slot === this.#capacity) {
      const [[oldest, freed]] = this.#slots;
      this.#slots.delete(oldest);
      this.#enter(oldest, 0);
      slot = freed;
    }
    this.#slots.set(tile, slot);
    this.#enter(tile, slot + 1);
    const [left, top] = [slot % this.#columns, Math.floor(slot / this.#columns)];
    gl.bindTexture(gl.TEXTURE_2D, this.atlas);
    gl.texSubImage2D(gl.TEXTURE_2D, 0, left * SIDE, top * SIDE, gl.RGBA, gl.UNSIGNED_BYTE, image);
  }

  /** The shader reads a share of 65,535, since the window's table has 16 bits. @type {(tile: number, entry: number) => void} */
  #enter(tile, entry) {
    const [gl, value] = [this.#gl, Float32Array.of(entry / 65_535)];
    const row = Math.floor(tile / WIDTH);
    gl.bindTexture(gl.TEXTURE_2D, this.pageTable);
    gl.texSubImage2D(gl.TEXTURE_2D, 0, tile % WIDTH, row, 1, 1, gl.RED, gl.FLOAT, value);
  }
}
