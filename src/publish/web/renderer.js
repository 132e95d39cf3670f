// Draws a cut, in the passes of the window's `render/passes.rs`, and finds what is under a pointer.

import { upAt } from "./ellipsoid.js";
import { Program, source } from "./gl.js";
import { GHOST, HIDDEN, ROW, SELECTED } from "./review.js";
import { Allocations, Targets } from "./targets.js";
import { centre, diagonal, dot, leastAlong, normalize, scale, subtract, vector } from "./vector.js";
/** @import { View } from "./camera.js" */
/** @import { Cut } from "./cut.js" */
/** @import { Header } from "./header.js" */
/** @import { Mesh, Meshes } from "./meshes.js" */
/** @import { Review } from "./review.js" */
/** @import { Framebuffer, Size } from "./targets.js" */
/** @import { Textures } from "./textures.js" */

/** @typedef {"OPAQUE" | "GLASS" | "GHOSTS" | "SELECTION" | "PICK" | "FEEDBACK"} Layer */
/** @typedef {{ cut: Cut, meshes: Meshes, review: Review, textures?: Textures }} Scene */

/**
 * What the passes of one picture share.
 * @typedef {object} Frame
 * @property {View} view
 * @property {boolean} isFine
 * @property {Mesh[]} seen The nearest first.
 * @property {number[]} depthTerms Clip z and w, each as a factor of the distance ahead and a constant.
 * @property {number[]} scale What takes right and up to clip coordinates.
 * @property {number[]} shift What is then taken from them.
 * @property {number} [pixelSide] That of the screen's pixels, in those of the feedback.
 */

/** A fine picture is supersampled up to this many pixels, unless the screen's own are fine. */
const MOST_SUPERSAMPLED = 2560 * 1440;
/** A bit for a mesh with solid parts, beside `GHOST` and `SELECTED`. */
const HAS_SOLID = 8;
/** @type {Record<Layer, { needs: number, isGlass?: boolean }>} */
const LAYERS = {
  OPAQUE: { needs: HAS_SOLID, isGlass: false },
  GLASS: { needs: HAS_SOLID, isGlass: true },
  GHOSTS: { needs: GHOST },
  SELECTION: { needs: SELECTED },
  PICK: { needs: HAS_SOLID },
  FEEDBACK: { needs: HAS_SOLID },
};
/** The switches of `texture.glsl` for a layer without textures. */
const PLAIN = { MAPPED: false, MASKED: false, ONE_SIDED: false, DRAPED: false, GEOGRAPHIC: false };
/** The window multiplies sRGB by this pass, and WebGL can only multiply linear light. */
const LINEAR_DEPTH_COMPOSITE = `#ifdef FRAGMENT
#define main in_srgb
#endif
${source("depth_composite.glsl")}
#ifdef FRAGMENT
#undef main
void main() { in_srgb(); frag_colour.rgb = pow(frag_colour.rgb, vec3(2.2)); }
#endif`;

export class Renderer {
  /** @type {Map<string, Program>} */
  #programs = new Map();
  /** By whether they are fine. @type {Map<boolean, Targets>} */
  #targets = new Map();
  /** What kinds of part each mesh has, for the review's version. @type {WeakMap<Mesh, number>} */
  #contents = new WeakMap();
  #version = -1;
  #gl;
  #header;
  #scene;
  #parts;
  #pickTarget;
  #canDarken;

  /**
   * @param {WebGL2RenderingContext} gl
   * @param {Header} header
   * @param {Scene} scene
   */
  constructor(gl, header, scene) {
    this.#gl = gl;
    this.#header = header;
    this.#scene = scene;
    this.#canDarken = gl.getExtension("EXT_color_buffer_float") !== null;
    const own = new Allocations(gl);
    this.#parts = own.texture(gl.R8, [ROW, scene.review.states.length / ROW]);
    const depth = own.texture(gl.DEPTH_COMPONENT32F, [1, 1]);
    this.#pickTarget = own.framebuffer([1, 1], [own.texture(gl.RGBA32UI, [1, 1])], depth);
  }

