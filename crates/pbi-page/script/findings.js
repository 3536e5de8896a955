// Answers a click, a lasso or a search: with marks on the map, a sentence, and a strip of rows.

import { evenly } from "./coloring.js";
import { saveCsv } from "./csv.js";
import { mapDistance } from "./data.js";
import { bold, byId, faint, make } from "./dom.js";
import { counted, rounded, whole } from "./format.js";
import { readGraph } from "./graph.js";
import { NO_FIGURE } from "./marks.js";
import { nearestOnMap } from "./queries.js";

/** @import { Cards } from "./cards.js" */
/** @import { Graph } from "./graph.js" */
/** @import { Figure } from "./marks.js" */
/** @import { Stage } from "./stage.js" */

/**
 * @typedef {object} Finding
 * @property {"nothing" | "neighbours" | "path" | "selection"} kind
 * @property {(Node | string)[]} words
 * @property {number[]} points Those of the strip and of the saved file, in order.
 * @property {Figure} figure
 */

const MOST_CARDS = 100;
/** An edge between two rows of a seam crosses it if the map makes it this many times as long. */
const TORN = 3;
const HINTS = [
  ["Click a point", "to see its true neighbours in the data."],
  ["Click a second", "to see the shortest path between them through the data."],
  ["Search or lasso", "to select rows and save them as CSV. “row 12” finds that row."],
];

export class Findings {
  /** @type {Finding} */
  #finding = { kind: "nothing", words: [], points: [], figure: NO_FIGURE };
  /** @type {Promise<Graph> | undefined} */
  #graph;

