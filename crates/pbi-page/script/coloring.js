// Turns a column into groups or a scale, and those into a colour for each point.

import { cellOf, extent } from "./data.js";
import { GROUP_COLORS, packed, rampColors } from "./palette.js";

/** @import { Column, MapData } from "./data.js" */
/** @import { Theme } from "./palette.js" */

/**
 * @typedef {object} Group
 * @property {string} label
 * @property {number} size
 * @property {number | null} anchor A point where it is dense. The group of all rare values has none.
 * @property {number} spread How far round that point half its members lie.
 * @property {number | null} shade Its place in the palette. Missing and rare values are grey.
 * @property {boolean} isShown
 */

/**
 * `column` is what is shown, and `isEither` says that it could be the other kind too.
 * @typedef {{kind: "plain", column: null}} Plain
 * @typedef {{kind: "groups", column: Column, isEither: boolean, groups: Group[], groupOf: Uint16Array}} Groups
 * @typedef {{kind: "scale", column: Column | null, isEither: boolean, values: Float32Array | Float64Array, low: number, high: number}} Scale
 * @typedef {Plain | Groups | Scale} Coloring
 */

/** The commonest values of a column that each get a group. */
const MOST_GROUPS = 300;
/** The members of a group among which its name looks for a dense place. */
const ANCHOR_CANDIDATES = 120;
/** The scale of distortion ends below this share of the rows, since a few large values would wash it out. */
const DISTORTED_SHARE = 0.02;
const NOWHERE = { anchor: null, spread: 0 };

/**
 * Numbers with more values than there are colours become a scale, unless they number classes or `kind` says otherwise.
 * @param {MapData} data
 * @param {Column} column
 * @param {"groups" | "scale"} [kind]
 * @returns {Coloring}
 */
export function colorByColumn(data, column, kind) {
  const probes = evenly(data.count, 1000).filter((point) => column.cells[point] !== "");
  const isNumeric =
    2 * probes.filter((point) => !Number.isNaN(numberIn(column.cells[point]))).length > probes.length;
  const sizes = countValues(column, isNumeric ? MOST_GROUPS : Infinity);
  const isEither = isNumeric && sizes.size <= MOST_GROUPS;
  if (
    isNumeric &&
    (kind ? kind === "scale" : sizes.size > GROUP_COLORS && !(isEither && areCodes(sizes, data.count)))
  ) {
    const values = new Float64Array(data.count);
    for (let point = 0; point < data.count; point++) values[point] = numberIn(column.cells[point]);
    const [low, high] = extent(values);
    return { kind: "scale", column, isEither, values, low, high };
  }
  return { kind: "groups", column, isEither, ...grouped(data, column, sizes) };
}

/**
 * @param {MapData} data
 * @returns {Coloring}
 */
export function colorByDistortion({ distortion, count }) {
  const sorted = Float32Array.from(evenly(count, 10_000), (point) => distortion[point]).sort();
  // A map that is true to within a percent should not look uneven.
  const high = Math.max(0.01, sorted[Math.floor((1 - DISTORTED_SHARE) * sorted.length)]);
  return { kind: "scale", column: null, isEither: false, values: distortion, low: 0, high };
}

/**
 * Whether a column sorts the rows into groups, as names and free text do not.
 * @param {Column} column
 */
