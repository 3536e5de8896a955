// The map and its rows, as `src/page.rs` writes them. A *point* is the index of a row among those that are drawn.

import { readFloats, readIntegers, readTexts } from "./blocks.js";
import { byId } from "./dom.js";

/**
 * The keys of the report that the page reads.
 * @typedef {object} Report
 * @property {number} samples
 * @property {number} [laid_out_rows]
 * @property {string} [measured_on]
 * @property {number} [guided_rows]
 * @property {number} [density]
 * @property {number} dimensions
 * @property {number} filled_dimensions
 * @property {number} [neighbors]
 * @property {number} [neighbor_recall]
 * @property {number} edges
 * @property {number} [intrinsic_dimension]
 * @property {boolean} [flat]
 * @property {{column: number, name?: string, share: number}} [dominant_column]
 * @property {string} route
 * @property {string} method
 * @property {{recall: number, distortion: number, geodesic?: number, density?: number, trustworthiness?: number}} quality
 * @property {string[]} warnings
 */

/**
 * A cluster and what marks it, as the library's `Cluster` has them.
 * @typedef {object} Cluster
 * @property {number} separation
 * @property {{name: string, mean: number, mean_elsewhere: number}[]} columns
 * @property {{column: string, value: string, share: number, share_elsewhere: number}[]} categories
 * @property {{word: string, share: number, share_elsewhere: number}[]} words
 * @property {number[]} typical_rows
 */

/**
 * How a column can colour the map, as `src/coloring.rs` decides. Only numbers have a scale.
 * @typedef {{name: string, hasGroups: boolean, scale: {stops: number[], isBest: boolean} | null}} Described
 */

/**
 * @typedef {object} Facts
 * @property {string} title
 * @property {Report} report
 * @property {number} scale The length, in the user's units, of the unit of places and edges.
 * @property {number} axes
 * @property {(Described & {rounded: boolean, blocks: number})[]} columns
 * @property {{column: number, found: {clusters: Cluster[], warnings: string[]}} | null} clusters
 * @property {number | null} color
 * @property {{width: number, height: number, count: number, perBlock: number, coarse: boolean} | null} images
 * @property {"included" | "thinned" | "too large" | "unknown"} graph
 * @property {number} nodes The rows that the graph joins. Without a graph it is 0.
 */

/** @typedef {Described & {cells: string[] | Float32Array}} Column */

/**
 * @typedef {object} MapData
 * @property {Facts} facts
 * @property {number} count
 * @property {Float64Array} rows
 * @property {Float32Array[]} axes
 * @property {Float32Array} x The two of those that are shown.
 * @property {Float32Array} y For a map of one dimension, the order of the rows.
 * @property {Float32Array} distortion
 * @property {Column[]} columns
 * @property {Map<number, number>} partners For each point on a seam, a point on its other bank.
 */

/** @returns {Promise<MapData>} */
export async function readMap() {
  /** @type {Facts} */
  const facts = JSON.parse(byId("facts", HTMLScriptElement).text);
  const [axes, steps, distortion, seam, columns] = await Promise.all([
    Promise.all(Array.from({ length: facts.axes }, (_, at) => readFloats(`axis-${at}`))),
    readIntegers("row-steps"),
    readFloats("distortion"),
    readIntegers("seam"),
    Promise.all(facts.columns.map(readColumn)),
  ]);
  const [x, y = inOrder(x)] = axes;
  const rows = new Float64Array(x.length);
  for (let point = 0, row = 0; point < rows.length; point++) rows[point] = row += steps[point];
  const partners = new Map();
  for (let at = 0; at < seam.length; at += 2) partners.set(seam[at], seam[at + 1]);
  return { facts, count: x.length, rows, axes, x, y, distortion, columns, partners };
}

/**
 * @param {Facts["columns"][number]} described
 * @param {number} at
 * @returns {Promise<Column>}
 */
async function readColumn(described, at) {
  const name = described.name || `${described.rounded ? "value" : "label"}${at > 0 ? ` ${at + 1}` : ""}`;
  if (described.rounded) return { ...described, name, cells: await readFloats(`column-${at}-0`) };
  const parts = Array.from({ length: described.blocks }, (_, part) => readTexts(`column-${at}-${part}`));
  return { ...described, name, cells: /** @type {string[]} */ ([]).concat(...(await Promise.all(parts))) };
}

/**
 * Heights that fall with the row's number, over half the width of `x`.
 * @param {Float32Array} x
 */
function inOrder(x) {
  const [low, high] = extent(x);
  return x.map((_, point) => (((low - high || -1) / 2) * point) / x.length);
}

/**
 * The least and the greatest value that is not NaN.
 * @param {Float32Array | Float64Array} values
 */
export function extent(values) {
  let [low, high] = [Infinity, -Infinity];
  for (let at = 0; at < values.length; at++) {
    if (values[at] < low) low = values[at];
    if (values[at] > high) high = values[at];
  }
  return [low, high];
}

/**
 * Up to `most` numbers below `count`, evenly spread.
 * @param {number} count
 * @param {number} most
 */
export function evenly(count, most) {
  const length = Math.min(count, most);
  return Array.from({ length }, (_, at) => Math.round((at * (count - 1)) / Math.max(1, length - 1)));
}

/**
 * The columns, with those first that tell rows apart best: text before numbers, and many values before few.
 * @param {MapData} data
 */
export function tellingFirst({ columns, count }) {
  const probes = evenly(count, 500);
  const values = (/** @type {Column} */ column) => new Set(probes.map((point) => column.cells[point])).size;
  const scores = new Map(columns.map((column) => [column, column.scale ? 0 : values(column)]));
  return columns.toSorted((a, b) => (scores.get(b) ?? 0) - (scores.get(a) ?? 0));
}

/**
 * The seven digits that a 32-bit float holds.
 * @param {number} value
 */
export const floatText = (value) => (Number.isNaN(value) ? "" : String(Number(value.toPrecision(7))));

/**
 * @param {Column} column
 * @param {number} point
 */
export function cellOf(column, point) {
  const cell = column.cells[point];
  return typeof cell === "string" ? cell : floatText(cell);
}

/**
 * The distance of two points on the map, in the user's units.
 * @param {MapData} data
 * @param {number} a
 * @param {number} b
 */
export function mapDistance({ x, y, facts }, a, b) {
  return facts.scale * Math.hypot(x[a] - x[b], facts.axes > 1 ? y[a] - y[b] : 0);
}
