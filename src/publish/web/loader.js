// Loads the nodes that the cut wants, the most urgent first, and tries again those that fail.

import { Chunks } from "./chunks.js";
/** @import { Blocks } from "./blocks.js" */
/** @import { Decoded, Reply, Request } from "./decoder.js" */
/** @import { Node } from "./graph.js" */

/** Nodes on their way at one time, which bounds what a frame may have to upload. */
const MOST_PENDING = 48;

export class Loader {
  /** The decoded nodes that nobody has taken yet. @type {{ node: Node, decoded: Decoded }[]} */
  #arrived = [];
  /** @type {Map<number, Node>} */
  #pending = new Map();
  #chunks;
  #onChange;
  #worker = new Worker(import.meta.resolve("./decoder.js"), { type: "module" });

  /**
   * @param {Blocks} blocks
   * @param {() => void} onChange Called when a node has arrived, has failed or may be tried again.
   */
  constructor(blocks, onChange) {
    this.#chunks = new Chunks(blocks, "", onChange);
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
    return this.#chunks.failure(node.place);
  }

  /** Starts on as many of `wanted` as there is room for. @param {Node[]} wanted */
  request(wanted) {
    for (const node of wanted) {
      if (this.#pending.size >= MOST_PENDING) break;
      if (!this.#pending.has(node.id) && this.#chunks.mayRead(node.place)) void this.#load(node);
    }
  }

  /** The nodes that have arrived since the last call. */
  take() {
    for (const { node } of this.#arrived) this.#pending.delete(node.id);
    return this.#arrived.splice(0);
  }

  /** @param {Node} node */
  async #load(node) {
    this.#pending.set(node.id, node);
    try {
      const block = await this.#chunks.read(node.place);
      /** @type {Request} */
      const request = { id: node.id, block, patches: node.patches.map((patch) => patch.triangles) };
      this.#worker.postMessage(request, [block.buffer]);
    } catch (error) {
      this.#fail(node, error);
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

  /** @type {(node: Node, error: unknown) => void} */
  #fail(node, error) {
    this.#pending.delete(node.id);
    this.#chunks.fail(node.place, error);
  }
}