  /**
   * @param {Stage} stage
   * @param {Cards} cards
   */
  constructor(stage, cards) {
    this.stage = stage;
    this.cards = cards;
    byId("save", HTMLButtonElement).onclick = () =>
      saveCsv(stage.data, this.#finding.points, `${this.#finding.kind}.csv`);
  }

  clear() {
    const words = [faint("Drag to pan, scroll or pinch to zoom, and point at a row to see what it is.")];
    this.#show({ kind: "nothing", words, points: [], figure: NO_FIGURE });
  }

  /**
   * @param {number[]} points
   * @param {string} how As in "12 rows in the lasso".
   */
  select(points, how) {
    const words = [bold(counted(points.length, "row")), ` ${how}.`];
    this.#show({
      kind: "selection",
      words,
      points,
      figure: { ...NO_FIGURE, points },
    });
  }

  /**
   * A first point shows its neighbours, and a second the path from the first.
   * @param {number} clicked
   */
  async pick(clicked) {
    const { data } = this.stage;
    if (data.facts.nodes === 0) return this.select([clicked], "picked. This page has no neighbours or paths");
    const graph = await (this.#graph ??= readGraph(data.count));
    const point = graph.nodes.includes(clicked) ? clicked : nearestOnMap(data, graph.nodes, clicked, 1)[0];
    const [first] = this.#finding.kind === "neighbours" ? this.#finding.points : [];
    const finding =
      first === undefined || first === point
        ? this.#neighbors(graph, point)
        : this.#path(graph, first, point);
    if (point !== clicked) {
      const why =
        data.facts.graph === "thinned"
          ? "is not in the page's graph; the nearest one in it is"
          : data.facts.report.laid_out_rows === undefined
            ? "is a copy of"
            : "was not laid out; the nearest that was is";
      finding.words.push(faint(` Row ${data.rows[clicked]} ${why} row ${data.rows[point]}.`));
    }
    this.#show(finding);
  }

  /**
   * @param {Graph} graph
   * @param {number} point
   * @returns {Finding}
   */
  #neighbors(graph, point) {
    const { data } = this.stage;
    const neighbors = graph.neighbors(point, data.facts.report.neighbors ?? Infinity);
    const onMap = new Set(nearestOnMap(data, graph.nodes, point, neighbors.length + 1));
    const kept = neighbors.filter((other) => onMap.has(other)).length;
    const words = [
      bold(`Row ${data.rows[point]}`),
      ` and its ${counted(neighbors.length, "nearest neighbour")}. The map keeps ${kept}. `,
      faint("Click another for a path."),
    ];
    /** @type {Figure} */
    const figure = {
      points: neighbors,
      links: neighbors.map((other) => this.#link(graph, point, other)),
      ends: [point],
    };
    return { kind: "neighbours", words, points: [point, ...neighbors], figure };
  }

  /**
   * @param {Graph} graph
   * @param {number} from
   * @param {number} to
   * @returns {Finding}
   */
  #path(graph, from, to) {
    const { data } = this.stage;
    const [path, ends] = [graph.shortestPath(from, to), [from, to]];
    const [start, end] = ends.map((point) => `row ${data.rows[point]}`);
    const onMap = make("b", { id: "map-distance" }, rounded(mapDistance(data, from, to)));
    if (!path) {
      const words = [
        bold("No path"),
        ` joins ${start} and ${end}: they lie in separate pieces of the neighbour graph, so their distance on the map, `,
        onMap,
        ", is rough at best.",
      ];
      return { kind: "path", words, points: ends, figure: { ...NO_FIGURE, ends } };
    }
    const links = path.points.slice(1).map((point, at) => this.#link(graph, path.points[at], point));
    const length = make("b", { id: "path-length" }, rounded(data.facts.scale * path.length));
    const words = [
      `From ${start} to ${end} in ${counted(links.length, "step")}: `,
      length,
      " through the data, ",
      onMap,
      " on the map.",
    ];
    if (links.some((link) => link.crossesSeam)) words.push(" The path crosses the seam.");
    return { kind: "path", words, points: path.points, figure: { points: path.points, links, ends } };
  }

  /**
   * @param {Graph} graph
   * @param {number} from
   * @param {number} to
   */
  #link(graph, from, to) {
    const { data } = this.stage;
    const isTorn = mapDistance(data, from, to) > TORN * data.facts.scale * graph.edgeLength(from, to);
    return { from, to, crossesSeam: isTorn && data.partners.has(from) && data.partners.has(to) };
  }

  /** @param {Finding} finding */
  #show(finding) {
    const { stage } = this;
    this.#finding = finding;
    byId("findings", HTMLElement).dataset.kind = finding.kind;
    byId("save", HTMLButtonElement).hidden = finding.points.length === 0;
    byId("clear", HTMLButtonElement).hidden = finding.kind === "nothing";
    const isThinned = finding.points.length > MOST_CARDS;
    byId("finding", HTMLElement).replaceChildren(
      ...finding.words,
      isThinned ? faint(` ${whole(MOST_CARDS)} of the rows are shown here.`) : "",
    );
    stage.marks.figure = finding.figure;
    stage.select(finding.kind === "selection" ? finding.points : null);
    stage.drawMarks();
    this.showStrip();
    byId("strip", HTMLElement).scrollLeft = 0;
  }

  /** Also to call when the colours have changed. */
  showStrip() {
    const { kind, points } = this.#finding;
    const items = evenly(points.length, MOST_CARDS).map((at) => {
      const card = this.cards.card(points[at]);
      card.onclick = () => this.#visit(points[at]);
      return make("li", {}, card);
    });
    const hints = HINTS.slice(this.stage.data.facts.nodes > 0 ? 0 : -1);
    const hinted = hints.map(([action, result]) =>
      make("li", { className: "hint" }, bold(action), ` ${result}`),
    );
    byId("strip", HTMLElement).replaceChildren(...(kind === "nothing" ? hinted : items));
  }

  /**
   * Brings a card's point into sight, and picks it.
   * @param {number} point
   */
  #visit(point) {
    const { view } = this.stage;
    const [left, top] = view.placeOf(point);
    if (!view.shows([left, top])) {
      view.pan(view.width / 2 - left, view.height / 2 - top);
      this.stage.moved();
    }
    this.cards.pointOut(point);
    if (this.#finding.kind === "selection") this.pick(point);
  }
}
