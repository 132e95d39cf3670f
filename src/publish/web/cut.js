// Chooses a cut through the graph with two queues, step for step as `patches/cut.rs` does.

import { Heap } from "./heap.js";
/** @import { Node, Patch } from "./graph.js" */

/**
 * @typedef {object} Criteria
 * @property {(node: Node) => number} urgency It must not exceed any parent's.
 * @property {(node: Node) => boolean} isLoaded
 */

/** @typedef {{ error: number, budget: number }} Target Refining stops at whichever comes first. */

/** @type {(node: Node) => boolean} */
export const isRoot = (node) => node.replaced.length === 0;

export class Cut {
  /** @type {Set<Node>} */
  nodes = new Set();
  /** The nodes that would have been added had they been loaded, the most urgent first. @type {Node[]} */
  wanted = [];
  triangles = 0;
  /** The urgency of the most urgent node that is left out. */
  error = 0;
  #roots;
  /** For each node, the patches that it replaces whose owner is not in the cut. */
  #missingParents;
  /** For each node, its patches whose child is in the cut. */
  #chosenChildren;

  /** @param {Node[]} graph */
  constructor(graph) {
    this.#roots = graph.filter(isRoot);
    this.#missingParents = Uint32Array.from(graph, (node) => node.replaced.length);
    this.#chosenChildren = new Uint32Array(graph.length);
  }

  /** Whether a patch of a node in the cut is drawn. @param {Patch} patch */
  draws({ child }) {
    return child === undefined || !this.nodes.has(child);
  }

  /**
   * Mends the cut, in a time that follows its size and not the graph's.
   * @param {Criteria} criteria
   * @param {Target} target
   */
  update(criteria, { error, budget }) {
    /** @param {Node} node */
    const urgency = (node) => (isRoot(node) ? Infinity : criteria.urgency(node));
    /** Of two that are equally urgent, a parent comes first. @type {(a: Node, b: Node) => boolean} */
    const isBefore = (a, b) => (urgency(a) === urgency(b) ? a.id > b.id : urgency(a) > urgency(b));
    const refine = new Heap(isBefore);
    const coarsen = new Heap((/** @type {Node} */ a, b) => isBefore(b, a));
    this.#fill(refine, coarsen);
    const leastUrgent = () => {
      while (coarsen.first && !this.#canCoarsen(coarsen.first)) coarsen.pop();
      return coarsen.first;
    };
    /** @param {(least: Node) => boolean} goesOn */
    const coarsenWhile = (goesOn) => {
      for (let least = leastUrgent(); least && goesOn(least); least = leastUrgent()) {
        this.#remove(least, refine, coarsen);
      }
    };

    coarsenWhile((least) => this.triangles > budget || urgency(least) <= error);
    [this.wanted, this.error] = [[], 0];
    let room = budget;
    while (refine.first) {
      const next = refine.first;
      refine.pop();
      if (!this.#canRefine(next)) continue;
      const [isNeeded, isLoaded] = [urgency(next) > error, criteria.isLoaded(next)];
      const limit = room - next.gain;
      if (isNeeded && isLoaded)
        coarsenWhile((least) => this.triangles > limit && isBefore(next, least));
      // One that is not loaded is wanted if it could take the place of a less urgent one.
      const least = isLoaded ? undefined : leastUrgent();
      const fits = this.triangles <= limit || isRoot(next) || (least && isBefore(next, least));
      if (!isNeeded || !fits || !this.#canRefine(next)) {
        this.error = Math.max(this.error, urgency(next));
        break;
      } else if (isLoaded) {
        this.#add(next, refine, coarsen);
      } else if (this.wanted.at(-1) !== next) {
        // Its room is kept, or less urgent nodes would be loaded only to give way to it.
        room -= Math.max(next.gain, 0);
        this.error = Math.max(this.error, urgency(next));
        this.wanted.push(next);
      }
    }
  }

  /** @type {(refine: Heap<Node>, coarsen: Heap<Node>) => void} */
  #fill(refine, coarsen) {
    for (const root of this.#roots) if (!this.nodes.has(root)) refine.push(root);
    for (const node of this.nodes) {
      if (this.#canCoarsen(node)) coarsen.push(node);
      for (const patch of node.patches) {
        // A child is reached by each of its parents, and queued by the first.
        const { child } = patch;
        if (child?.replaced[0] === patch && this.#canRefine(child)) refine.push(child);
      }
    }
  }

  /** @param {Node} node */
  #canRefine(node) {
    return this.#missingParents[node.id] === 0 && !this.nodes.has(node);
  }

  /** @param {Node} node */
  #canCoarsen(node) {
    return this.#chosenChildren[node.id] === 0 && !isRoot(node) && this.nodes.has(node);
  }

  /** @type {(node: Node, refine: Heap<Node>, coarsen: Heap<Node>) => void} */
  #add(node, refine, coarsen) {
    this.nodes.add(node);
    this.triangles += node.gain;
    for (const { owner } of node.replaced) this.#chosenChildren[owner.id]++;
    for (const { child } of node.patches) {
      if (child && --this.#missingParents[child.id] === 0) refine.push(child);
    }
    coarsen.push(node);
  }

  /** @type {(node: Node, refine: Heap<Node>, coarsen: Heap<Node>) => void} */
  #remove(node, refine, coarsen) {
    this.nodes.delete(node);
    this.triangles -= node.gain;
    for (const { child } of node.patches) if (child) this.#missingParents[child.id]++;
    for (const { owner } of node.replaced) {
      if (--this.#chosenChildren[owner.id] === 0) coarsen.push(owner);
    }
    refine.push(node);
  }
}
