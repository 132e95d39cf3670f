// Runs `hds`, serves a folder on loopback, and opens pages in headless Chromium.
//
// `HDS` names the program, and `CHROMIUM` the browser if it is not `chromium` on the path.

import assert from "node:assert/strict";
import { execFileSync } from "node:child_process";
import { once } from "node:events";
import { existsSync, mkdtempSync, readFileSync, rmSync } from "node:fs";
import { createServer } from "node:http";
import { tmpdir } from "node:os";
import { delimiter, join, resolve } from "node:path";
import { after } from "node:test";
import { pathToFileURL } from "node:url";
import { chromium } from "playwright-core";
import { PNG } from "pngjs";
/** @import { BrowserContextOptions, Page } from "playwright-core" */
/** @import { TestContext } from "node:test" */

export const [WIDTH, HEIGHT] = [480, 320];
const program = resolve(process.env.HDS ?? `${process.env.CARGO_TARGET_DIR ?? "target"}/debug/hds`);
const folder = mkdtempSync(join(tmpdir(), "hds-web-"));

/** @param {string} name */
export const path = (name) => join(folder, name);
/** @param {string} name */
export const onDisk = (name) => pathToFileURL(path(name)).href;

/** Runs `hds` with the words of `line`, and then `more`. @type {(line: string, ...more: string[]) => string} */
export function run(line, ...more) {
  const env = { ...process.env, XDG_CACHE_HOME: path("cache") };
  return execFileSync(program, [...line.split(" "), ...more], {
    cwd: folder,
    env,
    encoding: "utf8",
    stdio: "pipe",
    maxBuffer: 1 << 28,
  });
}

/** A static server that knows nothing of ranges. `tamper` may change a file, or return nothing to lose it. */
export const server = {
  /** @type {(name: string, bytes: Buffer) => Buffer | undefined} */
  tamper: (_, bytes) => bytes,
  address: "",
};
const listener = createServer(({ url = "" }, response) => {
  const name = url.replace(/\/$/u, "/index.html");
  const bytes = existsSync(path(name)) ? server.tamper(name, readFileSync(path(name))) : undefined;
  const type = name.endsWith(".html") ? "text/html" : "application/octet-stream";
  response.writeHead(bytes ? 200 : 404, { "content-type": type }).end(bytes);
}).listen(0, "127.0.0.1");
await once(listener, "listening");
server.address = `http://127.0.0.1:${/** @type {import("node:net").AddressInfo} */ (listener.address()).port}`;

const onPath = (process.env.PATH ?? "").split(delimiter).map((own) => join(own, "chromium"));
const browser = await chromium.launch({
  executablePath:
    process.env.CHROMIUM ?? onPath.find(existsSync) ?? assert.fail("there is no chromium"),
  args: ["--use-angle=swiftshader", "--enable-unsafe-swiftshader"],
});
after(async () => {
  await browser.close();
  listener.close();
  rmSync(folder, { recursive: true });
});

/** Waits until the picture is final and the parts are there. @param {Page} page */
export async function settled(page) {
  await page.waitForFunction(
    () =>
      document.getElementById("failure")?.textContent ||
      (globalThis.hds?.viewer.isSettled && !!hds.session.catalogue),
  );
  const failure = await page.textContent("#failure");
  if (failure) throw new Error(failure);
}

/**
 * A settled page. The test fails if it throws, has a WebGL error, or asks for another address.
 * @type {(test: TestContext, address: string, options?: BrowserContextOptions) => Promise<Page>}
 */
