// Which points a place, an outline or a search means. A scan of a million takes milliseconds, so there is no index.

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
 * The `most` of the `candidates` that lie nearest to `point` on the map, nearest first.
 * @param {MapData} data
 * @param {Uint32Array} candidates
 * @param {number} point
 * @param {number} most
 */
export function nearestOnMap({ x, y, facts }, candidates, point, most) {
  const height = facts.axes > 1 ? 1 : 0;
  const square = (/** @type {number} */ other) =>
    (x[other] - x[point]) ** 2 + height * (y[other] - y[point]) ** 2;
  const bound = Float64Array.from(candidates, square).sort()[Math.min(most, candidates.length) - 1];
  const near = [...candidates.filter((other) => square(other) <= bound)];
  return near.sort((a, b) => square(a) - square(b)).slice(0, most);
}

/**
 * The shown points inside an outline on the map, by the even-odd rule.
 * @param {MapData} data
 * @param {Uint8Array} shown
 * @param {[number, number][]} outline
 */
export function pointsInside({ x, y, count }, shown, outline) {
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
    if (!shown[point] || y[point] < bottom || y[point] > top) continue;
    let isInside = false;
    for (const { x0, y0, x1, y1 } of bands[bandOf(y[point])]) {
      const crosses = y0 > y[point] !== y1 > y[point];
      if (crosses && x[point] < x0 + ((y[point] - y0) * (x1 - x0)) / (y1 - y0)) isInside = !isInside;
    }
    if (isInside) found.push(point);
  }
  return found;
}

/**
 * The shown points with a cell that holds `query`, in either case. "row 12" also finds that row.
 * @param {MapData} data
 * @param {Uint8Array} shown
 * @param {string} query
 */
export function pointsMatching({ columns, rows, count }, shown, query) {
  const pattern = new RegExp(query.replace(/[\\^$.*+?()[\]{}|]/g, "\\$&"), "i");
  const texts = columns.map((column) => column.cells).filter((cells) => Array.isArray(cells));
  const row = Number(/^row\s*(\d+)$/i.exec(query)?.[1]);
  const found = [];
  for (let point = 0; point < count; point++) {
    if (shown[point] && (rows[point] === row || texts.some((cells) => pattern.test(cells[point]))))
      found.push(point);
  }
  return found;
}
