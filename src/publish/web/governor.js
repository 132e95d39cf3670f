// Holds the frame rate of a moving camera, by the triangles first and then by the pixels.

/** A frame may take this many milliseconds, which a screen that saves power at 30 Hz still meets. */
const SLOWEST = 36;
/** Below this there is time to spare. */
const QUICK = 19;
const [LEAST_BUDGET, FIRST_BUDGET, MOST_BUDGET] = [50_000, 500_000, 20_000_000];
const SCALES = [1, 0.7, 0.5, 0.35];
/** A resting picture is drawn only once, so it may have this many times the triangles. */
const AT_REST = 8;
/** Frames are judged by the median of so many, so that one upload or collection changes nothing. */
const FRAMES = 5;

export class Governor {
  /** The triangles of a moving picture. */
  budget = FIRST_BUDGET;
  #reduction = 0;
  /** @type {number[]} */
  #times = [];

  get restingBudget() {
    return Math.max(AT_REST * this.budget, 2 * FIRST_BUDGET);
  }

  /** A moving picture's share of the pixels each way. */
  get scale() {
    return SCALES[this.#reduction];
  }

  /**
   * Takes the time from one moving frame to the next.
   * @param {number} milliseconds
   * @param {number} triangles In its cut.
   */
  note(milliseconds, triangles) {
    this.#times.push(milliseconds);
    const isHopeless = this.#times.length > 1 && Math.min(...this.#times) > 4 * SLOWEST;
    if (this.#times.length < FRAMES && !isHopeless) return;
    const times = this.#times.splice(0).toSorted((a, b) => a - b);
    const median = times[(times.length - 1) >> 1];
    if (median > SLOWEST && triangles > LEAST_BUDGET) {
      const share = Math.max((0.8 * SLOWEST) / median, 0.25);
      this.budget = Math.max(Math.min(this.budget, triangles) * share, LEAST_BUDGET);
    } else if (median > SLOWEST) {
      this.#reduction = Math.min(this.#reduction + 1, SCALES.length - 1);
    } else if (median < QUICK && this.#reduction > 0) {
      this.#reduction--;
    } else if (median < QUICK && triangles > 0.8 * this.budget) {
      this.budget = Math.min(1.2 * this.budget, MOST_BUDGET);
    }
  }
}
