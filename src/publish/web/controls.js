// Moves the camera by mouse, touch and keys, as the window does.

import { upAt } from "./ellipsoid.js";
import { add, cross, diagonal, dot, length, rotate, scale, subtract, vector } from "./vector.js";
/** @import { Camera } from "./camera.js" */
/** @import { Vector } from "./vector.js" */
/** @import { Viewer } from "./viewer.js" */

/** A press that moves fewer pixels than this is a click. */
const CLICK_SLACK = 6;
/** A wheel that has been still for so many milliseconds looks again at what is under the cursor. */
const WHEEL_PAUSE = 250;
const GLIDE_MILLISECONDS = 350;
/** The share of the model's diagonal that is near enough to a surface to pass through it. */
const NEAR = 0.003;
/** Right, up and ahead, by the key's place on the keyboard. @type {Map<string, Vector>} */
const FLIGHT = new Map([
  ["KeyW", [0, 0, 1]],
  ["KeyS", [0, 0, -1]],
  ["KeyA", [-1, 0, 0]],
  ["KeyD", [1, 0, 0]],
  ["KeyQ", [0, -1, 0]],
  ["KeyE", [0, 1, 0]],
]);

/** Whether a key is meant for a field or for the browser. @param {KeyboardEvent} event */
export const isForOthers = (event) =>
  event.ctrlKey || event.metaKey || event.altKey || event.target instanceof HTMLInputElement;

export class Controls {
  /** Whether a drag looks around, and does not orbit. */
  isFlying = false;
  /** Where each pointer that is down was last. @type {Map<number, number[]>} */
  #pointers = new Map();
  /** @type {Set<string>} */
  #keys = new Set();
  /** @type {Vector} */
  #pivot = [0, 0, 0];
  /** @type {{ from: Camera, to: Camera, began: number } | undefined} */
  #glide;
  #dragged = 0;
  #wheeledAt = -Infinity;
  #flewAt = 0;
  #isFast = false;
  #viewer;

