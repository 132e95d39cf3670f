// The toolbar, the panels and the keys.

import { tellingName } from "./catalogue.js";
import { isForOthers } from "./controls.js";
import { button, byId, byIdAs, counted, make, say } from "./dom.js";
import { parse } from "./query.js";
import { SOLID } from "./review.js";
import { add, dot, isEmpty, leastAlong, normalize, scale, subtract, vector } from "./vector.js";
/** @import { Part } from "./catalogue.js" */
/** @import { Session } from "./session.js" */

/** More parts than this are found, but not listed. */
const MOST_LISTED = 200;
const PANELS = ["find", "views", "section", "help"];

/** @type {(name: string, value: string) => HTMLElement[]} */
const row = (name, value) => (value === "" ? [] : [make("dt", "", name), make("dd", "", value)]);

/** @param {number} metres */
const inUnits = (metres) =>
  metres < 1 ? `${Number((1000 * metres).toPrecision(3))} mm` : `${metres.toFixed(2)} m`;

/** @param {Part} part */
const title = (part) => tellingName(part.name) || "(no name)";

/** @param {Part} part */
function describe({ name: whole, path, file, id, box, sets }) {
  const size = isEmpty(box) ? "" : subtract(box.max, box.min).map(inUnits).join(" × ");
  const own = [row("Size", size), row("In", path.join(" / ")), row("File", file), row("Id", id)];
  if (tellingName(whole) !== whole) own.push(row("Name", whole));
  const others = sets.flatMap(([name, properties]) => [
    make("h3", "", name || "Properties"),
    make("dl", "", ...properties.flatMap(([key, value]) => row(key, value))),
  ]);
  return [make("dl", "", ...own.flat()), ...others];
}

export class Panels {
  /** @type {number[]} */
  #found = [];
  /** @type {readonly number[] | undefined} */
  #described;
  #hasCatalogue = false;
  #query = byIdAs("query", HTMLInputElement);
  #slider = byIdAs("depth", HTMLInputElement);
  #session;

