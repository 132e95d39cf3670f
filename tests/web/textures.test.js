// Textures and draped pictures in the published page, against what `hds render` draws.

import assert from "node:assert/strict";
import { readFileSync, readdirSync, writeFileSync } from "node:fs";
import { test } from "node:test";
import { PNG } from "pngjs";
import { assertAlike, camera, difference, follow, onDisk, open, path } from "./harness.js";
import { picture, rendered, run, server } from "./harness.js";

/** @type {(name: string, size: number[], texel: (x: number, y: number) => number[]) => void} */
function writeImage(name, [width, height], texel) {
  const image = new PNG({ width, height });
  for (let at = 0; at < width * height; at++)
    image.data.set(texel(at % width, Math.floor(at / width)), 4 * at);
  writeFileSync(path(name), PNG.sync.write(image));
}

/** Squares of 16 texels in many colours. @type {(x: number, y: number) => number[]} */
const squares = (x, y) => [(x >> 4) * 67, (y >> 4) * 101, ((x ^ y) >> 4) * 41].map((c) => c & 255);

writeImage("wall.png", [1024, 512], (x, y) => [...squares(x, y), 255]);
writeImage("fence.png", [64, 64], (x) => [250, 250, 0, x & 16 ? 255 : 0]);
writeFileSync(
  path("yard.mtl"),
  "newmtl wall\nKd 1 1 1\nmap_Kd wall.png\nnewmtl fence\nKd 1 1 1\nmap_Kd fence.png\n",
);
writeFileSync(
  path("yard.obj"),
  `mtllib yard.mtl
v -2 0 0\nv 2 0 0\nv 2 2 0\nv -2 2 0\nv -2 0 1\nv 2 0 1\nv 2 1 1\nv -2 1 1
vt 0 0\nvt 1 0\nvt 1 1\nvt 0 1\nvt 3 0\nvt 3 1
o wall\nusemtl wall\nf 1/1 2/2 3/3 4/4
o fence\nusemtl fence\nf 5/1 6/5 7/6 8/4
`,
);
run("publish yard.obj -o yard");
const [YARD, YARD_FLAGS] = camera("0.8,1.2,2.6", "0,1,0");

test("textures look as they are rendered, and masked texels show what is behind", async (t) => {
  const page = await open(t, `${server.address}/yard/${YARD}`);
  const seen = await picture(page);
  assertAlike(seen, rendered(`yard.obj --full ${YARD_FLAGS}`), 2.5);
  assert.ok(difference(seen, rendered(`yard.obj --full --no-textures ${YARD_FLAGS}`)) > 20);
});

test("under a cap that holds a few tiles, they follow the camera", async (t) => {
  const page = await open(t, `${server.address}/yard/${YARD}&memory=4`);
  for (const x of [-1.5, 1.5]) {
    const [link, flags] = camera(`${x},1.6,0.3`, `${x},1.6,0`);
    await follow(page, `${link}&memory=4`);
    assertAlike(await picture(page), rendered(`yard.obj --full ${flags}`), 2.5);
  }
  assert.ok((await page.evaluate(() => hds.viewer.textures?.tiles.bytes ?? Infinity)) <= 2 ** 20);
});

test("without its tiles a triangle has its mean colour, and they are tried again", async (t) => {
  server.tamper = (name, bytes) => (name.includes("/tiles-") ? undefined : bytes);
  const page = await open(t, `${server.address}/yard/${YARD}`);
  assertAlike(await picture(page), rendered(`yard.obj --full --no-textures ${YARD_FLAGS}`), 2.5);
  assert.match((await page.textContent("#status")) ?? "", /trying again/u);
  server.tamper = (_, bytes) => bytes;
  await page.waitForFunction(() => hds.viewer.failure === undefined);
  assertAlike(await picture(page), rendered(`yard.obj --full ${YARD_FLAGS}`), 2.5);
});

test("the image of a part that is left out is not published", () => {
  run("publish yard.obj --hide wall -o fence");
  /** @param {string} folder */
  const chunks = (folder) =>
    readdirSync(path(folder), { recursive: true, encoding: "utf8" })
      .filter((name) => name.includes("tiles-"))
      .map((name) => readFileSync(path(`${folder}/${name}`), "latin1"));
  /** @param {string} folder */
  const tiles = (folder) => chunks(folder).join("").split("IHDR").length - 1;
  assert.deepEqual([tiles("yard"), tiles("fence")], [32 + 8 + 2 + 1 + 1 + 1, 1]);
});

test("a draped picture lies where it is rendered, on a site and on the globe", async (t) => {
  const heights = Array.from({ length: 81 }, (_, at) => 3 * Math.sin(at)).join(" ");
  const head = "ncols 9\nnrows 9\nxllcenter 500000\nyllcenter 5200000\ncellsize 16\n";
  writeFileSync(path("hill.asc"), head + heights);
  writeFileSync(path("wall.pgw"), "0.1 0 0 -0.1 500010 5200090");
  writeImage("earth.png", [512, 256], (x, y) => [...squares(x, y), 255]);
  const earth = "ncols 36\nnrows 18\nxllcorner -180\nyllcorner -90\ncellsize 10\n";
  writeFileSync(path("earth.asc"), earth + "0 ".repeat(36 * 18));
  writeFileSync(path("earth.prj"), "EPSG:4326");
  for (const [name, model, eye, target] of [
    ["hill", "--terrain hill.asc --imagery wall.png", "500064,5200010,60", "500064,5200064,0"],
    ["earth", "--globe --terrain earth.asc --imagery earth.png", "-13000000,9,5000000", "0,0,0"],
  ]) {
    run(`publish ${model} -o ${name}.html`);
    const [link, flags] = camera(eye, target, "0,0,1");
    const seen = await picture(await open(t, `${onDisk(`${name}.html`)}${link}&error=0`));
    assertAlike(seen, rendered(`${model} --full ${flags}`), 2.5);
    assert.ok(difference(seen, rendered(`${model} --full --no-textures ${flags}`)) > 15);
  }
});
