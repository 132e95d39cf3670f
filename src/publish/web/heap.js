// A priority queue, as a binary heap.

/** @template T */
export class Heap {
  /** @type {T[]} */
  #items = [];
  #isBefore;

  /** @param {(a: T, b: T) => boolean} isBefore */
  constructor(isBefore) {
    this.#isBefore = isBefore;
  }

  /** @returns {T | undefined} */
  get first() {
    return this.#items[0];
  }

  /** @param {T} item */
  push(item) {
    const items = this.#items;
    let at = items.length;
    for (; at > 0 && this.#isBefore(item, items[(at - 1) >> 1]); at = (at - 1) >> 1) {
      items[at] = items[(at - 1) >> 1];
    }
    items[at] = item;
  }

  pop() {
    const [items, first] = [this.#items, this.first];
    const last = items.pop();
    if (last === undefined || items.length === 0) return first;
    let at = 0;
    for (let below = 1; below < items.length; below = 2 * at + 1) {
      if (below + 1 < items.length && this.#isBefore(items[below + 1], items[below])) below++;
      if (!this.#isBefore(items[below], last)) break;
      items[at] = items[below];
      at = below;
    }
    items[at] = last;
    return first;
  }
}
