// The frame loop: takes what has arrived, mends the cut, asks for more, and draws. It sleeps when
// nothing changes.

import { causeOf, persist } from "./blocks.js";
import { View } from "./camera.js";
import { Cut, isRoot } from "./cut.js";
import { Governor } from "./governor.js";
import { Loader } from "./loader.js";
import { Meshes } from "./meshes.js";
import { urgencyFor } from "./metric.js";
import { Renderer } from "./renderer.js";
import { Review } from "./review.js";
import { Textures } from "./textures.js";
import { add, scale, subtract } from "./vector.js";
/** @import { Blocks } from "./blocks.js" */
/** @import { Camera } from "./camera.js" */
/** @import { Node } from "./graph.js" */
/** @import { Header } from "./header.js" */
/** @import { Scene } from "./renderer.js" */

/** The camera rests once it has been still for so many milliseconds. */
const REST_DELAY = 180;
/** While detail arrives for a resting camera, it is drawn no more often than this. */
const LOADING_INTERVAL = 250;
/** The error in pixels, unless the link says otherwise. */
const ERROR = 0.75;
/** The cap on the patches and the tiles, in MiB. A phone closes a page that takes much more. */
const MEMORY = matchMedia("(pointer: coarse)").matches ? 192 : 768;
/** The most of it that the tiles take. */
const TILES_SHARE = 0.25;
/** Finer screens than this are drawn as if they were not. */
const MOST_PIXEL_RATIO = 2;

/** It sends `frame` before each frame, `status` after it, and `rest` when the camera has stopped. */
export class Viewer extends EventTarget {
  /** What the link has fixed. @type {Record<"error" | "budget" | "memory", number | undefined>} */
  limits = { error: undefined, budget: undefined, memory: undefined };
  /** Whether the picture is final. */
  isSettled = false;
  /** Why some of the detail that is wanted has not come. @type {string | undefined} */
  failure = undefined;
  /** The triangles that the memory cap has been found to allow. */
  affordable = Infinity;
  governor = new Governor();
  #camera;
  #graph;
  #loader;
  /** @type {Scene} */
  #scene;
  #awaitsTextures = false;
  /** @type {string | undefined} */
  #texturesFailure;
  #isScheduled = false;
  #isStale = true;
  #isFine = false;
  #wasMoving = false;
  #movedAt = -Infinity;
  #drawnAt = -Infinity;
  #hasMoved = false;

  /**
   * @param {HTMLCanvasElement} canvas
   * @param {Header} header
   * @param {Node[]} graph
   * @param {Blocks} blocks
   */
  constructor(canvas, header, graph, blocks) {
    super();
    const gl = canvas.getContext("webgl2", { alpha: false, antialias: false, depth: false });
    if (!gl) throw new Error("this browser has no WebGL 2, or it is switched off");
    this.canvas = canvas;
    this.header = header;
    this.#graph = graph;
    this.#camera = header.camera;
    this.#camera = this.home;
    this.cut = new Cut(graph);
    this.meshes = new Meshes(gl, header.step);
    this.review = new Review(header.parts);
    this.#scene = { cut: this.cut, meshes: this.meshes, review: this.review };
    this.renderer = new Renderer(gl, header, this.#scene);
    this.#loader = new Loader(blocks, () => this.#schedule());
    new ResizeObserver(() => this.redraw()).observe(canvas);
    if (header.textured) void this.#loadTextures(gl, blocks);
  }

  /** Once they have come. */
  get textures() {
    return this.#scene.textures;
  }

  /** In bytes. */
  get #cap() {
    return (this.limits.memory ?? MEMORY) * 2 ** 20;
  }

