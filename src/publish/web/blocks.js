// Gets the publication's blocks by name, from the page itself or from its folder.

/** A request that has had no answer for so many milliseconds has failed. */
const PATIENCE = 60_000;

/** @typedef {(name: string, isRetry: boolean) => Promise<Uint8Array<ArrayBuffer>>} Blocks */

/** @param {number} milliseconds */
export const pause = (milliseconds) =>
  new Promise((resolve) => {
    setTimeout(resolve, milliseconds);
  });

/** How long to wait before the next try, in milliseconds. @param {number} failures */
export const backoff = (failures) => Math.min(500 * 2 ** failures, 30_000);

/**
 * Tries until it succeeds.
 * @template T
 * @param {(isRetry: boolean) => Promise<T>} attempt
 * @param {(error: unknown) => void} onFailure
 * @returns {Promise<T>}
 */
export async function persist(attempt, onFailure, failures = 0) {
  try {
    return await attempt(failures > 0);
  } catch (error) {
    onFailure(error);
    await pause(backoff(failures));
    return persist(attempt, onFailure, failures + 1);
  }
}

/** @param {unknown} error */
export const causeOf = (error) => (error instanceof Error ? error.message : String(error));

/**
 * A block in the page, once the browser has read that far.
 * @param {string} name
 * @returns {Promise<Uint8Array<ArrayBuffer>>}
 */
export async function embedded(name) {
  const element = document.getElementById(`block-${name}`);
  if (!element?.nextElementSibling) {
    if (document.readyState !== "loading") throw new Error("the file is cut short");
    await pause(30);
    return embedded(name);
  }
  const text = atob(element.textContent ?? "");
  const bytes = new Uint8Array(text.length);
  for (let at = 0; at < text.length; at++) bytes[at] = text.charCodeAt(at);
  return bytes;
}

/** @type {(folder: string) => Blocks} */
export const inFolder = (folder) => async (name, isRetry) => {
  const response = await fetch(`${folder}/${name}.bin`, {
    // What failed may have been a damaged copy in the browser's cache.
    cache: isRetry ? "reload" : "default",
    signal: AbortSignal.timeout(PATIENCE),
  });
  if (!response.ok) throw new Error(`the server answers ${response.status}`);
  return new Uint8Array(await response.arrayBuffer());
};
