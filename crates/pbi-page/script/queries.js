// Which points a place or an outline means. A scan of a million takes milliseconds, so there is no index.

import { evenly } from "./data.js";

/** @import { MapData } from "./data.js" */

/**
 * The shown point that is nearest to a place on the map, if one is within `reach`.
 * @param {MapData} data
 * @param {Uint8Array} shown
 * @param {[number, number]} place
 * @param {number} reach
 */
export function pointAt({ x, y, count }, shown, [placeX, placeY], reach) {
  let [nearest, least] = [-1, reach * reach];
  for (let point = 0; point < count; point++) {
    const across = x[point] - placeX;
    const up = y[point] - placeY;
    if (across * across + up * up < least && shown[point]) {
      nearest = point;
      least = across * across + up * up;
    }
  }
  return nearest < 0 ? null : nearest;
}

/**
 * The `most` of the `candidates` that lie nearest to a place on the map, nearest first.
 * @param {MapData} data
 * @param {Uint32Array} candidates
 * @param {[number, number]} place
 * @param {number} most
 */
export function nearestOnMap({ x, y, facts }, candidates, [placeX, placeY], most) {
  const height = facts.axes > 1 ? 1 : 0;
  /** @type {{point: number, square: number}[]} */
  const near = [];
  for (let at = 0, bound = Infinity; at < candidates.length; at++) {
    const point = candidates[at];
    const square = (x[point] - placeX) ** 2 + height * (y[point] - placeY) ** 2;
    if (square >= bound) continue;
    near.splice(near.findLastIndex((other) => other.square <= square) + 1, 0, { point, square });
    near.length = Math.min(near.length, most);
    if (near.length === most) bound = near[most - 1].square;
  }
  return near.map(({ point }) => point);
}

/** The points that tell whose ground a place is. */
const GROUND_POINTS = 4000;
/** @type {Uint32Array | undefined} */
let ground;

/**
 * The nearest few of those.
 * @param {MapData} data
 * @param {[number, number]} place
 * @param {number} most
 */
export function groundAt(data, place, most) {
  ground ??= Uint32Array.from(evenly(data.count, GROUND_POINTS));
  return nearestOnMap(data, ground, place, most);
}

/**
 * The points inside an outline on the map, by the even-odd rule.
 * @param {MapData} data
 * @param {[number, number][]} outline
 */
export function pointsInside({ x, y, count }, outline) {
  // Each horizontal band lists the sides that cross it, so a point meets only a few.
  const heights = outline.map((corner) => corner[1]);
  const [bottom, top] = [Math.min(...heights), Math.max(...heights)];
  const bandOf = (/** @type {number} */ height) =>
    Math.floor(((height - bottom) / (top - bottom || 1)) * outline.length);
  /** @type {{x0: number, y0: number, x1: number, y1: number}[][]} */
  const bands = Array.from({ length: outline.length + 1 }, () => []);
  outline.forEach(([x0, y0], at) => {
    const [x1, y1] = outline[(at + 1) % outline.length];
    for (let band = bandOf(Math.min(y0, y1)); band <= bandOf(Math.max(y0, y1)); band++)
      bands[band].push({ x0, y0, x1, y1 });
  });
  const found = [];
  for (let point = 0; point < count; point++) {
    if (y[point] < bottom || y[point] > top) continue;
    let isInside = false;
    for (const { x0, y0, x1, y1 } of bands[bandOf(y[point])]) {
      const crosses = y0 > y[point] !== y1 > y[point];
      if (crosses && x[point] < x0 + ((y[point] - y0) * (x1 - x0)) / (y1 - y0)) isInside = !isInside;
    }
    if (isInside) found.push(point);
  }
  return found;
}
