// Shows the focus under the map: a sentence, a strip of rows or marks, and the marks on the map itself.

import { saveCsv } from "./csv.js";
import { evenly } from "./data.js";
import { bold, byId, faint, make } from "./dom.js";
import { clipped, counted, percent, rounded, whole } from "./format.js";
import { readGraph } from "./graph.js";
import { NO_FIGURE } from "./marks.js";
import { findingOfPicks } from "./picks.js";

/** @import { Cards } from "./cards.js" */
/** @import { Cluster } from "./data.js" */
/** @import { Figure } from "./marks.js" */
/** @import { Stage } from "./stage.js" */

/**
 * @typedef {object} Finding
 * @property {"nothing" | "neighbours" | "path" | "selection"} kind
 * @property {(Node | string)[]} words
 * @property {number[]} points Those of the saved file, in order.
 * @property {Figure} figure
 */

const MOST_CARDS = 300;
const HINTS = [
  ["Click a point", "to see its true neighbours in the data."],
  ["Click a second", "to see the shortest path between them through the data."],
  ["Search or lasso", "to select rows and save them as CSV. “row 12” finds that row."],
];

export class Findings {
  /** Counts the calls of `show`, so that one which waited for the graph gives way to a later one. */
  #turn = 0;

  /**
   * @param {Stage} stage
   * @param {Cards} cards
   */
  constructor(stage, cards) {
    this.stage = stage;
    this.cards = cards;
  }

  /** To call when the focus, the colours or the axes have changed. */
  async show() {
    const { stage } = this;
    const { data, focus } = stage;
    const turn = ++this.#turn;
    const graph = focus.isPicking && data.facts.nodes > 0 ? await readGraph(data.count) : null;
    if (turn !== this.#turn) return;
    const finding = focus.isPicking ? findingOfPicks(data, graph, focus.picked) : this.#selection();
    const [save, back] = [byId("save", HTMLButtonElement), byId("back", HTMLButtonElement)];
    save.onclick = () => saveCsv(data, finding.points, `${finding.kind}.csv`);
    save.hidden = finding.points.length === 0;
    back.hidden =
      [focus.picked[0], focus.search, focus.region].filter((step) => (step ?? null) !== null).length < 2;
    byId("clear", HTMLButtonElement).hidden = finding.kind === "nothing";
    byId("findings", HTMLElement).dataset.kind = finding.kind;
    byId("finding", HTMLElement).replaceChildren(...finding.words);
    stage.marks.figure = finding.figure;
    stage.drawMarks();
    this.#fillStrip(finding);
  }

  /** @returns {Finding} */
  #selection() {
    const { selected: points, search, region, picked } = this.stage.focus;
    if (!points) {
      const words = [faint("Drag to pan, scroll or pinch to zoom, and point at a row to see what it is.")];
      return { kind: "nothing", words, points: [], figure: NO_FIGURE };
    }
    const exact = search ? points.findLastIndex(search.isExact) + 1 : 0;
    const words = [
      bold(counted(points.length, "row")),
      region ? ` ${region.words}` : "",
      search ? ` ${region ? "that match" : "found for"} “${clipped(search.query, 40)}”` : "",
      exact > 0 && exact < points.length ? `, the first ${whole(exact)} exactly.` : ".",
      picked.length > 0 ? faint(` Pick one for its path from row ${this.stage.data.rows[picked[0]]}.`) : "",
    ];
    return { kind: "selection", words, points, figure: { ...NO_FIGURE, points, ends: picked } };
  }

  /** @param {Finding} finding */
  #fillStrip({ kind, points }) {
    const { data, focus } = this.stage;
    const strip = byId("strip", HTMLElement);
    const hints = HINTS.slice(data.facts.nodes > 0 ? 0 : -1);
    const cluster = focus.region?.cluster;
    const notes = kind === "nothing" ? hints : cluster ? marksOf(cluster) : this.#makeUp(points);
    const card = (/** @type {number} */ at) => this.cards.item(points[at], kind !== "path");
    const items = focus.isPicking
      ? evenly(points.length, MOST_CARDS).map(card)
      : notes.map(([heading, text]) => make("li", { className: "hint" }, bold(heading), ` ${text}`));
    const focused = strip.contains(document.activeElement)
      ? document.activeElement?.getAttribute("data-row")
      : null;
    strip.replaceChildren(...items);
    strip.scrollLeft = 0;
    if (focused) /** @type {HTMLElement | null} */ (strip.querySelector(`[data-row="${focused}"]`))?.focus();
  }

  /**
   * The commonest groups among some points.
   * @param {number[]} points
   */
  #makeUp(points) {
    const { coloring, focus } = this.stage;
    if (coloring.kind !== "groups" || focus.isPicking || points.length === 0) return [];
    const counts = coloring.groups.map(({ label }) => ({ label, rows: 0 }));
    for (const point of points) counts[coloring.groupOf[point]].rows++;
    const commonest = counts
      .filter(({ rows }) => rows > 0)
      .sort((a, b) => b.rows - a.rows)
      .slice(0, 5);
    return commonest.map(({ label, rows }) => [
      clipped(label, 40),
      `${counted(rows, "row")}, ${percent(rows / points.length)}`,
    ]);
  }
}

/**
 * Headings, each with some marks of that kind.
 * @param {Cluster} cluster
 */
function marksOf({ words, columns, categories, separation, typical_rows: typical }) {
  const listed = (/** @type {string[]} */ marks, /** @type {number} */ most) =>
    marks.slice(0, most).join(", ");
  const against = (/** @type {Cluster["columns"][number]} */ { name, mean, mean_elsewhere: elsewhere }) =>
    `${name} ${rounded(mean, 3)} (${rounded(elsewhere, 3)})`;
  const notes = [
    [
      "Words",
      listed(
        words.map(({ word, share }) => `${word} ${percent(share)}`),
        6,
      ),
    ],
    [
      "Rich in",
      listed(
        categories.map(
          ({ column, value, share }) =>
            `${value.startsWith(column) ? "" : column} ${value} (${percent(share)})`,
        ),
        3,
      ),
    ],
    ["Means (elsewhere)", words.length > 0 ? "" : listed(columns.map(against), 4)],
    ["Separation", `${separation.toFixed(2)}, where 0 is part of a continuum and 1 stands alone`],
    ["Typical rows", typical.join(", ")],
  ];
  return notes.filter(([, text]) => text !== "");
}