  /** @type {(gl: WebGL2RenderingContext, blocks: Blocks) => Promise<void>} */
  async #loadTextures(gl, blocks) {
    const onChange = () => this.#schedule();
    this.#awaitsTextures = true;
    this.#scene.textures = await persist(
      async (isRetry) => {
        const block = await blocks("textures", isRetry);
        return Textures.read(gl, block, { blocks, cap: TILES_SHARE * this.#cap, onChange });
      },
      (error) => {
        [this.#awaitsTextures, this.#texturesFailure] = [false, causeOf(error)];
        onChange();
      },
    );
    [this.#awaitsTextures, this.#texturesFailure] = [false, undefined];
    this.redraw();
  }

  get camera() {
    return this.#camera;
  }

  /** The first camera, further back if the page is narrow. */
  get home() {
    const [{ camera }, [width, height]] = [this.header, this.#size];
    const back = Math.max(((16 / 9) * height) / width, 1);
    return { ...camera, eye: add(camera.target, scale(subtract(camera.eye, camera.target), back)) };
  }

  get view() {
    return new View(this.#camera, this.#size, this.review.sections);
  }

  /** @returns {[number, number]} */
  get #size() {
    return [Math.max(this.canvas.clientWidth, 1), Math.max(this.canvas.clientHeight, 1)];
  }

  /** A step of a gesture, which is drawn quickly. @param {Camera} camera */
  moveTo(camera) {
    this.#movedAt = performance.now();
    this.#hasMoved = true;
    this.jumpTo(camera);
  }

  /** @param {Camera} camera */
  jumpTo(camera) {
    this.#camera = camera;
    this.redraw();
  }

  redraw() {
    this.#isStale = true;
    this.isSettled = false;
    this.#schedule();
  }

  #schedule() {
    if (this.#isScheduled) return;
    this.#isScheduled = true;
    requestAnimationFrame((now) => {
      this.dispatchEvent(new Event("frame"));
      this.#isScheduled = false;
      this.#frame(now);
      this.dispatchEvent(new Event("status"));
    });
  }

  /** @param {number} now */
  #frame(now) {
    const [view, isMoving] = [this.view, this.#hasMoved || now - this.#movedAt < REST_DELAY];
    if (this.#hasMoved && this.#wasMoving)
      this.governor.note(now - this.#drawnAt, this.cut.triangles);
    this.#wasMoving = this.#hasMoved;
    if (!isMoving && this.#movedAt > -Infinity) {
      [this.#movedAt, this.#isStale] = [-Infinity, true];
      this.dispatchEvent(new Event("rest"));
    }
    const hadNothing = this.cut.triangles === 0;
    if (this.#isStale) this.#resize(view);
    const hasNewNodes = this.#mend(view, isMoving);
    const picture = { hasChanged: hasNewNodes || this.#isStale, isMoving };
    const hasNewTiles = this.textures?.update(picture, (to) =>
      this.renderer.drawFeedback(view, to),
    );
    this.failure ??= this.#texturesFailure ?? this.textures?.tiles.failure;
    const isRefined = hasNewNodes || hasNewTiles;
    const isLoading = this.#loader.isBusy || this.#awaitsTextures || this.textures?.isBusy;
    const isFinal = !isMoving && !isLoading;
    const isUrgent = this.#isStale || (isRefined && hadNothing);
    if (isRefined || this.#isStale) this.#isFine = false;
    if (
      isUrgent ||
      (isFinal && !this.#isFine) ||
      (isRefined && now - this.#drawnAt > LOADING_INTERVAL)
    ) {
      this.renderer.draw(view, isFinal, isMoving ? this.governor.scale : 1);
      [this.#isFine, this.#drawnAt] = [isFinal, now];
    }
    [this.#isStale, this.#hasMoved] = [false, false];
    this.isSettled = isFinal;
    if (isMoving) this.#schedule();
  }

  /**
   * Returns whether any node has arrived.
   * @param {View} view
   * @param {boolean} isMoving
   */
  #mend(view, isMoving) {
    const { cut, meshes, governor, limits } = this;
    const [cap, arrived] = [this.#cap - (this.textures?.tiles.bytes ?? 0), this.#loader.take()];
    if (meshes.use(cut.nodes) < 0.6 * cap && this.#isStale) this.affordable = Infinity;
    for (const { node, decoded } of arrived) {
      const hasRoom = meshes.add(node, decoded, isRoot(node) ? Infinity : cap);
      if (!hasRoom)
        this.affordable = Math.min(0.95 * this.affordable, cut.triangles + node.gain - 1);
    }
    // As on the command line, a budget alone is spent in full, and an error alone has no budget.
    const usual = limits.error === undefined ? governor.restingBudget : Infinity;
    const budget = Math.min(
      limits.budget ?? usual,
      isMoving ? governor.budget : Infinity,
      this.affordable,
    );
    const error = limits.error ?? (limits.budget === undefined ? ERROR : -Infinity);
    const urgency = urgencyFor(this.#graph.length, view, this.review.shown);
    cut.update({ urgency, isLoaded: (node) => meshes.get(node) !== undefined }, { error, budget });
    this.#loader.request(cut.wanted);
    this.failure = cut.wanted.map((node) => this.#loader.failure(node)).find(Boolean);
    return arrived.length > 0;
  }

  /** @param {View} view */
  #resize({ size }) {
    const ratio = Math.min(devicePixelRatio, MOST_PIXEL_RATIO);
    const [width, height] = size.map((side) => Math.max(Math.round(side * ratio), 1));
    if (this.canvas.width !== width || this.canvas.height !== height) {
      Object.assign(this.canvas, { width, height });
    }
  }
}
