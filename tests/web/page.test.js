// The published page in headless Chromium, against what `hds` itself gives.

import assert from "node:assert/strict";
import { readFileSync, writeFileSync } from "node:fs";
import { test } from "node:test";
import { tellingName } from "../../src/publish/web/catalogue.js";
import { Governor } from "../../src/publish/web/governor.js";
import { HEIGHT, WIDTH, cutOf, difference, onDisk, open, path, picture } from "./harness.js";
import { assertAlike, camera, follow, rendered, run, server, settled } from "./harness.js";
/** @import { Page } from "playwright-core" */

const MARKUP = `</script><img src=x onerror=alert(1)><b>`;

/** A closed ring of 57,600 triangles, rough enough to need several chunks. */
function ring() {
  const [around, across, lines] = [240, 120, ["o ring"]];
  /** @type {(u: number, v: number) => number} */
  const index = (u, v) => 1 + (u % around) * across + (v % across);
  for (let at = 0; at < around * across; at++) {
    const [u, v] = [Math.floor(at / across), at % across];
    const [long, short] = [(2 * Math.PI * u) / around, (2 * Math.PI * v) / across];
    const thickness = 0.4 + 0.004 * Math.sin(at * at);
    const radius = 1 + thickness * Math.cos(short);
    lines.unshift(
      `v ${radius * Math.cos(long)} ${radius * Math.sin(long)} ${thickness * Math.sin(short)}`,
    );
    lines.push(`f ${index(u, v)} ${index(u + 1, v)} ${index(u + 1, v + 1)} ${index(u, v + 1)}`);
  }
  return lines.join("\n");
}

/** Three cubes in a row, of which the last is glass, at survey coordinates. */
function cubes() {
  const faces = ["3 7 8 4", "1 2 6 5", "1 3 4 2", "5 6 8 7", "1 5 7 3", "2 4 8 6"];
  const lines = ["left", MARKUP, "right"].flatMap((name, cube) => [
    `o ${name}\nusemtl ${cube === 2 ? "glass" : "red"}`,
    ...[0, 1, 2, 3, 4, 5, 6, 7].map(
      (n) => `v ${5e6 + 2 * cube + (n & 1)} ${(n >> 1) & 1} ${n >> 2}`,
    ),
    ...faces.map((face) => `f ${face.replaceAll(/\d/gu, (digit) => String(Number(digit) - 9))}`),
  ]);
  return ["mtllib cubes.mtl", ...lines].join("\n");
}

const [PLANT, PLANT_FLAGS] = camera("30,22,45", "0,2,0");
const [CUBES, CUBES_FLAGS] = camera("5000002.5,2,5", "5000002.5,0.5,0.5");
const [RING] = camera("0,0,3", "0,0,0");
/** Where the cubes show in that picture. */
const [LEFT, MIDDLE, RIGHT] = [-118, 0, 118].map((aside) => ({
  x: WIDTH / 2 + aside,
  y: HEIGHT / 2,
}));
/** A desktop's size, at which no panel covers the cubes. */
const DESKTOP = { viewport: { width: 1200, height: HEIGHT + 200 } };

writeFileSync(path("ring.obj"), ring());
writeFileSync(path("cubes.obj"), cubes());
writeFileSync(
  path("cubes.mtl"),
  "newmtl red\nKd 0.8 0.2 0.1\nnewmtl glass\nKd 0.2 0.5 0.9\nd 0.4\n",
);
writeFileSync(
  path("cubes.hdsviews"),
  `hds views 1\nview "Cut"\nnote ${JSON.stringify(MARKUP)}\ncamera 5000006 3 4 5000003 0 0 0 1 0 50\n` +
    `orthographic\nsection 0 0.6 0 0 1 0\nhidden "left"\nghost "right"\n`,
);
run("demo --triangles 40k -o plant.glb");
for (const output of ["plant.html", "plant"]) run(`publish plant.glb -o ${output}`);
run("publish ring.obj -o ring");
run("publish cubes.obj -o cubes.html --title", MARKUP);

/** Each triangle as a text that starts at its least corner, sorted. @param {number[][]} triangles */
function canonical(triangles) {
  const corners = triangles.map((own) => [0, 3, 6].map((at) => own.slice(at, at + 3).join(",")));
  const proper = corners.filter((own) => new Set(own).size === 3);
  return proper
    .map(([a, b, c]) => [`${a} ${b} ${c}`, `${b} ${c} ${a}`, `${c} ${a} ${b}`].toSorted()[0])
    .toSorted();
}

