// A node's urgency for a view: its error in pixels. `patches/metric.rs` explains it, and must give
// the same numbers.

import { diagonal, gap } from "./vector.js";
/** @import { View } from "./camera.js" */
/** @import { Node } from "./graph.js" */
/** @import { Box } from "./vector.js" */

const OUT_OF_VIEW = 0.05;
const SPREAD = 0.5;

/**
 * @param {number} count The graph's nodes.
 * @param {View} view
 * @param {Box | undefined} shown Around the parts that are shown, if some are not.
 * @returns {(node: Node) => number}
 */
export function urgencyFor(count, view, shown) {
  const { eye, orthographic } = view.camera;
  const [eyeBox, focal] = [{ min: eye, max: eye }, view.size[1] / 2 / view.slopes[1]];
  const known = new Float32Array(count).fill(-1);

  /** @type {(error: number, box: Box, margin: number) => number} */
  function project(error, box, margin) {
    if (view.cutsAway(box) || (shown && gap(box, shown) > 0)) return 0;
    const distance = orthographic ? view.focus : gap(box, eyeBox) + margin;
    const weight = view.touches(box) ? 1 : OUT_OF_VIEW;
    return Math.fround((weight * focal * error) / Math.max(distance, error, 1e-30));
  }

  /** @param {Node} node */
  function urgency(node) {
    if (known[node.id] >= 0) return known[node.id];
    let most = project(node.error, node.tight, SPREAD * diagonal(node.tight));
    for (const { child } of node.patches) {
      if (child && project(child.error, child.nested, 0) > most)
        most = Math.max(most, urgency(child));
    }
    known[node.id] = most;
    return most;
  }
  return urgency;
}
