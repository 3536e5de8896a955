// Turns a column into groups or a scale, and those into a colour for each point.

import { cellOf, evenly } from "./data.js";
import { GROUP_COLORS, packed, rampColors } from "./palette.js";
import { groundAt } from "./queries.js";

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
 * `column` is what is shown, and `isEither` says that it could be the other kind too. `stops` are the values at even
 * steps along the ramp.
 * @typedef {{kind: "plain", column: null}} Plain
 * @typedef {{kind: "groups", column: Column, isEither: boolean, groups: Group[], groupOf: Uint16Array}} Groups
 * @typedef {{kind: "scale", column: Column | null, isEither: boolean, values: Float32Array | Float64Array, stops: number[]}} Scale
 * @typedef {Plain | Groups | Scale} Coloring
 */

/** The commonest values of a column that each get a group. */
const MOST_GROUPS = 300;
/** The members of a group among which its name looks for a dense place. */
const ANCHOR_CANDIDATES = 120;
/** The densest of those, and the points round each, that are looked at for one with its own kind round it. */
const ANCHORS_TRIED = 12;
const ASKED = 5;
/** The scale of distortion ends below this share of the rows, since a few large values would wash it out. */
const DISTORTED_SHARE = 0.02;
const NOWHERE = { anchor: null, spread: 0 };

/**
 * Numbers become a scale or groups, as suits them or as `kind` says.
 * @param {MapData} data
 * @param {Column} column
 * @param {"groups" | "scale"} [kind]
 * @returns {Coloring}
 */
export function colorByColumn(data, column, kind) {
  const { scale } = column;
  const sizes = countValues(column, scale ? MOST_GROUPS : Infinity);
  const isEither = scale !== null && sizes.size <= MOST_GROUPS;
  if (scale && (kind ? kind === "scale" : scale.isBest)) {
    const values = new Float64Array(data.count);
    for (let point = 0; point < data.count; point++) values[point] = numberIn(column.cells[point]);
    return { kind: "scale", column, isEither, values, stops: scale.stops };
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
  return { kind: "scale", column: null, isEither: false, values: distortion, stops: [0, high] };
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
    const { anchor, spread } =
      label === "" ? NOWHERE : densest(data, members[at], (point) => groupOf[point] === at);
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
 * A member with half the group close round it, and few of other groups. A mean could lie outside the group.
 * @param {MapData} data
 * @param {number[]} members
 * @param {(point: number) => boolean} isOwn
 */
function densest(data, members, isOwn) {
  const { x, y } = data;
  const candidates = evenly(members.length, ANCHOR_CANDIDATES).map((at) => members[at]);
  const middle = candidates.length >> 1;
  const dense = candidates.map((anchor) => {
    const squares = Float64Array.from(candidates, (b) => (x[anchor] - x[b]) ** 2 + (y[anchor] - y[b]) ** 2);
    return { anchor, spread: Math.sqrt(squares.sort()[middle]) };
  });
  const tried = dense.sort((a, b) => a.spread - b.spread).slice(0, ANCHORS_TRIED);
  const own = tried.map(({ anchor }) => groundAt(data, [x[anchor], y[anchor]], ASKED).filter(isOwn).length);
  return tried[own.indexOf(Math.max(...own))];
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
 * Each point's packed colour.
 * @param {Coloring} coloring
 * @param {Theme} theme
 * @param {number} count
 */
export function pointColors(coloring, theme, count) {
  const colors = new Uint32Array(count).fill(packed(theme.groups[0]));
  if (coloring.kind === "groups") {
    const ofGroup = coloring.groups.map((group) => packed(colorOfGroup(group, theme)));
    for (let point = 0; point < count; point++) colors[point] = ofGroup[coloring.groupOf[point]];
  } else if (coloring.kind === "scale") {
    const { values, stops } = coloring;
    const [ramp, missing, last] = [rampColors(theme), packed(theme.missing), stops.length - 1];
    for (let point = 0; point < count; point++) {
      let step = 1;
      while (step < last && stops[step] <= values[point]) step++;
      const [from, to] = [stops[step - 1] / 2, stops[step] / 2];
      const share = (step - 1 + Math.min(1, (values[point] / 2 - from) / (to - from || 1))) / last;
      colors[point] = Number.isNaN(share)
        ? missing
        : ramp[Math.round(Math.max(0, share) * (ramp.length - 1))];
    }
  }
  return colors;
}