  /**
   * @param {View} view
   * @param {boolean} isFine With outlines from normals, and supersampled.
   * @param {number} share Of the screen's pixels each way, for a fast picture.
   */
  draw(view, isFine, share) {
    const gl = this.#gl;
    /** @type {Size} */
    const screen = [gl.drawingBufferWidth, gl.drawingBufferHeight];
    const supersamples =
      screen[0] * screen[1] <= MOST_SUPERSAMPLED && screen[1] < 1.5 * view.size[1];
    const factor = isFine ? (supersamples ? 2 : 1) : share;
    const targets = this.#targetsOf(
      [Math.ceil(screen[0] * factor), Math.ceil(screen[1] * factor)],
      isFine,
    );
    const frame = this.#frame(view, isFine, view.sides);

    this.#fullscreen(
      `#define BACKGROUND\n${source("present.glsl")}`,
      targets.withoutDepth,
      frame,
      {},
    );
    this.#bind(targets.gBuffer);
    gl.clearBufferfv(gl.DEPTH, 0, [0]);
    this.#surfaces("OPAQUE", frame);
    if (this.#canDarken) this.#darken(targets, frame);

    this.#bind(targets.withDepth);
    gl.enable(gl.BLEND);
    gl.blendFuncSeparate(gl.SRC_ALPHA, gl.ONE_MINUS_SRC_ALPHA, gl.ZERO, gl.ONE);
    gl.depthMask(false);
    frame.seen.reverse();
    for (const layer of /** @type {const} */ (["GLASS", "GHOSTS", "SELECTION"]))
      this.#surfaces(layer, frame);
    gl.depthMask(true);
    gl.disable(gl.BLEND);
    this.#fullscreen(source("present.glsl"), { buffer: null, size: screen }, frame, {
      colours: targets.colour,
    });
  }

  /**
   * The solid part that shows at a place, and the point on it. It waits for the graphics card.
   * @param {View} view
   * @param {readonly number[]} place From -1 to 1, rightward and upward.
   */
  pick(view, place) {
    const gl = this.#gl;
    const frame = this.#frame(view, false, view.sidesAround(place, 2 / Math.min(...view.size)));
    frame.scale = frame.scale.map((factor, axis) => factor * view.size[axis]);
    frame.shift = place.map((coordinate, axis) => coordinate * view.size[axis]);
    this.#numbers("PICK", this.#pickTarget, frame);
    const pixel = new Uint32Array(4);
    gl.readPixels(0, 0, 1, 1, gl.RGBA_INTEGER, gl.UNSIGNED_INT, pixel);
    const depth = new Float32Array(pixel.buffer)[1];
    return pixel[0] === 0 ? undefined : { part: pixel[0] - 1, point: view.pointAt(place, depth) };
  }

  /** Draws the numbers of the tiles that each pixel wants. @type {(view: View, target: Framebuffer) => void} */
  drawFeedback(view, target) {
    const pixelSide = target.size[1] / this.#gl.drawingBufferHeight;
    this.#numbers("FEEDBACK", target, { ...this.#frame(view, true, view.sides), pixelSide });
  }

  /** @type {(layer: Layer, target: Framebuffer, frame: Frame) => void} */
  #numbers(layer, target, frame) {
    const gl = this.#gl;
    this.#bind(target);
    gl.clearBufferuiv(gl.COLOR, 0, [0, 0, 0, 0]);
    gl.clearBufferfv(gl.DEPTH, 0, [0]);
    this.#surfaces(layer, frame);
  }

  /** @type {(view: View, isFine: boolean, sides: View["sides"]) => Frame} */
  #frame(view, isFine, sides) {
    const [gl, { cut, meshes, review }] = [this.#gl, this.#scene];
    if (this.#version !== review.version) {
      [this.#version, this.#contents] = [review.version, new WeakMap()];
      gl.bindTexture(gl.TEXTURE_2D, this.#parts);
      const rows = review.states.length / ROW;
      gl.texSubImage2D(gl.TEXTURE_2D, 0, 0, 0, ROW, rows, gl.RED, gl.UNSIGNED_BYTE, review.states);
    }
    const { eye, orthographic } = view.camera;
    this.#scene.textures?.drape?.follow(eye);
    const ranked = [];
    let [near, far] = [Infinity, -Infinity];
    for (const node of cut.nodes) {
      const mesh = meshes.get(node);
      const hasPatches = node.patches.some((patch) => patch.triangles > 0 && cut.draws(patch));
      if (!mesh || !hasPatches || !view.touches(mesh.box, sides) || view.cutsAway(mesh.box))
        continue;
      const [depth, nearest] = [
        dot(subtract(centre(mesh.box), eye), view.ahead),
        leastAlong(mesh.box, view.ahead, eye),
      ];
      [near, far] = [Math.min(near, nearest), Math.max(far, 2 * depth - nearest)];
      ranked.push({ mesh, depth });
    }
    const margin = 0.01 * (far - near + view.focus);
    const range = far - near + 2 * margin;
    const nearPlane =
      1e-3 * Math.max(Math.min(view.focus, diagonal(this.#header.bounds), 1), 1e-12);
    return {
      view,
      isFine,
      seen: ranked.toSorted((a, b) => a.depth - b.depth).map(({ mesh }) => mesh),
      depthTerms: orthographic ? [-1 / range, (far + margin) / range, 0, 1] : [0, nearPlane, 1, 0],
      scale: view.slopes.map((slope) => 1 / (slope * (orthographic ? view.focus : 1))),
      shift: [0, 0],
    };
  }

  /** @param {Mesh} mesh */
  #contentsOf(mesh) {
    let bits = this.#contents.get(mesh);
    if (bits === undefined) {
      bits = 0;
      for (const part of mesh.parts) {
        const state = this.#scene.review.states[part];
        if (!(state & HIDDEN)) bits |= state | (state & GHOST ? 0 : HAS_SOLID);
      }
      this.#contents.set(mesh, bits);
    }
    return bits;
  }

  /** @type {(layer: Layer, frame: Frame) => void} */
  #surfaces(layer, frame) {
    const [gl, { step }, { needs, isGlass }] = [this.#gl, this.#header, LAYERS[layer]];
    /** @param {Mesh["batches"][0]} batch */
    const isInLayer = (batch) => isGlass === undefined || batch.isGlass === isGlass;
    const meshes = frame.seen.filter(
      (mesh) => this.#contentsOf(mesh) & needs && mesh.batches.some(isInLayer),
    );
    if (meshes.length === 0) return;
    const origin = vector((axis) => Math.round(frame.view.camera.eye[axis] / step));
    const offset = this.#surfaceProgram(layer, frame, origin).at("offset");
    gl.enable(gl.DEPTH_TEST);
    gl.depthFunc(layer === "SELECTION" ? gl.LESS : gl.GREATER);
    for (const mesh of meshes) {
      const { min } = mesh.box;
      gl.bindVertexArray(mesh.array);
      gl.uniform3f(
        offset,
        min[0] / step - origin[0],
        min[1] / step - origin[1],
        min[2] / step - origin[2],
      );
      for (const batch of mesh.batches) if (isInLayer(batch)) this.#drawPatches(mesh, batch.starts);
    }
    gl.bindVertexArray(null);
    gl.disable(gl.DEPTH_TEST);
  }

  /** Draws the patches that are in the cut, each run of them in one call. @type {(mesh: Mesh, starts: Uint32Array) => void} */
  #drawPatches({ node: { patches }, indexSize }, starts) {
    const gl = this.#gl;
    const type = indexSize === 2 ? gl.UNSIGNED_SHORT : gl.UNSIGNED_INT;
    for (let first = 0, end = 0; first < patches.length; first = ++end) {
      while (
        end < patches.length &&
        (starts[end] === starts[end + 1] || this.#scene.cut.draws(patches[end]))
      )
        end++;
      const count = starts[end] - starts[first];
      if (count > 0) gl.drawElements(gl.TRIANGLES, 3 * count, type, 3 * starts[first] * indexSize);
    }
  }

  /** @type {(layer: Layer, frame: Frame, origin: import("./vector.js").Vector) => Program} */
  #surfaceProgram(layer, frame, origin) {
    const [gl, { step }, { view }] = [this.#gl, this.#header, frame];
    const textures = layer === "GHOSTS" || layer === "SELECTION" ? undefined : this.#scene.textures;
    const switches = {
      ...(textures?.switches ?? PLAIN),
      FINE: frame.isFine,
      SECTIONS: view.sections.length > 0,
      CLIP_CONTROL: false,
      INDEXED: true,
      [layer]: true,
    };
    const defines = Object.entries(switches).map(([name, on]) => `#define ${name} ${Number(on)}\n`);
    const files = ["texture.glsl", "lighting.glsl", "surface.glsl"];
    const text = [...defines, ...files.map(source)].join("");
    const program = this.#program(text, frame, { parts: this.#parts, ...textures?.samplers });
    textures?.drape?.setUniforms(program, view.camera.eye);
    gl.uniform1f(program.at("pixel_side"), frame.pixelSide ?? 1);
    const up = upAt(this.#header, view.camera.eye);
    const axes = [view.right, view.up, view.ahead];
    const planes = view.sections.flatMap(({ point, normal }) => {
      const unit = normalize(normal);
      return axes
        .map((axis) => dot(axis, unit))
        .concat(dot(unit, subtract(view.camera.eye, point)));
    });
    gl.uniform3fv(program.at("eye"), [...subtract(view.camera.eye, scale(origin, step))]);
    gl.uniform1f(program.at("grid_step"), step);
    gl.uniformMatrix3fv(program.at("axes"), true, axes.flat());
    gl.uniform2fv(program.at("shift"), frame.shift);
    gl.uniform3fv(
      program.at("world_up"),
      axes.map((axis) => dot(axis, up)),
    );
    gl.uniform1i(program.at("plane_count"), view.sections.length);
    if (planes.length > 0) gl.uniform4fv(program.at("planes"), planes);
    return program;
  }

  /** Multiplies the opaque surfaces by their ambient occlusion and outlines. @type {(targets: Targets, frame: Frame) => void} */
  #darken(targets, frame) {
    const [gl, { stride }] = [this.#gl, targets];
    const inputs = { depths: targets.depth, normals: targets.normals };
    const find = (frame.isFine ? "" : "#define NORMALS_FROM_DEPTH\n") + source("ssao.glsl");
    this.#fullscreen(find, targets.toRawSsao, frame, inputs, stride);
    this.#fullscreen(source("ssao_blur.glsl"), targets.toSsao, frame, {
      raw_ssao: targets.rawSsao,
    });
    gl.enable(gl.BLEND);
    gl.blendFuncSeparate(gl.ZERO, gl.SRC_COLOR, gl.ZERO, gl.ONE);
    const composite = frame.isFine ? source("composite.glsl") : LINEAR_DEPTH_COMPOSITE;
    this.#fullscreen(
      composite,
      targets.withoutDepth,
      frame,
      { ...inputs, ssao: targets.ssao },
      stride,
    );
    gl.disable(gl.BLEND);
  }

  /**
   * Runs a shader at every pixel of `target`.
   * @param {string} text
   * @param {Framebuffer | { buffer: null, size: Size }} target
   * @param {Frame} frame
   * @param {Record<string, WebGLTexture>} textures
   */
  #fullscreen(text, target, frame, textures, ssaoStride = 1) {
    const gl = this.#gl;
    this.#bind(target);
    const program = this.#program(source("fullscreen.glsl") + text, frame, textures);
    gl.uniform1i(program.at("ssao_stride"), ssaoStride);
    gl.uniform2f(program.at("size"), ...target.size);
    gl.drawArrays(gl.TRIANGLES, 0, 3);
  }

  /** @type {(text: string, frame: Frame, textures: Record<string, WebGLTexture>) => Program} */
  #program(text, frame, textures) {
    const program = this.#programs.get(text) ?? new Program(this.#gl, text);
    this.#programs.set(text, program.use(textures));
    this.#gl.uniform2fv(program.at("scale"), frame.scale);
    this.#gl.uniform4fv(program.at("depth_terms"), frame.depthTerms);
    return program;
  }

  /** @param {Framebuffer | { buffer: null, size: Size }} target */
  #bind({ buffer, size }) {
    this.#gl.bindFramebuffer(this.#gl.FRAMEBUFFER, buffer);
    this.#gl.viewport(0, 0, ...size);
  }

  /** @type {(size: Size, isFine: boolean) => Targets} */
  #targetsOf(size, isFine) {
    let targets = this.#targets.get(isFine);
    if (targets?.size[0] !== size[0] || targets.size[1] !== size[1]) {
      targets?.delete();
      targets = new Targets(this.#gl, size, isFine);
      this.#targets.set(isFine, targets);
    }
    return targets;
  }
}
