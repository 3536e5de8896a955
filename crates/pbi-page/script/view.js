// Which part of the map is on the screen.

import { extent } from "./data.js";

/** @import { MapData } from "./data.js" */

/** The room round the whole map, in pixels. The tools stand above it. */
const MARGINS = { side: 18, top: 52, bottom: 18 };
/** How far the view may zoom out and in from the whole map. Beyond that, 32-bit places show their steps. */
const ZOOM_LIMITS = [0.25, 1e6];

export class View {
  /** The place on the map that is in the middle of the screen. */
  x = 0;
  y = 0;
  /** Pixels for each unit of the map. */
  zoom = 1;
  width = 1;
  height = 1;
  /** Whether it shows the whole map, as it then does at any size. */
  isFitted = true;

  /** @param {MapData} data */
  constructor(data) {
    this.data = data;
    this.bounds = [...extent(data.x), ...extent(data.y)];
  }

  get wholeZoom() {
    const [left, right, bottom, top] = this.bounds;
    const across = Math.max(1, this.width - 2 * MARGINS.side) / (right - left);
    const zoom = Math.min(across, Math.max(1, this.height - MARGINS.top - MARGINS.bottom) / (top - bottom));
    return Number.isFinite(zoom) ? zoom : 1;
  }

  fit() {
    const [left, right, bottom, top] = this.bounds;
    this.zoom = this.wholeZoom;
    this.x = (left + right) / 2;
    this.y = (bottom + top) / 2 + (MARGINS.top - MARGINS.bottom) / 2 / this.zoom;
    this.isFitted = true;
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
    const [least, most] = ZOOM_LIMITS.map((limit) => limit * this.wholeZoom);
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
    return Math.min(5, Math.max(0.55, 0.3 * ((spacing * this.zoom) / this.wholeZoom) ** 0.7));
  }
}
