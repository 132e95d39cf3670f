// The textures and framebuffers that one size and quality of picture is drawn into.

/** The most rows of a fast picture's ambient occlusion, as in the window. */
const COARSE_SSAO_ROWS = 120;

/** @typedef {readonly [number, number]} Size */
/** @typedef {{ buffer: WebGLFramebuffer, size: Size }} Framebuffer */

/** Makes textures and framebuffers, and deletes them together. */
export class Allocations {
  /** @type {(() => void)[]} */
  #deleters = [];

  /** @param {WebGL2RenderingContext} gl */
  constructor(gl) {
    this.gl = gl;
  }

  /** @type {(format: number, size: Size, filter?: number) => WebGLTexture} */
  texture(format, [width, height], filter = this.gl.NEAREST) {
    const { gl } = this;
    const texture = gl.createTexture();
    gl.bindTexture(gl.TEXTURE_2D, texture);
    gl.texStorage2D(gl.TEXTURE_2D, 1, format, width, height);
    gl.texParameteri(gl.TEXTURE_2D, gl.TEXTURE_MIN_FILTER, filter);
    gl.texParameteri(gl.TEXTURE_2D, gl.TEXTURE_MAG_FILTER, filter);
    gl.texParameteri(gl.TEXTURE_2D, gl.TEXTURE_WRAP_S, gl.CLAMP_TO_EDGE);
    gl.texParameteri(gl.TEXTURE_2D, gl.TEXTURE_WRAP_T, gl.CLAMP_TO_EDGE);
    this.#deleters.push(() => gl.deleteTexture(texture));
    return texture;
  }

  /** @type {(size: Size, colours: WebGLTexture[], depth?: WebGLTexture) => Framebuffer} */
  framebuffer(size, colours, depth) {
    const { gl } = this;
    const buffer = gl.createFramebuffer();
    gl.bindFramebuffer(gl.FRAMEBUFFER, buffer);
    const attachments = colours.map((colour, index) => {
      gl.framebufferTexture2D(
        gl.FRAMEBUFFER,
        gl.COLOR_ATTACHMENT0 + index,
        gl.TEXTURE_2D,
        colour,
        0,
      );
      return gl.COLOR_ATTACHMENT0 + index;
    });
    if (depth)
      gl.framebufferTexture2D(gl.FRAMEBUFFER, gl.DEPTH_ATTACHMENT, gl.TEXTURE_2D, depth, 0);
    gl.drawBuffers(attachments);
    this.#deleters.push(() => gl.deleteFramebuffer(buffer));
    return { buffer, size };
  }

  delete() {
    for (const deleter of this.#deleters.splice(0)) deleter();
  }
}

export class Targets extends Allocations {
  /**
   * @param {WebGL2RenderingContext} gl
   * @param {Size} size In samples.
   * @param {boolean} isFine Whether it has normals, and finer ambient occlusion.
   */
  constructor(gl, size, isFine) {
    super(gl);
    this.size = size;
    this.colour = this.texture(gl.SRGB8_ALPHA8, size, gl.LINEAR);
    this.depth = this.texture(gl.DEPTH_COMPONENT32F, size);
    this.normals = this.texture(gl.RGBA8, isFine ? size : [1, 1]);
    this.withDepth = this.framebuffer(size, [this.colour], this.depth);
    this.withoutDepth = this.framebuffer(size, [this.colour]);
    this.gBuffer = isFine
      ? this.framebuffer(size, [this.colour, this.normals], this.depth)
      : this.withDepth;

    /** The samples along the side of a texel of ambient occlusion. */
    this.stride = isFine ? 2 : Math.ceil(size[1] / COARSE_SSAO_ROWS);
    /** @type {Size} */
    const coarse = [Math.ceil(size[0] / this.stride), Math.ceil(size[1] / this.stride)];
    this.rawSsao = this.texture(gl.RG32F, coarse);
    this.ssao = this.texture(gl.R8, coarse, gl.LINEAR);
    this.toRawSsao = this.framebuffer(coarse, [this.rawSsao]);
    this.toSsao = this.framebuffer(coarse, [this.ssao]);
  }
}
