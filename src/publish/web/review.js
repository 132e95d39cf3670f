// What the reviewer has hidden, selected and cut away.

/** @import { Box, Section } from "./vector.js" */

export const [SOLID, GHOST, HIDDEN, SELECTED] = [0, 1, 2, 4];
/** The parts in a row of the texture that holds their states. */
export const ROW = 2048;
export const MOST_SECTIONS = 8;

export class Review {
  /** Counts the changes of `states`. */
  version = 0;
  /** @type {readonly number[]} */
  selection = [];
  /** @type {readonly Section[]} */
  sections = [];
  /** Around the parts that are shown, if some are hidden. @type {Box | undefined} */
  shown = undefined;

  /** @param {number} parts */
  constructor(parts) {
    this.parts = parts;
    /** For each part, how it is shown and whether it is selected. */
    this.states = new Uint8Array(Math.ceil(parts / ROW) * ROW);
  }

  /** @param {number} part */
  showing(part) {
    return this.states[part] & ~SELECTED;
  }

  /** @param {readonly number[]} parts */
  select(parts) {
    for (const part of this.selection) this.states[part] &= ~SELECTED;
    for (const part of parts) this.states[part] |= SELECTED;
    this.selection = parts;
    this.version++;
  }

  /**
   * @param {(part: number, isSelected: boolean) => number} showing
   * @param {(parts: number[]) => Box} boxAround
   */
  show(showing, boxAround) {
    const shown = [];
    for (let part = 0; part < this.parts; part++) {
      const selected = this.states[part] & SELECTED;
      this.states[part] = showing(part, selected !== 0) | selected;
      if (this.showing(part) !== HIDDEN) shown.push(part);
    }
    this.shown = shown.length < this.parts ? boxAround(shown) : undefined;
    this.version++;
  }
}
