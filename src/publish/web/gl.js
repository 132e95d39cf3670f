// Shader programs, whose sources are elements of the page.

const PRECISION = "precision highp float; precision highp int; precision highp sampler2D;";

/** In the order of their locations. The last five are for textures. */
const ATTRIBUTES =
  "position part colour normal corner_uv texture_word factor least_measures most_measures";

/** @param {string} name */
export const source = (name) => document.getElementById(name)?.textContent ?? "";

export class Program {
  /** @type {Map<string, WebGLUniformLocation | null>} */
  #locations = new Map();
  #gl;
  #program;

  /**
   * @param {WebGL2RenderingContext} gl
   * @param {string} text Both stages, told apart by `VERTEX` and `FRAGMENT`.
   */
  constructor(gl, text) {
    this.#gl = gl;
    this.#program = gl.createProgram();
    const stages = [
      { kind: gl.VERTEX_SHADER, name: "VERTEX", varying: "out" },
      { kind: gl.FRAGMENT_SHADER, name: "FRAGMENT", varying: "in" },
    ];
    const shaders = stages.map(({ kind, name, varying }) => {
      const shader = gl.createShader(kind);
      if (!shader) throw new Error("the graphics card cannot be reached");
      const defines = `#define ${name}\n#define VARYING ${varying}`;
      gl.shaderSource(shader, `#version 300 es\n${PRECISION}\n${defines}\n${text}`);
      gl.compileShader(shader);
      gl.attachShader(this.#program, shader);
      return shader;
    });
    ATTRIBUTES.split(" ").forEach((name, at) => gl.bindAttribLocation(this.#program, at, name));
    gl.linkProgram(this.#program);
    if (!gl.getProgramParameter(this.#program, gl.LINK_STATUS) && !gl.isContextLost()) {
      const logs = shaders.map((shader) => gl.getShaderInfoLog(shader));
      throw new Error(
        `a shader does not compile: ${logs.join("")}${gl.getProgramInfoLog(this.#program)}`,
      );
    }
  }

  /** Makes it the current one, with these textures by their uniforms' names. @param {Record<string, WebGLTexture>} textures */
  use(textures = {}) {
    const gl = this.#gl;
    gl.useProgram(this.#program);
    Object.entries(textures).forEach(([name, texture], unit) => {
      gl.activeTexture(gl.TEXTURE0 + unit);
      gl.bindTexture(gl.TEXTURE_2D, texture);
      gl.uniform1i(this.at(name), unit);
    });
    return this;
  }

  /** A uniform's location. @param {string} name */
  at(name) {
    if (!this.#locations.has(name)) {
      this.#locations.set(name, this.#gl.getUniformLocation(this.#program, name));
    }
    return this.#locations.get(name) ?? null;
  }
}
