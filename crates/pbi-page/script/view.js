// Which part of the map is on the screen.

import { evenly, extent } from "./data.js";

/** @import { MapData } from "./data.js" */

/** The room round the whole map, in pixels. The tools stand above it. */
const MARGINS = { side: 18, top: 52, bottom: 18 };
/** How far the view may zoom out and in from the whole map. Beyond that, 32-bit places show their steps. */
const ZOOM_LIMITS = [0.25, 1e6];
/** The share of the points that may lie outside the bulk at each end, and how far beyond the others that reaches. */
const FAR_SHARE = 0.01;
const BULK_REACH = 0.5;
const FEWEST_FOR_BULK = 20;

/**
 * The least and the greatest of the `values`, but for a few that lie far beyond the others. Pictures have the same rule.
 * @param {Float32Array} values
 */
function bulkOf(values) {
  const sorted = Float32Array.from(evenly(values.length, 20_000), (point) => values[point]).sort();
  const far = sorted.length < FEWEST_FOR_BULK ? 0 : Math.ceil(FAR_SHARE * sorted.length);
  const [low, high] = [sorted[far], sorted[sorted.length - 1 - far]];
  const reach = low < high ? BULK_REACH * (high - low) : Infinity;
  return extent(values.filter((value) => value >= low - reach && value <= high + reach));
}

export class View {
  /** The place on the map that is in the middle of the screen. */
  x = 0;
  y = 0;
  /** Pixels for each unit of the map. */
  zoom = 1;
  width = 1;
  height = 1;
  /** Whether it shows the bulk of the map, as it then does at any size. */
  isFitted = true;
  /** Left, right, bottom and top of all points, and of their bulk. */
  whole = [0, 0, 0, 0];
  bulk = [0, 0, 0, 0];
  /**
   * The points outside the bulk.
   * @type {number[]}
   */
  far = [];

  /** @param {MapData} data */
  constructor(data) {
    this.data = data;
    this.measure();
  }

  /** To call when the axes have changed. */
  measure() {
    const { x, y, count } = this.data;
    this.whole = [...extent(x), ...extent(y)];
    const [left, right, bottom, top] = (this.bulk = [...bulkOf(x), ...bulkOf(y)]);
    this.far = [];
    for (let point = 0; point < count; point++) {
      if (x[point] < left || x[point] > right || y[point] < bottom || y[point] > top) this.far.push(point);
    }
  }

  /** @param {number[]} bounds */
  #zoomFor([left, right, bottom, top]) {
    const across = Math.max(1, this.width - 2 * MARGINS.side) / (right - left);
    const zoom = Math.min(across, Math.max(1, this.height - MARGINS.top - MARGINS.bottom) / (top - bottom));
    return Number.isFinite(zoom) ? zoom : 1;
  }

  get fittedZoom() {
    return this.#zoomFor(this.bulk);
  }

  fit(bounds = this.bulk, zoom = this.#zoomFor(bounds)) {
    const [left, right, bottom, top] = bounds;
    this.zoom = zoom;
    this.x = (left + right) / 2;
    this.y = (bottom + top) / 2 + (MARGINS.top - MARGINS.bottom) / 2 / this.zoom;
    this.isFitted = bounds === this.bulk;
  }

  /**
   * Puts some points in the middle, and shows them all, at a zoom of at most `closest`.
   * @param {number[]} points
   */
  include(points, closest = this.zoom) {
    const bounds = [this.data.x, this.data.y].flatMap((axis) =>
      extent(Float32Array.from(points, (point) => axis[point])),
    );
    const isSpot = bounds[0] === bounds[1] && bounds[2] === bounds[3];
    this.fit(bounds, isSpot ? this.zoom : Math.min(closest, 0.8 * this.#zoomFor(bounds)));
  }

  /**
   * @param {number} width
   * @param {number} height
   */
  resize(width, height) {
    [this.width, this.height] = [Math.max(1, width), Math.max(1, height)];
    if (this.isFitted) this.fit();
  }

  /**
   * Moves the map by some pixels.
   * @param {number} right
   * @param {number} down
   */
  pan(right, down) {
    this.x -= right / this.zoom;
    this.y += down / this.zoom;
    this.isFitted = false;
  }

  /**
   * Zooms, and keeps one place on the screen still.
   * @param {number} factor
   */
  zoomBy(factor, left = this.width / 2, top = this.height / 2) {
    const [least, most] = [ZOOM_LIMITS[0] * this.#zoomFor(this.whole), ZOOM_LIMITS[1] * this.fittedZoom];
    const [right, down] = [left - this.width / 2, top - this.height / 2];
    this.pan(-right, -down);
    this.zoom = Math.min(most, Math.max(least, this.zoom * factor));
    this.pan(right, down);
  }

  /**
   * @param {number} x
   * @param {number} y
   * @returns {[number, number]}
   */
  toScreen(x, y) {
    return [this.width / 2 + (x - this.x) * this.zoom, this.height / 2 - (y - this.y) * this.zoom];
  }

  /**
   * @param {number} left
   * @param {number} top
   * @returns {[number, number]}
   */
  toMap(left, top) {
    return [this.x + (left - this.width / 2) / this.zoom, this.y - (top - this.height / 2) / this.zoom];
  }

  /** @param {number} point */
  placeOf(point) {
    return this.toScreen(this.data.x[point], this.data.y[point]);
  }

  /** @param {[number, number]} place */
  shows([left, top]) {
    return left >= 0 && left <= this.width && top >= 0 && top <= this.height;
  }

  /** In pixels. Points are smaller the more there are, and grow as the view closes in. */
  get pointRadius() {
    const spacing = Math.sqrt((this.width * this.height) / this.data.count);
    return Math.min(5, Math.max(0.55, 0.3 * ((spacing * this.zoom) / this.fittedZoom) ** 0.7));
  }
}
