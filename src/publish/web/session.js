// What a reviewer can do, whether by a button, a key or a link. It sends `change` after each.

import { Controls } from "./controls.js";
import { readLink, writeLink } from "./link.js";
import { GHOST, HIDDEN, SOLID } from "./review.js";
import { isEmpty } from "./vector.js";
/** @import { Catalogue, SavedView } from "./catalogue.js" */
/** @import { Section } from "./vector.js" */
/** @import { Viewer } from "./viewer.js" */

export class Session extends EventTarget {
  /** It comes after the first picture. @type {Catalogue | undefined} */
  catalogue = undefined;
  /** The one that was opened last. @type {SavedView | undefined} */
  savedView = undefined;
  #link = readLink(location.hash);

  /** @param {Viewer} viewer */
  constructor(viewer) {
    super();
    this.viewer = viewer;
    this.review = viewer.review;
    this.controls = new Controls(viewer, (part, adds) => this.click(part, adds));
    viewer.addEventListener("rest", () => this.updateAddress());
    addEventListener("hashchange", () => {
      this.#link = readLink(location.hash);
      this.#follow();
      this.#followParts();
    });
    this.#follow();
  }

  /** @param {Catalogue} catalogue */
  setCatalogue(catalogue) {
    this.catalogue = catalogue;
    this.#followParts();
  }

  /** @type {(part: number | undefined, adds: boolean) => void} */
  click(part, adds) {
    const { selection } = this.review;
    const others = adds ? selection.filter((known) => known !== part) : [];
    this.select(
      part === undefined || (adds && selection.includes(part)) ? others : [...others, part],
    );
  }

  /** @param {readonly number[]} parts */
  select(parts) {
    this.review.select(parts);
    this.#changed();
  }

  hide() {
    this.#show((part, isSelected) => (isSelected ? HIDDEN : this.review.showing(part)));
    this.select([]);
  }

  /** Leaves only the selection solid. @param {boolean} keepsGhosts */
  isolate(keepsGhosts) {
    if (this.review.selection.length === 0) return;
    this.#show((_, isSelected) => (isSelected ? SOLID : keepsGhosts ? GHOST : HIDDEN));
    this.select([]);
  }

  showAll() {
    this.savedView = undefined;
    this.#show(() => SOLID);
    this.#changed();
  }

  /** Goes to the selection, and shows it if it is hidden. */
  frame() {
    const box = this.catalogue?.boxAround(this.review.selection);
    if (!box || isEmpty(box)) return;
    this.#show((part, isSelected) => (isSelected ? SOLID : this.review.showing(part)));
    this.controls.glideTo(this.viewer.view.framing(box));
  }

  /** Goes to where all that is shown can be seen. */
  fit() {
    const { shown } = this.review;
    this.controls.glideTo(
      shown && !isEmpty(shown) ? this.viewer.view.framing(shown) : this.viewer.home,
    );
  }

  /** @param {readonly Section[]} sections */
  cut(sections) {
    this.review.sections = sections;
    this.viewer.moveTo(this.viewer.camera);
    this.dispatchEvent(new Event("change"));
  }

  /** @param {SavedView} view */
  open(view) {
    this.#showPartsOf(view);
    this.cut(view.sections.map(([point, normal]) => ({ point, normal })));
    this.controls.glideTo(view.camera);
  }

  /** Makes the page's address a link to what is seen. */
  updateAddress() {
    const { selection, sections } = this.review;
    const selected = selection.length === 1 ? this.catalogue?.parts[selection[0]].id : undefined;
    const named = this.catalogue ? { view: this.savedView?.name, part: selected } : {};
    this.#link = { ...this.#link, camera: this.viewer.camera, sections: [...sections], ...named };
    try {
      history.replaceState(null, "", writeLink(this.#link));
    } catch {
      // A mail program's preview has no address to change.
    }
  }

  /** Takes what the link says that needs no catalogue. */
  #follow() {
    const { camera, sections, error, budget, memory } = this.#link;
    this.viewer.limits = { error, budget, memory };
    this.review.sections = sections;
    this.viewer.jumpTo(camera ?? this.viewer.camera);
  }

  #followParts() {
    const { camera, view, part } = this.#link;
    const saved = this.catalogue?.views.find(({ name }) => name === view);
    if (saved && camera) this.#showPartsOf(saved);
    else if (saved) this.open(saved);
    const selected = this.catalogue?.parts.findIndex(({ id }) => id === part) ?? -1;
    if (selected >= 0) this.review.select([selected]);
    if (selected >= 0 && !camera && !saved) this.frame();
    if (saved || selected >= 0) this.viewer.redraw();
    this.dispatchEvent(new Event("change"));
  }

  /** @param {SavedView} view */
  #showPartsOf(view) {
    this.savedView = view;
    this.#show((part) => Number(view.showing[part]));
    this.review.select(view.selected);
  }

  /** @param {(part: number, isSelected: boolean) => number} showing */
  #show(showing) {
    if (this.catalogue) this.review.show(showing, this.catalogue.boxAround);
  }

  #changed() {
    this.viewer.redraw();
    this.updateAddress();
    this.dispatchEvent(new Event("change"));
  }
}
