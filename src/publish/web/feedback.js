// Finds the tiles that a view needs, from a small picture whose pixels hold their numbers. It is read
// back without waiting for the graphics card.

import { pause } from "./blocks.js";
import { Allocations } from "./targets.js";
/** @import { Framebuffer, Size } from "./targets.js" */

/** The most pixels in that picture, while the camera moves and at rest. */
const [MOVING_PIXELS, RESTING_PIXELS] = [16_000, 160_000];

/**
 * The number of pixels that want each tile.
 * @param {WebGL2RenderingContext} gl
 * @param {boolean} isMoving
 * @param {(target: Framebuffer) => void} draw
 */
export async function wantedTiles(gl, isMoving, draw) {
  const [width, height] = [gl.drawingBufferWidth, gl.drawingBufferHeight];
  const share = Math.sqrt((isMoving ? MOVING_PIXELS : RESTING_PIXELS) / (width * height));
  /** @type {Size} */
  const size = [Math.ceil(width * Math.min(share, 1)), Math.ceil(height * Math.min(share, 1))];
  const [own, buffer] = [new Allocations(gl), gl.createBuffer()];
  const depth = own.texture(gl.DEPTH_COMPONENT32F, size);
  draw(own.framebuffer(size, [own.texture(gl.RGBA32UI, size)], depth));

  const numbers = new Uint32Array(4 * size[0] * size[1]);
  gl.bindBuffer(gl.PIXEL_PACK_BUFFER, buffer);
  gl.bufferData(gl.PIXEL_PACK_BUFFER, numbers.byteLength, gl.STREAM_READ);
  gl.readPixels(0, 0, ...size, gl.RGBA_INTEGER, gl.UNSIGNED_INT, 0);
  gl.bindBuffer(gl.PIXEL_PACK_BUFFER, null);
  await finished(gl, gl.fenceSync(gl.SYNC_GPU_COMMANDS_COMPLETE, 0));
  gl.bindBuffer(gl.PIXEL_PACK_BUFFER, buffer);
  gl.getBufferSubData(gl.PIXEL_PACK_BUFFER, 0, numbers);
  gl.bindBuffer(gl.PIXEL_PACK_BUFFER, null);
  gl.deleteBuffer(buffer);
  own.delete();

  /** @type {Map<number, number>} */
  const counts = new Map();
  for (const number of numbers) {
    if (number > 0) counts.set(number - 1, (counts.get(number - 1) ?? 0) + 1);
  }
  return counts;
}

/** @type {(gl: WebGL2RenderingContext, fence: WebGLSync | null) => Promise<void>} */
async function finished(gl, fence) {
  gl.flush();
  await pause(8);
  const isLate = fence && gl.clientWaitSync(fence, 0, 0) === gl.TIMEOUT_EXPIRED;
  return isLate ? finished(gl, fence) : gl.deleteSync(fence);
}
