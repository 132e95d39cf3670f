// The link that holds what is seen, as the fragment of the page's address, which no server is sent.

import { isUsable } from "./camera.js";
import { MOST_SECTIONS } from "./review.js";
import { length, vector } from "./vector.js";
/** @import { Camera } from "./camera.js" */
/** @import { Section } from "./vector.js" */

/**
 * What is not there, or makes no sense, is undefined.
 * @typedef {object} Link
 * @property {Camera | undefined} camera
 * @property {Section[]} sections
 * @property {string | undefined} view A saved view's name.
 * @property {string | undefined} part The selected part's identity.
 * @property {number | undefined} error In pixels.
 * @property {number | undefined} budget In triangles.
 * @property {number | undefined} memory In MiB.
 */

/** @type {(numbers: number[], first: number) => import("./vector.js").Vector} */
const triple = (numbers, first) => vector((axis) => numbers[first + axis]);

/** @type {(fragment: string) => Link} */
export function readLink(fragment) {
  const fields = new URLSearchParams(fragment.slice(1));
  /** @param {string} key */
  const lists = (key) => fields.getAll(key).map((text) => text.split(",").map(Number.parseFloat));
  /** @param {string} key */
  const amount = (key) =>
    lists(key)
      .flat()
      .find((number) => number >= 0);
  const cameras = lists("camera").map((numbers) => {
    const [eye, target, up] = [0, 3, 6].map((first) => triple(numbers, first));
    return { eye, target, up, angle: numbers[9] ?? 60, orthographic: fields.has("orthographic") };
  });
  const planes = lists("section").filter(
    (numbers) => numbers.length === 6 && numbers.every(Number.isFinite),
  );
  const sections = planes.map((numbers) => ({
    point: triple(numbers, 0),
    normal: triple(numbers, 3),
  }));
  return {
    camera: cameras.find(isUsable),
    sections: sections.filter(({ normal }) => length(normal) > 0).slice(0, MOST_SECTIONS),
    view: fields.get("view") ?? undefined,
    part: fields.get("part") ?? undefined,
    error: amount("error"),
    budget: amount("budget"),
    memory: amount("memory"),
  };
}

/** @param {number[]} numbers */
const list = (numbers) => numbers.map((number) => Number(number.toFixed(6))).join(",");

/** @type {(link: Link) => string} */
export function writeLink({ camera, sections, ...others }) {
  const fields = sections.map(({ point, normal }) => `section=${list([...point, ...normal])}`);
  if (camera?.orthographic) fields.unshift("orthographic");
  if (camera)
    fields.unshift(`camera=${list([...camera.eye, ...camera.target, ...camera.up, camera.angle])}`);
  for (const [key, value] of Object.entries(others)) {
    if (value !== undefined) fields.push(`${key}=${encodeURIComponent(value)}`);
  }
  return `#${fields.join("&")}`;
}