/** The edges that are not gone along equally often each way. @param {number[][]} triangles */
function openEdges(triangles) {
  const balance = new Map();
  for (const [a, b, c] of canonical(triangles).map((text) => text.split(" "))) {
    for (const [from, to] of [
      [a, b],
      [b, c],
      [c, a],
    ]) {
      const edge = [from, to].toSorted().join(" ");
      balance.set(edge, (balance.get(edge) ?? 0) + (from < to ? 1 : -1));
    }
  }
  return [...balance.values()].filter(Boolean).length;
}

/** The triangles of `hds export --patches`, in steps. @type {(line: string, step: number) => number[][]} */
function exported(line, step) {
  run(`export ${line} --patches --resolution ${WIDTH},${HEIGHT} -o cut.obj`);
  const lines = readFileSync(path("cut.obj"), "utf8")
    .split("\n")
    .map((own) => own.split(" "));
  const vertices = lines
    .filter(([word]) => word === "v")
    .map((own) => own.slice(1, 4).map((c) => Math.round(Number(c) / step)));
  return lines
    .filter(([word]) => word === "f")
    .map((own) => own.slice(1).flatMap((n) => vertices[Number.parseInt(n) - 1]));
}

/** @param {Page} page */
const cameraOf = (page) => page.evaluate(() => hds.viewer.camera);
/** @type {(a: readonly number[], b: readonly number[]) => number} */
const distance = (a, b) => Math.hypot(...a.map((own, axis) => own - b[axis]));

for (const [where, address] of [
  ["a disk", onDisk("plant.html")],
  ["a server", `${server.address}/plant/`],
]) {
  test(`from ${where}, the cut is the one exported and the picture the one rendered`, async (t) => {
    const page = await open(t, `${address}${PLANT}&budget=15000`);
    const step = await page.evaluate(() => hds.viewer.header.step);
    const [near, nearFlags] = camera("-5,3,8", "10,2,-9");
    for (const [link, flags] of [
      [`${near}&budget=22000`, `${nearFlags} --budget 22000`],
      [`${PLANT}&error=2`, `${PLANT_FLAGS} --error 2`],
      [`${near}&orthographic&budget=9000`, `${nearFlags} --orthographic --budget 9000`],
    ]) {
      await follow(page, link);
      const [ours, theirs] = [await cutOf(page), exported(`plant.glb ${flags}`, step)].map(
        canonical,
      );
      assert.ok(ours.length > 2000 && ours.length < 36_000, `${ours.length} triangles`);
      assert.ok(
        ours.join() === theirs.join(),
        `${link}: ${ours.length} and ${theirs.length} triangles`,
      );
    }
    const full = rendered(`plant.glb --full ${PLANT_FLAGS}`);
    await follow(page, `${PLANT}&error=0`);
    assertAlike(await picture(page), full, 2.5);
    await follow(page, `${PLANT}&budget=3000`);
    assert.ok(difference(await picture(page), full) > 5, "a coarse cut must not pass");
  });

  test(`from ${where}, a click names the right part and queries find what --find does`, async (t) => {
    const page = await open(t, address);
    /** @type {(...more: string[]) => { name: string, triangles: number, bounds: { min: number[], max: number[] } }[]} */
    const parts = (...more) => JSON.parse(run("info plant.glb --parts --json", ...more)).part_list;
    const [highest] = parts().toSorted((a, b) => b.bounds.max[1] - a.bounds.max[1]);
    const [x, , z] = highest.bounds.min.map(
      (least, axis) => (least + highest.bounds.max[axis]) / 2,
    );
    await follow(
      page,
      `#camera=${x},${highest.bounds.max[1] + 5},${z},${x},0,${z},1,0,0,60&error=0`,
    );
    await page.mouse.click(WIDTH / 2, HEIGHT / 2);
    assert.equal(await page.textContent("#name"), highest.name);

    await page.keyboard.press("p");
    for (const query of [
      "SHELL",
      "sh*l t-1",
      "name=T-1??*",
      "not (shell or roof) and T-10",
      "Size=DN*",
      'Size!="DN 50"',
    ]) {
      await page.fill("#query", query);
      const count = parts("--find", query).length;
      assert.ok(count > 0, query);
      assert.match(
        (await page.textContent("#count")) ?? "",
        new RegExp(`^${count.toLocaleString("en")} part`, "u"),
        query,
      );
    }
    await page.fill("#query", "(shell or");
    assert.match((await page.textContent("#count")) ?? "", /missing/u);
  });
}