export async function open(test, address, options = {}) {
  const viewport = { width: WIDTH, height: HEIGHT };
  const page = await browser.newPage({ viewport, reducedMotion: "reduce", ...options });
  const own = address.replace(/#.*/u, "");
  /** @type {string[]} */
  const faults = [];
  page.setDefaultTimeout(180_000);
  page.on("pageerror", (error) => faults.push(error.message));
  page.on(
    "console",
    (line) => /GL_INVALID|INVALID_|Content Security/u.test(line.text()) && faults.push(line.text()),
  );
  page.on("request", (request) => {
    if (![own, "data:"].some((start) => request.url().startsWith(start)))
      faults.push(request.url());
  });
  test.after(async () => {
    await page.close();
    server.tamper = (_, bytes) => bytes;
    assert.deepEqual(faults, []);
  });
  await page.goto(address);
  await settled(page);
  return page;
}

/** @type {(page: Page, fragment: string) => Promise<void>} */
export async function follow(page, fragment) {
  await page.evaluate(async (own) => {
    const changed = new Promise((done) => addEventListener("hashchange", done, { once: true }));
    location.hash = own;
    await changed;
  }, fragment);
  await settled(page);
}

/** One camera, for a link and for the command line. @type {(eye: string, target: string, up?: string) => string[]} */
export const camera = (eye, target, up = "0,1,0") => [
  `#camera=${eye},${target},${up},60`,
  `--camera-position ${eye} --camera-focal-point ${target} --camera-view-up ${up}`,
];

/** The model's picture, without the panels. @param {Page} page */
export async function picture(page) {
  await settled(page);
  return PNG.sync.read(await page.screenshot({ style: "nav, section, footer { opacity: 0 }" }))
    .data;
}

/** The picture that `hds render` takes. @param {string} line */
export function rendered(line) {
  run(`render ${line} --resolution ${WIDTH},${HEIGHT} -o rendered.png`);
  return PNG.sync.read(readFileSync(path("rendered.png"))).data;
}

/** The root mean square difference of two pictures, in levels of 255. @type {(a: Buffer, b: Buffer) => number} */
export function difference(a, b) {
  assert.equal(a.length, b.length);
  return Math.sqrt(a.reduce((sum, level, at) => sum + (level - b[at]) ** 2, 0) / (0.75 * a.length));
}

/** @type {(a: Buffer, b: Buffer, most: number) => void} */
export function assertAlike(a, b, most) {
  assert.ok(difference(a, b) < most, `the pictures differ by ${difference(a, b)}`);
}

/**
 * The triangles of the page's cut, read back from the graphics card: nine steps of the grid each.
 * @param {Page} page
 * @returns {Promise<number[][]>}
 */
export const cutOf = async (page) => JSON.parse(await page.evaluate(readCut));

function readCut() {
  const { cut, meshes, canvas, header } = hds.viewer;
  const gl = /** @type {WebGL2RenderingContext} */ (canvas.getContext("webgl2"));
  /** @param {WebGLBuffer} buffer */
  const read = (buffer) => {
    gl.bindBuffer(gl.COPY_READ_BUFFER, buffer);
    const bytes = new Uint8Array(gl.getBufferParameter(gl.COPY_READ_BUFFER, gl.BUFFER_SIZE));
    gl.getBufferSubData(gl.COPY_READ_BUFFER, 0, bytes);
    return bytes.buffer;
  };
  const triangles = [];
  for (const node of cut.nodes) {
    const mesh = meshes.get(node);
    if (!mesh) throw new Error("a node of the cut is not loaded");
    const floats = new Float32Array(read(mesh.buffers[0]));
    const indices = new (mesh.indexSize === 2 ? Uint16Array : Uint32Array)(read(mesh.buffers[1]));
    /** @param {number} vertex */
    const position = (vertex) =>
      mesh.box.min.map((least, axis) => least / header.step + floats[6 * vertex + axis]);
    for (const { starts } of mesh.batches) {
      for (const [index, patch] of node.patches.entries()) {
        for (let at = starts[index]; cut.draws(patch) && at < starts[index + 1]; at++) {
          triangles.push([...indices.subarray(3 * at, 3 * at + 3)].flatMap(position));
        }
      }
    }
  }
  return JSON.stringify(triangles);
}
