// Loads the nodes that the cut wants, the most urgent first, and tries again those that fail.

import { backoff } from "./blocks.js";
/** @import { Blocks } from "./blocks.js" */
/** @import { Decoded, Reply, Request } from "./decoder.js" */
/** @import { Node } from "./graph.js" */

/** More fill a fast line better, but keep an urgent chunk waiting behind others on a slow one. */
const MOST_FETCHES = 4;
/** Nodes on their way at one time, which bounds what a frame may have to upload. */
const MOST_PENDING = 48;
/** Chunks are kept for the other nodes in them: about 16 MiB. */
const MOST_CHUNKS = 256;

export class Loader {
  /** The decoded nodes that nobody has taken yet. @type {{ node: Node, decoded: Decoded }[]} */
  #arrived = [];
  /** @type {Map<number, Node>} */
  #pending = new Map();
  /** The least recently used first. @type {Map<number, Promise<Uint8Array<ArrayBuffer>>>} */
  #chunks = new Map();
  /** By chunk. @type {Map<number, { count: number, isWaiting: boolean, cause: string }>} */
  #failures = new Map();
  #fetches = 0;
  #blocks;
  #onChange;
  #worker = new Worker(import.meta.resolve("./decoder.js"), { type: "module" });

  /**
   * @param {Blocks} blocks
   * @param {() => void} onChange Called when a node has arrived, has failed or may be tried again.
   */
  constructor(blocks, onChange) {
    this.#blocks = blocks;
    this.#onChange = onChange;
    this.#worker.addEventListener("message", ({ data }) => this.#receive(data));
    this.#worker.addEventListener("error", () =>
      reportError(new Error("the decoder did not start")),
    );
  }

  get isBusy() {
    return this.#pending.size > 0;
  }

  /** Why `node` could not be loaded, if it could not. @param {Node} node */
  failure(node) {
    return this.#failures.get(node.place.chunk)?.cause;
  }

  /** Starts on as many of `wanted` as there is room for. @param {Node[]} wanted */
  request(wanted) {
    for (const node of wanted) {
      const { chunk } = node.place;
      if (this.#pending.size >= MOST_PENDING) break;
      if (this.#pending.has(node.id) || this.#failures.get(chunk)?.isWaiting) continue;
      if (this.#chunks.has(chunk) || this.#fetches < MOST_FETCHES) void this.#load(node);
    }
  }

  /** The nodes that have arrived since the last call. */
  take() {
    for (const { node } of this.#arrived) this.#pending.delete(node.id);
    return this.#arrived.splice(0);
  }

  /** @param {Node} node */
  async #load(node) {
    const { chunk, start, size } = node.place;
    this.#pending.set(node.id, node);
    const bytes = this.#chunks.get(chunk) ?? this.#fetch(chunk);
    this.#chunks.delete(chunk);
    this.#chunks.set(chunk, bytes);
    const [oldest] = this.#chunks.keys();
    if (this.#chunks.size > MOST_CHUNKS) this.#chunks.delete(oldest);
    try {
      const block = (await bytes).slice(start, start + size);
      /** @type {Request} */
      const request = { id: node.id, block, patches: node.patches.map((patch) => patch.triangles) };
      this.#worker.postMessage(request, [block.buffer]);
    } catch (error) {
      this.#fail(node, error instanceof Error ? error.message : String(error));
    }
  }

  /** @param {number} chunk */
  async #fetch(chunk) {
    this.#fetches++;
    try {
      return await this.#blocks(String(chunk), this.#failures.has(chunk));
    } finally {
      this.#fetches--;
    }
  }

  /** @param {Reply} reply */
  #receive({ id, decoded, failure }) {
    const node = this.#pending.get(id);
    if (!node) return;
    if (decoded) {
      this.#arrived.push({ node, decoded });
      this.#onChange();
    } else {
      this.#fail(node, `it is damaged (${failure})`);
    }
  }

  /** @type {(node: Node, cause: string) => void} */
  #fail(node, cause) {
    const { chunk } = node.place;
    this.#pending.delete(node.id);
    this.#chunks.delete(chunk);
    const failure = this.#failures.get(chunk) ?? { count: 0, isWaiting: false, cause };
    this.#failures.set(chunk, failure);
    if (!failure.isWaiting) {
      failure.isWaiting = true;
      setTimeout(() => {
        failure.isWaiting = false;
        this.#onChange();
      }, backoff(failure.count++));
    }
    this.#onChange();
  }
}
