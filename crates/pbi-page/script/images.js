// The rows' images. A block of them is inflated when one is first shown.

import { readBytes, readIntegers } from "./blocks.js";
import { context2d, make } from "./dom.js";

/** @import { Facts } from "./data.js" */

/**
 * Returns a function that gives a point's image, if it has one. The canvas is filled a moment later.
 * @param {Facts["images"]} described
 * @param {number} pointCount
 * @returns {Promise<(point: number) => HTMLCanvasElement | null>}
 */
export async function readImages(described, pointCount) {
  if (!described) return () => null;
  const { width, height, perBlock, coarse } = described;
  const imageOfPoint = new Int32Array(pointCount).fill(-1);
  (await readIntegers("image-points")).forEach((point, image) => (imageOfPoint[point] = image));
  /** @type {Promise<Uint8Array>[]} */
  const inflated = [];

  /**
   * @param {HTMLCanvasElement} canvas
   * @param {number} image
   */
  async function fill(canvas, image) {
    const block = Math.floor(image / perBlock);
    const bytes = await (inflated[block] ??= readBytes(`images-${block}`));
    const pixels = new ImageData(width, height);
    for (let pixel = 0; pixel < width * height; pixel++) {
      const at = (image % perBlock) * width * height + pixel;
      const grey = coarse ? 17 * ((bytes[at >> 1] >> (at % 2 ? 0 : 4)) & 15) : bytes[at];
      pixels.data.set([grey, grey, grey, 255], 4 * pixel);
    }
    context2d(canvas).putImageData(pixels, 0, 0);
  }

  return (point) => {
    if (imageOfPoint[point] < 0) return null;
    const canvas = Object.assign(make("canvas", { className: "image" }), { width, height });
    fill(canvas, imageOfPoint[point]);
    return canvas;
  };
}
