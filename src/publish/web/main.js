// Starts the page.

import { causeOf, embedded, inFolder, persist } from "./blocks.js";
import { Catalogue } from "./catalogue.js";
import { byId, byIdAs, say } from "./dom.js";
import { readGraph } from "./graph.js";
import { readHeader } from "./header.js";
import { Panels } from "./panels.js";
import { Session } from "./session.js";
import { Viewer } from "./viewer.js";

/** @param {unknown} error */
function fail(error) {
  say("failure", `The model cannot be shown: ${causeOf(error)}.`);
}

/** @param {Viewer} viewer */
const firstPicture = (viewer) =>
  new Promise((resolve) => {
    viewer.addEventListener(
      "status",
      () => (viewer.cut.triangles > 0 || viewer.isSettled) && resolve(undefined),
    );
  });

async function start() {
  const header = await readHeader();
  if (header.folder && location.protocol === "file:") {
    throw new Error(
      "this folder needs a web server. To open from a disk, publish it as one .html file",
    );
  }
  const blocks = header.folder ? inFolder(header.folder) : embedded;
  const canvas = byIdAs("picture", HTMLCanvasElement);
  const viewer = new Viewer(
    canvas,
    header,
    await readGraph(await embedded("graph"), header.step),
    blocks,
  );
  const session = new Session(viewer);
  // For the browser's console, and for tests.
  Object.assign(globalThis, { hds: { viewer, session, panels: new Panels(session) } });

  // A phone takes the graphics card from a page in the background. The address holds the view.
  canvas.addEventListener("webglcontextlost", (event) => {
    event.preventDefault();
    say("notice", "The browser has taken the graphics card away; waiting for it.");
  });
  canvas.addEventListener("webglcontextrestored", () => location.reload());
  await firstPicture(viewer);
  const catalogue = await persist(
    async (isRetry) => Catalogue.read(await blocks("catalogue", isRetry), header.step),
    () => say("count", "The parts have not come; trying again."),
  );
  session.setCatalogue(catalogue);
}

addEventListener("error", ({ error }) => error && fail(error));
byId("status").textContent = "Loading";
start().catch(fail);
