// A publication's textures, from the block of `tiles.rs`: what the window's `texture.glsl` needs, and
// the loop that keeps the tiles for the view.

import { pause } from "./blocks.js";
import { Chunks } from "./chunks.js";
import { Drape } from "./drape.js";
import { wantedTiles } from "./feedback.js";
import { unpack } from "./streams.js";
import { Allocations } from "./targets.js";
import { Tiles, WIDTH, parentsOf, readPlaces } from "./tiles.js";
/** @import { Blocks } from "./blocks.js" */
/** @import { Description as DrapeDescription } from "./drape.js" */
/** @import { Stream } from "./streams.js" */
/** @import { Framebuffer } from "./targets.js" */

/** @typedef {{ textures: number, mapped: boolean, masked: boolean, one_sided: boolean, drape: DrapeDescription | null }} Description */

/** Finding the tiles draws the cut once more, so it waits this many milliseconds between times. */
const FEEDBACK_INTERVAL = 150;

export class Textures {
  /** Whether the picture has changed since the tiles were last asked of it. */
  #isStale = true;
  #isAsking = false;
  #gl;
  #onChange;

  /** @type {(gl: WebGL2RenderingContext, block: Uint8Array<ArrayBuffer>, loading: ConstructorParameters<typeof Textures>[2]) => Promise<Textures>} */
  static read = async (gl, block, loading) => new Textures(gl, await unpack(block), loading);

  /**
   * @param {WebGL2RenderingContext} gl
   * @param {Stream[]} streams
   * @param {{ blocks: Blocks, cap: number, onChange: () => void }} loading
   */
  constructor(gl, [json, table, placed], { blocks, cap, onChange }) {
    this.#gl = gl;
    this.#onChange = onChange;
    /** @type {Description} */
    const { textures, mapped, masked, one_sided, drape } = JSON.parse(
      new TextDecoder().decode(json.bytes),
    );
    const rows = Math.ceil(table.bytes.length / (16 * WIDTH));
    const records = new Float32Array(4 * WIDTH * rows);
    new Uint8Array(records.buffer).set(table.bytes);
    const onCard = new Allocations(gl).texture(gl.RGBA32F, [WIDTH, rows]);
    gl.texSubImage2D(gl.TEXTURE_2D, 0, 0, 0, WIDTH, rows, gl.RGBA, gl.FLOAT, records);

    const [parents, chunks] = [
      parentsOf(records, textures),
      new Chunks(blocks, "tiles-", onChange),
    ];
    const places = readPlaces(placed, parents.length);
    this.tiles = new Tiles(gl, { parents, places, chunks, onChange }, cap);
    this.drape = drape && new Drape(gl, drape, records);
    /** By their uniforms' names. */
    this.samplers = {
      records: onCard,
      atlas: this.tiles.atlas,
      page_table: this.tiles.pageTable,
      ...(this.drape && { layers: this.drape.layers }),
    };
    this.switches = {
      MAPPED: mapped,
      MASKED: mapped && masked,
      ONE_SIDED: mapped && one_sided,
      DRAPED: drape !== null,
      GEOGRAPHIC: drape?.geographic ?? false,
    };
  }

  get isBusy() {
    return this.#isStale || this.#isAsking || this.tiles.isBusy;
  }

  /**
   * Returns whether any tile has arrived.
   * @param {{ hasChanged: boolean, isMoving: boolean }} picture
   * @param {(target: Framebuffer) => void} drawFeedback
   */
  update({ hasChanged, isMoving }, drawFeedback) {
    // A new tile may have holes, through which more is seen.
    const haveArrived = this.tiles.exchange();
    this.#isStale ||= hasChanged || haveArrived;
    if (this.#isStale && !this.#isAsking) void this.#ask(isMoving, drawFeedback);
    return haveArrived;
  }

  /** @type {(isMoving: boolean, draw: (target: Framebuffer) => void) => Promise<void>} */
  async #ask(isMoving, draw) {
    [this.#isStale, this.#isAsking] = [false, true];
    this.tiles.plan(await wantedTiles(this.#gl, isMoving, draw));
    this.#onChange();
    await pause(FEEDBACK_INTERVAL);
    this.#isAsking = false;
    this.#onChange();
  }
}