for (const [fault, tamper] of /** @type {const} */ ([
  ["missing", () => undefined],
  ["damaged", (/** @type {Buffer} */ bytes) => Buffer.from(bytes).fill(7, 40)],
])) {
  test(`a ${fault} patch leaves no hole, and is tried again`, async (t) => {
    server.tamper = (name, bytes) => (name.endsWith("/2.bin") ? tamper(bytes) : bytes);
    const page = await open(t, `${server.address}/ring/${RING}&error=0`);
    const coarse = await cutOf(page);
    assert.ok(coarse.length > 3000 && coarse.length < 55_000, `${coarse.length} triangles`);
    assert.equal(openEdges(coarse), 0);
    assert.match((await page.textContent("#status")) ?? "", /trying again/u);
    const before = await picture(page);

    server.tamper = (_, bytes) => bytes;
    await page.waitForFunction(() => hds.viewer.cut.triangles === 57_600);
    const after = await picture(page);
    // The ring is grey, and the background that a hole would show is blue.
    const isBlue = (/** @type {Buffer} */ pixels, /** @type {number} */ at) =>
      pixels[at + 2] > pixels[at] + 12;
    const holes = before.filter(
      (_, at) => at % 4 === 0 && isBlue(before, at) && !isBlue(after, at),
    );
    assert.ok(holes.length < 0.002 * WIDTH * HEIGHT, `${holes.length} pixels`);
    assert.doesNotMatch((await page.textContent("#status")) ?? "", /trying again/u);
  });
}

test("the patches stay under the cap on memory wherever the camera goes", async (t) => {
  const page = await open(t, `${server.address}/ring/${RING}&error=0&memory=1`);
  for (const x of [-1, 1]) {
    await follow(page, `${camera(`${x},0,1`, `${x},0,0`)[0]}&error=0&memory=1`);
    const bytes = await page.evaluate(() => hds.viewer.meshes.bytes);
    const cut = await cutOf(page);
    const near = cut.filter(([own]) => own * x > 0).length;
    assert.ok(bytes > 2 ** 19 && bytes <= 2 ** 20, `${bytes} bytes`);
    assert.ok(near > cut.length / 2, `${near} of ${cut.length}`);
    assert.equal(openEdges(cut), 0);
  }
  assert.match((await page.textContent("#status")) ?? "", /memory/u);
});

test("names and notes stay text", async (t) => {
  const page = await open(t, `${onDisk("cubes.html")}${CUBES}`, DESKTOP);
  await page.mouse.click(600, 260);
  await page.click("#open-views");
  assert.deepEqual([await page.title(), await page.textContent("#name")], [MARKUP, MARKUP]);
  assert.equal(await page.textContent("#saved small"), MARKUP);
  assert.equal(await page.locator("img, b").count(), 0);
});

test("a name is shortened as in the window", () => {
  const names = ["IfcDoor Gate:Gate:Gate:346969 2NHD_$8fb3ZexljM$wSStT", "10:10 pump", "a::b"];
  assert.deepEqual(names.map(tellingName), ["IfcDoor Gate:346969", "10:10 pump", "a::b"]);
});

test("hiding, isolating, a section and a saved view look as they are rendered", async (t) => {
  const page = await open(t, `${onDisk("cubes.html")}${CUBES}`);
  /** @param {string} flags */
  const shows = async (flags) =>
    assertAlike(await picture(page), rendered(`cubes.obj --full ${flags}`), 1.5);
  await shows(CUBES_FLAGS);
  await page.mouse.click(LEFT.x, LEFT.y);
  await page.keyboard.press("Delete");
  await shows(`${CUBES_FLAGS} --hide left`);
  await page.mouse.click(LEFT.x, LEFT.y);
  assert.ok(await page.isHidden("#selection"));
  await page.click("#show-all");
  await page.mouse.click(RIGHT.x, RIGHT.y);
  await page.click("#selection [data-action=isolate]");
  await shows(`${CUBES_FLAGS} --only right`);
  await page.keyboard.press("u");
  await page.keyboard.press("x");
  await page.click("[data-action=cut-y]");
  await page.fill("#depth", "0.25");
  await shows(`${CUBES_FLAGS} --section 0,0.25,0,0,1,0`);
  await page.keyboard.press("Escape");
  await page.keyboard.press("PageDown");
  await shows("--view Cut");
});

