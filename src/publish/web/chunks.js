// Fetches chunks, keeps them for the other blocks in them, and makes one that failed wait.

import { backoff, causeOf } from "./blocks.js";
/** @import { Blocks } from "./blocks.js" */

/** @typedef {{ chunk: number, start: number, size: number }} Place */

/** More fill a fast line better, but keep an urgent chunk waiting behind others on a slow one. */
const MOST_FETCHES = 4;
/** About 16 MiB. */
const MOST_CHUNKS = 256;

export class Chunks {
  /** The least recently used first. @type {Map<number, Promise<Uint8Array<ArrayBuffer>>>} */
  #kept = new Map();
  /** @type {Map<number, { count: number, isWaiting: boolean, cause: string }>} */
  #failures = new Map();
  #fetches = 0;
  #blocks;
  #prefix;
  #onChange;

  /**
   * @param {Blocks} blocks
   * @param {string} prefix What comes before the number in a chunk's name.
   * @param {() => void} onChange Called when a chunk has failed, or may be tried again.
   */
  constructor(blocks, prefix, onChange) {
    this.#blocks = blocks;
    this.#prefix = prefix;
    this.#onChange = onChange;
  }

  /** @param {Place} place */
  mayRead({ chunk }) {
    const hasRoom = this.#kept.has(chunk) || this.#fetches < MOST_FETCHES;
    return hasRoom && !this.#failures.get(chunk)?.isWaiting;
  }

  /** Why it could not be read, if it could not. @param {Place} place */
  failure({ chunk }) {
    return this.#failures.get(chunk)?.cause;
  }

  /** @param {Place} place */
  async read({ chunk, start, size }) {
    const bytes = this.#kept.get(chunk) ?? this.#fetch(chunk);
    this.#kept.delete(chunk);
    this.#kept.set(chunk, bytes);
    const [oldest] = this.#kept.keys();
    if (this.#kept.size > MOST_CHUNKS) this.#kept.delete(oldest);
    return (await bytes).slice(start, start + size);
  }

  /** @type {(place: Place, error: unknown) => void} */
  fail({ chunk }, error) {
    this.#kept.delete(chunk);
    const cause = causeOf(error);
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

  /** @param {number} chunk */
  async #fetch(chunk) {
    this.#fetches++;
    try {
      return await this.#blocks(this.#prefix + chunk, this.#failures.has(chunk));
    } finally {
      this.#fetches--;
    }
  }
}
