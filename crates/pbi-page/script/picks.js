// What one picked row, or two, have to tell: true neighbours, or the shortest path.

import { mapDistance } from "./data.js";
import { bold, faint, make } from "./dom.js";
import { counted, rounded } from "./format.js";
import { NO_FIGURE } from "./marks.js";
import { nearestOnMap } from "./queries.js";

/** @import { MapData } from "./data.js" */
/** @import { Finding } from "./findings.js" */
/** @import { Graph } from "./graph.js" */

/** An edge between two rows of a seam crosses it if the map makes it this many times as long. */
const TORN = 3;

/**
 * @param {MapData} data
 * @param {Graph | null} graph
 * @param {number[]} picked
 * @returns {Finding}
 */
export function findingOfPicks(data, graph, picked) {
  if (!graph) {
    const words = [
      bold(`Row ${data.rows[picked[picked.length - 1]]}`),
      ". This page has no neighbours or paths.",
    ];
    return { kind: "neighbours", words, points: picked, figure: { ...NO_FIGURE, ends: picked } };
  }
  const nodeOf = (/** @type {number} */ point) =>
    graph.nodes.includes(point)
      ? point
      : nearestOnMap(data, graph.nodes, [data.x[point], data.y[point]], 1)[0];
  const nodes = picked.map(nodeOf);
  const finding =
    nodes.length === 1 ? neighborsOf(data, graph, nodes[0]) : pathBetween(data, graph, nodes[0], nodes[1]);
  const notes = picked.flatMap((point, at) => (point === nodes[at] ? [] : [standIn(data, point, nodes[at])]));
  return { ...finding, words: [...notes, ...finding.words], figure: { ...finding.figure, ends: picked } };
}

/**
 * Says why the `node` answers for a `point` that is none.
 * @param {MapData} data
 * @param {number} point
 * @param {number} node
 */
function standIn(data, point, node) {
  const { rows, facts } = data;
  const lack = facts.graph === "thinned" ? "is not in this page's graph" : "was only placed on the map";
  const words =
    mapDistance(data, point, node) === 0
      ? `is a copy of row ${rows[node]}.`
      : `${lack}, so row ${rows[node]} beside it stands in.`;
  return make("mark", {}, `Row ${rows[point]} ${words} `);
}

/**
 * @param {MapData} data
 * @param {Graph} graph
 * @param {number} point
 * @returns {Finding}
 */
function neighborsOf(data, graph, point) {
  const neighbors = graph.neighbors(point, data.facts.report.neighbors ?? Infinity);
  const onMap = new Set(
    nearestOnMap(data, graph.nodes, [data.x[point], data.y[point]], neighbors.length + 1),
  );
  const kept = neighbors.filter((other) => onMap.has(other)).length;
  const isAmongSome = data.facts.graph === "thinned" || data.facts.report.laid_out_rows !== undefined;
  const among = isAmongSome ? ` among ${counted(graph.nodes.length, "row")}` : "";
  const words = [
    bold(`Row ${data.rows[point]}`),
    ` and its ${counted(neighbors.length, "nearest neighbour")}${among}. The map keeps ${kept}. `,
    faint("Pick another for a path."),
  ];
  const links = neighbors.map((other) => stepOf(data, graph, point, other));
  return {
    kind: "neighbours",
    words,
    points: [point, ...neighbors],
    figure: { points: [point, ...neighbors], links, ends: [] },
  };
}

/**
 * @param {MapData} data
 * @param {Graph} graph
 * @param {number} from
 * @param {number} to
 * @returns {Finding}
 */
function pathBetween(data, graph, from, to) {
  const path = graph.shortestPath(from, to);
  const [start, end] = [from, to].map((point) => `row ${data.rows[point]}`);
  const onMap = make("b", { id: "map-distance" }, rounded(mapDistance(data, from, to)));
  if (!path) {
    const words = [
      bold("No path"),
      ` joins ${start} and ${end}: nothing links their pieces of the graph, so their distance on the map, `,
      onMap,
      ", means nothing.",
    ];
    return { kind: "path", words, points: [from, to], figure: NO_FIGURE };
  }
  const links = path.points.slice(1).map((point, at) => stepOf(data, graph, path.points[at], point));
  const length = make("b", { id: "path-length" }, rounded(data.facts.scale * path.length));
  const words = [
    `From ${start} to ${end} in ${counted(links.length, "step")}: `,
    length,
    " through the data, ",
    onMap,
    " on the map.",
  ];
  if (links.some((link) => link.crosses === "seam")) words.push(" The path crosses the seam.");
  if (links.some((link) => link.crosses === "gap"))
    words.push(" It crosses a gap between islands, by a link.");
  return { kind: "path", words, points: path.points, figure: { points: path.points, links, ends: [] } };
}

/**
 * @param {MapData} data
 * @param {Graph} graph
 * @param {number} from
 * @param {number} to
 * @returns {import("./marks.js").Link}
 */
function stepOf(data, graph, from, to) {
  const isTorn = mapDistance(data, from, to) > TORN * data.facts.scale * graph.edgeLength(from, to);
  const crossesSeam = isTorn && data.partners.has(from) && data.partners.has(to);
  return { from, to, crosses: graph.isLink(from, to) ? "gap" : crossesSeam ? "seam" : null };
}