test("the mouse and the keys move the camera, and the address brings it back", async (t) => {
  const page = await open(t, `${onDisk("cubes.html")}${CUBES}`);
  const [first, middle] = [await cameraOf(page), [5_000_002.5, 0.5, 0.5]];
  await page.mouse.move(MIDDLE.x, MIDDLE.y);
  await page.mouse.down();
  await page.mouse.move(MIDDLE.x + 60, MIDDLE.y, { steps: 3 });
  await page.mouse.up();
  const orbited = await cameraOf(page);
  assert.ok(orbited.eye[0] < first.eye[0] - 1 && Math.abs(orbited.eye[1] - first.eye[1]) < 1e-6);
  await page.mouse.move(MIDDLE.x, MIDDLE.y);
  await page.mouse.wheel(0, -200);
  await page.waitForFunction((y) => hds.viewer.camera.eye[1] < y - 0.1, first.eye[1]);
  const zoomed = await cameraOf(page);
  assert.ok(distance(zoomed.eye, middle) < 0.9 * distance(orbited.eye, middle));
  await page.keyboard.down("s");
  await page.waitForFunction((y) => hds.viewer.camera.eye[1] > y, zoomed.eye[1]);
  await page.keyboard.up("s");
  await page.mouse.click(MIDDLE.x, MIDDLE.y);
  const seen = await picture(page);

  const again = await open(t, page.url());
  assert.equal(await again.textContent("#name"), MARKUP);
  assertAlike(await picture(again), seen, 0.5);
  await follow(again, "#camera=1,2,nonsense&section=0,0,0,0,0,0&budget=-1&part=nobody");
  assertAlike(await picture(again), seen, 0.5);
});

test("on a phone, a tap selects, a finger orbits and a pinch goes nearer", async (t) => {
  const phone = { viewport: { width: 360, height: 640 }, hasTouch: true, isMobile: true };
  const page = await open(t, `${onDisk("cubes.html")}${CUBES}`, phone);
  const input = await page.context().newCDPSession(page);
  /** Each finger's way across the middle of the screen. @param {number[][]} ways */
  const swipe = async (...ways) => {
    for (const [end, type] of /** @type {const} */ ([
      "touchStart",
      "touchMove",
      "touchEnd",
    ]).entries()) {
      const touchPoints = end < 2 ? ways.map((way, id) => ({ x: way[end], y: 320, id })) : [];
      await input.send("Input.dispatchTouchEvent", { type, touchPoints });
    }
    await settled(page);
    return cameraOf(page);
  };
  await page.touchscreen.tap(180, 320);
  assert.equal(await page.textContent("#name"), MARKUP);
  for (const box of [
    await page.locator("nav").boundingBox(),
    await page.locator("#selection").boundingBox(),
  ]) {
    assert.ok(
      box && box.x >= 0 && box.x + box.width <= 360 && (box.y > 340 || box.y + box.height < 300),
    );
  }
  const first = await cameraOf(page);
  const pinched = await swipe([150, 120], [210, 240]);
  assert.ok(distance(pinched.eye, first.target) < 0.7 * distance(first.eye, first.target));
  const orbited = await swipe([180, 120]);
  assert.ok(orbited.eye[0] > pinched.eye[0] + 0.3);
  await page.tap("[data-action=fly]");
  const turned = await swipe([180, 120]);
  assert.ok(
    distance(turned.eye, orbited.eye) < 1e-6 && distance(turned.target, orbited.target) > 0.1,
  );
});

test("a page that cannot work says why", async (t) => {
  await assert.rejects(open(t, onDisk("plant/index.html")), /needs a web server/u);
});

test("the governor finds a budget that holds the frame rate, on a slow card and on a fast one", () => {
  for (const [perMillisecond, fill] of [
    [1e4, 5],
    [3e5, 2],
    [1e4, 90],
  ]) {
    const governor = new Governor();
    // A frame waits for the screen's next refresh.
    const time = () =>
      Math.ceil((governor.budget / perMillisecond + fill * governor.scale ** 2) / 16.7) * 16.7;
    for (let frame = 0; frame < 300; frame++) governor.note(time(), governor.budget);
    assert.ok(time() < 36, `${time()} ms`);
    assert.ok(
      fill > 50
        ? governor.scale < 1
        : governor.budget > 10 * perMillisecond && governor.scale === 1,
    );
  }
});