export function hasGroups(column) {
  const values = countValues(column, MOST_GROUPS).size;
  return values > 1 && values <= Math.min(MOST_GROUPS, column.cells.length / 2);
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
 * Whether values count up from -1, 0 or 1 without a gap and recur, as the numbers of classes and clusters do.
 * @param {Map<string, number>} sizes
 * @param {number} rows
 */
function areCodes(sizes, rows) {
  const values = Float64Array.from(sizes.keys(), numberIn).sort();
  return (
    2 * values.length <= rows && [-1, 0, 1].some((first) => values.every((value, at) => value === first + at))
  );
}

/** @param {string | number} cell */
function numberIn(cell) {
  if (typeof cell === "number") return cell;
  let value = cell.trim() === "" ? NaN : Number(cell);
  if (Number.isNaN(value) && cell.includes(",")) value = Number(cell.replace(",", "."));
  return Number.isFinite(value) ? value : NaN;
}

/**
 * How often each value occurs. It stops once there are more than `most`.
 * @param {Column} column
 * @param {number} most
 */
function countValues(column, most) {
  /** @type {Map<string, number>} */
  const sizes = new Map();
  for (let point = 0; point < column.cells.length && sizes.size <= most; point++) {
    const cell = cellOf(column, point);
    sizes.set(cell, (sizes.get(cell) ?? 0) + 1);
  }
  return sizes;
}

/**
 * @param {MapData} data
 * @param {Column} column
 * @param {Map<string, number>} sizes
 */
function grouped(data, column, sizes) {
  const labels = [...sizes]
    .sort((a, b) => b[1] - a[1])
    .slice(0, MOST_GROUPS)
    .map(([label]) => label);
  const { compare } = new Intl.Collator("en", { numeric: true });
  const areNumbers = labels.every((label) => label === "" || !Number.isNaN(numberIn(label)));
  labels.sort(
    (a, b) => Number(a === "") - Number(b === "") || (areNumbers ? numberIn(a) - numberIn(b) : compare(a, b)),
  );

  const places = new Map(labels.map((label, at) => [label, at]));
  const groupOf = new Uint16Array(data.count);
  /** @type {number[][]} */
  const members = [...labels, ""].map(() => []);
  for (let point = 0; point < data.count; point++) {
    groupOf[point] = places.get(cellOf(column, point)) ?? labels.length;
    members[groupOf[point]].push(point);
  }
  /** @type {Group[]} */
  const groups = [];
  labels.forEach((label, at) => {
    const { anchor, spread } = label === "" ? NOWHERE : densest(data, members[at]);
    const shade = anchor === null ? null : at < GROUP_COLORS ? at : farthestShade(data, groups, anchor);
    groups.push({
      label: label || "(empty)",
      size: members[at].length,
      anchor,
      spread,
      shade,
      isShown: true,
    });
  });
  const size = members[labels.length].length;
  if (size > 0) groups.push({ label: "(all others)", size, ...NOWHERE, shade: null, isShown: true });
  return { groups, groupOf };
}

/**
 * The member with half the group closest round it. A mean could lie outside the group.
 * @param {MapData} data
 * @param {number[]} members
 */
function densest({ x, y }, members) {
  const candidates = evenly(members.length, ANCHOR_CANDIDATES).map((at) => members[at]);
  const middle = candidates.length >> 1;
  const spreads = candidates.map(
    (a) => Float64Array.from(candidates, (b) => (x[a] - x[b]) ** 2 + (y[a] - y[b]) ** 2).sort()[middle],
  );
  const least = Math.min(...spreads);
  return { anchor: candidates[spreads.indexOf(least)], spread: Math.sqrt(least) };
}

/**
 * Once the colours run out, a group takes the one whose other users lie farthest from it.
 * @param {MapData} data
 * @param {Group[]} groups
 * @param {number} point
 */
function farthestShade({ x, y }, groups, point) {
  const gaps = new Array(GROUP_COLORS).fill(Infinity);
  for (const { anchor, shade } of groups) {
    if (anchor === null || shade === null) continue;
    gaps[shade] = Math.min(gaps[shade], Math.hypot(x[anchor] - x[point], y[anchor] - y[point]));
  }
  return gaps.indexOf(Math.max(...gaps));
}

/**
 * @param {Group} group
 * @param {Theme} theme
 */
export const colorOfGroup = ({ shade }, theme) => (shade === null ? theme.missing : theme.groups[shade]);

/**
 * Each point's packed colour, and whether it is shown.
 * @param {Coloring} coloring
 * @param {Theme} theme
 * @param {number} count
 */
export function pointColors(coloring, theme, count) {
  const colors = new Uint32Array(count).fill(packed(theme.groups[0]));
  const shown = new Uint8Array(count).fill(1);
  if (coloring.kind === "groups") {
    const { groups, groupOf } = coloring;
    const ofGroup = groups.map((group) => packed(colorOfGroup(group, theme)));
    for (let point = 0; point < count; point++) {
      colors[point] = ofGroup[groupOf[point]];
      shown[point] = Number(groups[groupOf[point]].isShown);
    }
  } else if (coloring.kind === "scale") {
    const { values, low, high } = coloring;
    const [ramp, missing] = [rampColors(theme), packed(theme.missing)];
    for (let point = 0; point < count; point++) {
      const share = Math.min(1, (values[point] / 2 - low / 2) / (high / 2 - low / 2 || 1));
      colors[point] = Number.isNaN(share) ? missing : ramp[Math.round(share * (ramp.length - 1))];
    }
  }
  return { colors, shown };
}
