// The rows' images. A block of them is inflated when one is first shown.

import { readBytes, readIntegers } from "./blocks.js";
import { context2d, make } from "./dom.js";

/** @import { Facts } from "./data.js" */

/**
 * A point may have no image. A canvas is filled a moment after it is made.
 * @typedef {object} Images
 * @property {(point: number) => HTMLCanvasElement | null} copyOf A canvas of its own, for the document.
 * @property {(point: number, onFilled: () => void) => HTMLCanvasElement | null} keptOf One that is kept, to draw from.
 */

/** The canvases that are kept. */
const MOST_KEPT = 4000;

/**
 * @param {Facts["images"]} described
 * @param {number} pointCount
 * @returns {Promise<Images | null>}
 */
export async function readImages(described, pointCount) {
  if (!described) return null;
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

  /** @type {(point: number, onFilled?: () => void) => HTMLCanvasElement | null} */
  const copyOf = (point, onFilled) => {
    if (imageOfPoint[point] < 0) return null;
    const canvas = Object.assign(make("canvas", { className: "image" }), { width, height });
    fill(canvas, imageOfPoint[point]).then(onFilled);
    return canvas;
  };
  /** @type {Map<number, HTMLCanvasElement | null>} */
  const kept = new Map();
  return {
    copyOf,
    keptOf(point, onFilled) {
      if (kept.size > MOST_KEPT) kept.clear();
      if (!kept.has(point)) kept.set(point, copyOf(point, onFilled));
      return kept.get(point) ?? null;
    },
  };
}