  /**
   * @param {Viewer} viewer
   * @param {(part: number | undefined, adds: boolean) => void} onClick
   */
  constructor(viewer, onClick) {
    this.#viewer = viewer;
    const { canvas } = viewer;
    canvas.addEventListener("contextmenu", (event) => event.preventDefault());
    canvas.addEventListener("pointerdown", (event) => this.#press(event));
    canvas.addEventListener("pointermove", (event) => this.#drag(event));
    canvas.addEventListener("pointercancel", (event) => this.#pointers.delete(event.pointerId));
    canvas.addEventListener("pointerup", (event) => {
      if (
        this.#pointers.delete(event.pointerId) &&
        this.#dragged < CLICK_SLACK &&
        event.button === 0
      ) {
        onClick(this.#pick([event.clientX, event.clientY])?.part, event.ctrlKey || event.metaKey);
      }
    });
    canvas.addEventListener("dblclick", (event) => this.#flyTo([event.clientX, event.clientY]));
    canvas.addEventListener("wheel", (event) => this.#wheel(event), { passive: false });
    addEventListener("keydown", (event) => this.#key(event));
    addEventListener("keyup", (event) => this.#key(event));
    addEventListener("blur", () => this.#keys.clear());
    viewer.addEventListener("frame", () => this.#animate());
  }

  /** Moves smoothly to `camera`, unless the user has asked for less motion. @param {Camera} camera */
  glideTo(camera) {
    const [from, { ahead }] = [this.#viewer.camera, this.#viewer.view];
    const heading = subtract(camera.target, camera.eye);
    // Half way through a sharp turn there might be no direction at all.
    const isSharp =
      dot(ahead, heading) < 0.5 * length(heading) || length(cross(from.up, camera.up)) > 0;
    if (isSharp || matchMedia("(prefers-reduced-motion: reduce)").matches) {
      this.#glide = undefined;
      this.#viewer.moveTo(camera);
    } else {
      this.#glide = { from, to: camera, began: performance.now() };
      this.#viewer.moveTo(from);
    }
  }

  /** A place on the page, from -1 to 1 rightward and upward. @param {number[]} pixel */
  #place([x, y]) {
    const { left, top, width, height } = this.#viewer.canvas.getBoundingClientRect();
    return [(2 * (x - left)) / width - 1, 1 - (2 * (y - top)) / height];
  }

  /** @param {number[]} pixel */
  #pick(pixel) {
    return this.#viewer.renderer.pick(this.#viewer.view, this.#place(pixel));
  }

  /** The surface at `pixel`, or else the point there that is as far as the target. @param {number[]} pixel */
  #pointAt(pixel) {
    const { view } = this.#viewer;
    return this.#pick(pixel)?.point ?? view.pointAt(this.#place(pixel), view.focus);
  }

  /** The middle of the pointers that are down, and how far apart they are. */
  #grip() {
    const [[x, y], [otherX, otherY] = [x, y]] = this.#pointers.values();
    return {
      middle: [(x + otherX) / 2, (y + otherY) / 2],
      spread: Math.hypot(x - otherX, y - otherY),
    };
  }

  /** @param {PointerEvent} event */
  #press(event) {
    this.#viewer.canvas.setPointerCapture(event.pointerId);
    this.#pointers.set(event.pointerId, [event.clientX, event.clientY]);
    this.#dragged = this.#pointers.size > 1 ? Infinity : 0;
    this.#glide = undefined;
    const { middle } = this.#grip();
    const isAlone = this.#pointers.size === 1;
    this.#pivot = isAlone
      ? (this.#pick(middle)?.point ?? this.#viewer.camera.target)
      : this.#pointAt(middle);
  }

  /** @param {PointerEvent} event */
  #drag(event) {
    if (!this.#pointers.has(event.pointerId)) return;
    const before = this.#grip();
    this.#pointers.set(event.pointerId, [event.clientX, event.clientY]);
    const { middle, spread } = this.#grip();
    const [right, down] = [middle[0] - before.middle[0], middle[1] - before.middle[1]];
    this.#dragged += Math.hypot(right, down);
    if (this.#dragged < CLICK_SLACK) return;
    if (this.#pointers.size > 1 || event.buttons & 6 || event.shiftKey) {
      this.#pan(before.middle, middle);
      if (spread > 0 && before.spread > 0) this.#zoom(before.spread / spread);
    } else if (this.isFlying || event.ctrlKey || this.#keys.size > 0) {
      const perPixel = (2 * this.#viewer.view.slopes[1]) / this.#viewer.view.size[1];
      this.#turn(this.#viewer.camera.eye, right * perPixel, down * perPixel);
    } else {
      this.#turn(this.#pivot, right * 0.006, down * 0.006);
    }
  }

  /** Turns about the vertical and then tilts, but never over the top. @type {(pivot: Vector, yaw: number, pitch: number) => void} */
  #turn(pivot, yaw, pitch) {
    const { camera, view, header } = this.#viewer;
    const up = upAt(header, pivot);
    const descent = Math.asin(Math.max(-1, Math.min(1, -dot(view.ahead, up))));
    const tilt = Math.max(-1.56, Math.min(1.56, descent + pitch)) - descent;
    /** @param {Vector} point */
    const turned = (point) =>
      add(pivot, rotate(rotate(subtract(point, pivot), view.right, -tilt), up, -yaw));
    this.#viewer.moveTo({
      ...camera,
      eye: turned(camera.eye),
      target: turned(camera.target),
      up,
    });
  }

  /** Keeps the pivot under the pointer. @type {(from: number[], to: number[]) => void} */
  #pan(from, to) {
    const { view } = this.#viewer;
    const depth = Math.abs(dot(subtract(this.#pivot, view.camera.eye), view.ahead));
    this.#shift(
      subtract(view.pointAt(this.#place(from), depth), view.pointAt(this.#place(to), depth)),
    );
  }

  /** @param {Vector} step */
  #shift(step) {
    const { camera } = this.#viewer;
    this.#viewer.moveTo({
      ...camera,
      eye: add(camera.eye, step),
      target: add(camera.target, step),
    });
  }

  /** Multiplies the distance to the pivot. @param {number} factor */
  #zoom(factor) {
    const { camera, header, view } = this.#viewer;
    const [away, size] = [subtract(camera.eye, this.#pivot), diagonal(header.bounds)];
    const reach = camera.orthographic ? view.focus : length(away);
    if (factor > 1 ? reach > 100 * size : reach < header.step) return;
    const near = Math.min(NEAR * size, 0.3);
    if (reach < near && factor < 1 && !camera.orthographic) {
      // The pivot gives way, so that one can go on through a wall.
      this.#pivot = subtract(camera.eye, scale(away, near / reach));
    }
    /** @param {Vector} point */
    const scaled = (point) => add(this.#pivot, scale(subtract(point, this.#pivot), factor));
    const eye = scaled(camera.eye);
    const focus = camera.orthographic ? view.focus * factor : length(subtract(this.#pivot, eye));
    this.#viewer.moveTo({ ...camera, eye, target: add(eye, scale(view.ahead, focus)) });
  }

  /** @param {WheelEvent} event */
  #wheel(event) {
    event.preventDefault();
    if (event.timeStamp - this.#wheeledAt > WHEEL_PAUSE)
      this.#pivot = this.#pointAt([event.clientX, event.clientY]);
    [this.#wheeledAt, this.#glide] = [event.timeStamp, undefined];
    // A pinch on a touchpad comes as small steps with Ctrl.
    const pixels = event.deltaY * (event.deltaMode === 0 ? 1 : 30) * (event.ctrlKey ? 5 : 1);
    this.#zoom(Math.exp(Math.max(-0.5, Math.min(0.5, 0.0015 * pixels))));
  }

  /** @param {number[]} pixel */
  #flyTo(pixel) {
    const [{ camera, view }, target] = [this.#viewer, this.#pick(pixel)?.point];
    if (!target) return;
    const distance =
      0.35 * (camera.orthographic ? view.focus : length(subtract(target, camera.eye)));
    this.glideTo({ ...camera, target, eye: subtract(target, scale(view.ahead, distance)) });
  }

  /** @param {KeyboardEvent} event */
  #key(event) {
    this.#isFast = event.shiftKey;
    if (event.type === "keyup") {
      this.#keys.delete(event.code);
    } else if (FLIGHT.has(event.code) && !isForOthers(event) && !this.#keys.has(event.code)) {
      if (this.#keys.size === 0) this.#takeOff();
      this.#keys.add(event.code);
    }
  }

  /** Puts the target on the surface ahead, whose distance sets the speed. */
  #takeOff() {
    const { camera, view, renderer } = this.#viewer;
    const ahead = camera.orthographic ? undefined : renderer.pick(view, [0, 0])?.point;
    [this.#flewAt, this.#glide] = [performance.now(), undefined];
    this.#viewer.moveTo({ ...camera, target: ahead ?? camera.target });
  }

  #animate() {
    const [now, { view, header }] = [performance.now(), this.#viewer];
    if (this.#glide) {
      const { from, to, began } = this.#glide;
      const time = Math.min((now - began) / GLIDE_MILLISECONDS, 1);
      const share = time * time * (3 - 2 * time);
      /** @param {"eye" | "target"} key */
      const between = (key) =>
        vector((axis) => from[key][axis] + share * (to[key][axis] - from[key][axis]));
      this.#viewer.moveTo(
        time < 1 ? { ...to, eye: between("eye"), target: between("target") } : to,
      );
      if (time === 1) this.#glide = undefined;
    } else if (this.#keys.size > 0) {
      const speed = Math.max(0.6 * view.focus, Math.min(0.02 * diagonal(header.bounds), 1.5));
      const distance = (speed * (this.#isFast ? 4 : 1) * Math.min(now - this.#flewAt, 100)) / 1000;
      const sky = upAt(header, view.camera.eye);
      for (const [code, [right, up, ahead]] of FLIGHT) {
        const along = vector(
          (axis) => right * view.right[axis] + up * sky[axis] + ahead * view.ahead[axis],
        );
        if (this.#keys.has(code)) this.#shift(scale(along, distance));
      }
      this.#flewAt = now;
    }
  }
}