  /** @param {Session} session */
  constructor(session) {
    this.#session = session;
    const actions = this.#actions();
    for (const element of document.querySelectorAll("button")) {
      element.addEventListener("click", (event) => {
        actions.get(element.dataset.action ?? "")?.();
        // After a mouse, Enter is the page's key again and does not press the button.
        if (event.detail > 0) element.blur();
      });
    }
    addEventListener("keydown", (event) => this.#key(event, actions));
    this.#query.addEventListener("input", () => this.#search());
    this.#slider.addEventListener("input", () => this.#slide());
    session.addEventListener("change", () => this.#refresh());
    session.viewer.addEventListener("status", () => this.#report());
    document.title = session.viewer.header.title;
    say("title", document.title);
    byId("toolbar").hidden = false;
    this.#refresh();
  }

  /** By the names in `data-action`. */
  #actions() {
    const session = this.#session;
    const { viewer, controls } = session;
    /** @param {() => void} then */
    const withFound = (then) => () => {
      session.select(this.#found);
      then();
    };
    /** @type {Record<string, () => void>} */
    const actions = {
      fit: () => session.fit(),
      frame: () => session.frame(),
      hide: () => session.hide(),
      isolate: () => session.isolate(false),
      ghost: () => session.isolate(true),
      "show-all": () => session.showAll(),
      deselect: () => session.select([]),
      "select-found": () => session.select(this.#found),
      "hide-found": withFound(() => session.hide()),
      "isolate-found": withFound(() => session.isolate(false)),
      "next-view": () => this.#nextView(),
      link: () => void this.#copyLink(),
      project: () => viewer.moveTo({ ...viewer.camera, orthographic: !viewer.camera.orthographic }),
      fly: () => {
        controls.isFlying = !controls.isFlying;
        this.#refresh();
      },
      flip: () =>
        session.cut(
          session.review.sections.map(({ point, normal }) => ({
            point,
            normal: scale(normal, -1),
          })),
        ),
      uncut: () => session.cut([]),
      "cut-x": () => this.#cutAcross(0),
      "cut-y": () => this.#cutAcross(1),
      "cut-z": () => this.#cutAcross(2),
    };
    for (const name of PANELS)
      actions[name] = () => this.#open(byId(name).hidden ? name : undefined);
    return new Map(Object.entries(actions));
  }

  /** @type {(event: KeyboardEvent, actions: Map<string, () => void>) => void} */
  #key(event, actions) {
    const key = event.key.toLowerCase();
    /** @type {Record<string, string>} */
    const keys = {
      enter: "fit",
      f: "frame",
      delete: "hide",
      backspace: "hide",
      i: "isolate",
      o: "ghost",
    };
    Object.assign(keys, {
      u: "show-all",
      p: "find",
      x: "section",
      h: "help",
      5: "project",
      pagedown: "next-view",
    });
    if (key === "escape") {
      if (PANELS.every((name) => byId(name).hidden)) this.#session.select([]);
      this.#open(undefined);
    } else if (key === "f" && (event.ctrlKey || event.metaKey)) {
      this.#open("find");
    } else if (key === "enter" && event.target === this.#query) {
      this.#session.select(this.#found);
      this.#query.blur();
    } else if (
      key in keys &&
      !isForOthers(event) &&
      !(key === "enter" && event.target instanceof HTMLButtonElement)
    ) {
      actions.get(keys[key])?.();
    } else {
      return;
    }
    event.preventDefault();
  }

  /** Opens one panel and closes the others. @param {string | undefined} opened */
  #open(opened) {
    for (const name of PANELS) byId(name).hidden = name !== opened;
    if (opened === "find") this.#query.select();
    this.#refresh();
  }

  #refresh() {
    const { review, catalogue, controls, savedView } = this.#session;
    for (const element of byId("toolbar").querySelectorAll("button")) {
      const name = element.dataset.action ?? "";
      if (PANELS.includes(name)) element.ariaPressed = String(!byId(name).hidden);
      if (name === "fly") element.ariaPressed = String(controls.isFlying);
    }
    byId("show-all").hidden = review.states.every((_, part) => review.showing(part) === SOLID);
    if (catalogue && !this.#hasCatalogue) {
      [this.#hasCatalogue, this.#described] = [true, undefined];
      byId("open-views").hidden = catalogue.views.length === 0;
      const views = catalogue.views.map((view) =>
        button("row", () => this.#session.open(view), view.name, make("small", "", view.note)),
      );
      byId("saved").replaceChildren(...views);
      this.#search();
    }
    catalogue?.views.forEach((view, index) => {
      byId("saved").children[index].ariaPressed = String(view === savedView);
    });
    if (this.#described !== review.selection) this.#describeSelection();
    this.#placeSlider();
  }

  #describeSelection() {
    const { review, catalogue } = this.#session;
    this.#described = review.selection;
    const part = review.selection.length === 1 ? catalogue?.parts[review.selection[0]] : undefined;
    byId("selection").hidden = review.selection.length === 0;
    say("name", part ? title(part) : counted(review.selection.length, "part"));
    byId("properties").replaceChildren(...(part ? describe(part) : []));
  }

  #search() {
    const [parts, text] = [this.#session.catalogue?.parts, this.#query.value.trim()];
    if (!parts) return;
    try {
      const test = text === "" ? () => true : parse(text);
      this.#found = [...parts.keys()].filter((part) => test(parts[part]));
    } catch (error) {
      if (!(error instanceof SyntaxError)) throw error;
      say("count", error.message);
      return;
    }
    const rest = this.#found.length > MOST_LISTED ? `, of which ${MOST_LISTED} are listed` : "";
    say("count", counted(this.#found.length, "part") + rest);
    const rows = this.#found.slice(0, MOST_LISTED).map((part) => {
      const go = () => {
        this.#session.select([part]);
        this.#session.frame();
      };
      return button("row", go, title(parts[part]));
    });
    byId("found").replaceChildren(...rows);
  }

  #nextView() {
    const { catalogue, savedView } = this.#session;
    const views = catalogue?.views ?? [];
    if (views.length > 0)
      this.#session.open(views[(savedView ? views.indexOf(savedView) + 1 : 0) % views.length]);
  }

  /** Cuts away the eye's side of a plane through what it looks at. @param {number} axis */
  #cutAcross(axis) {
    const { camera, header } = this.#session.viewer;
    const { min, max } = header.bounds;
    const point = vector((own) => Math.max(min[own], Math.min(max[own], camera.target[own])));
    const sign = camera.eye[axis] < point[axis] ? -1 : 1;
    this.#session.cut([{ point, normal: vector((own) => (own === axis ? sign : 0)) }]);
  }

  /** The last section, and how far the model reaches to each side of it. */
  #lastSection() {
    const [section, { bounds }] = [
      this.#session.review.sections.at(-1),
      this.#session.viewer.header,
    ];
    if (!section) return undefined;
    // The slider runs the same way whichever side is cut away.
    const along = normalize(scale(section.normal, dot(section.normal, [1, 1.1, 1.3]) < 0 ? -1 : 1));
    const [least, most] = [
      leastAlong(bounds, along, section.point),
      -leastAlong(bounds, scale(along, -1), section.point),
    ];
    return { section, along, least, range: most - least };
  }

  #placeSlider() {
    const last = this.#lastSection();
    this.#slider.disabled = !last;
    if (last) this.#slider.valueAsNumber = -last.least / last.range || 0;
  }

  #slide() {
    const last = this.#lastSection();
    if (!last) return;
    const { section, along, least, range } = last;
    const point = add(section.point, scale(along, least + this.#slider.valueAsNumber * range));
    this.#session.cut([...this.#session.review.sections.slice(0, -1), { ...section, point }]);
  }

  async #copyLink() {
    this.#session.updateAddress();
    try {
      await navigator.clipboard.writeText(location.href);
      say("notice", "The link to this view is copied.");
    } catch {
      say("notice", "The address above is a link to this view.");
    }
    setTimeout(() => say("notice", ""), 3000);
  }

  #report() {
    const { cut, header, isSettled, failure, affordable } = this.#session.viewer;
    const triangles = `${cut.triangles.toLocaleString("en")} of ${counted(header.triangles, "triangle")}`;
    const remarks = [
      failure && `some detail has not come, since ${failure}; trying again`,
      affordable < Infinity && "memory allows no more",
      !failure && cut.wanted.length > 0 && "loading",
    ];
    say("status", [triangles, ...remarks.filter(Boolean)].join(" · "));
    byId("status").classList.toggle("alarm", failure !== undefined);
    this.#session.viewer.canvas.ariaBusy = String(!isSettled);
  }
}
