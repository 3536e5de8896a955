// Shows one row: in full beside its point, or in brief on a card.

import { cellOf } from "./data.js";
import { bold, byId, faint, make } from "./dom.js";
import { brief, percent } from "./format.js";

/** @import { Stage } from "./stage.js" */

/** The pixels between a point and its tooltip. */
const TIP_GAP = 14;

export class Cards {
  #tip = byId("tip", HTMLElement);
  #ring = byId("ring", HTMLElement);
  /** @type {number | null} */
  #pointed = null;

  /**
   * @param {Stage} stage
   * @param {(point: number) => HTMLCanvasElement | null} imageOf
   */
  constructor(stage, imageOf) {
    this.stage = stage;
    this.imageOf = imageOf;
  }

  /**
   * Rings a point and describes it. `null` hides both.
   * @param {number | null} point
   */
  pointOut(point) {
    const [tip, ring, { view }] = [this.#tip, this.#ring, this.stage];
    tip.hidden = ring.hidden = point === null || !view.shows(view.placeOf(point));
    const isNew = point !== this.#pointed;
    this.#pointed = point;
    if (point === null) return;
    if (isNew) tip.replaceChildren(this.imageOf(point) ?? "", this.#description(point));
    const [left, top] = view.placeOf(point);
    ring.style.translate = `${left}px ${top}px`;
    const [width, height] = [tip.offsetWidth, tip.offsetHeight];
    const tipLeft = Math.min(left + TIP_GAP, view.width - width - 2);
    const tipTop = top + TIP_GAP + height < view.height ? top + TIP_GAP : top - TIP_GAP - height;
    tip.style.translate = `${Math.round(Math.max(2, tipLeft))}px ${Math.round(Math.max(2, tipTop))}px`;
  }

  /** @param {number} point */
  #description(point) {
    const { data, coloring } = this.stage;
    const { rows, columns, distortion, partners, facts } = data;
    const lines = columns.map((column) => [column.name, brief(cellOf(column, point))]);
    // A map that puts neighbours first does not try to keep their distances.
    if (facts.report.route !== "detail" || (coloring.kind === "scale" && coloring.values === distortion)) {
      lines.push(["distortion", percent(distortion[point])]);
    }
    const partner = partners.get(point);
    if (partner !== undefined) lines.push(["seam", `joins row ${rows[partner]}`]);
    const list = make(
      "dl",
      {},
      ...lines.flatMap(([name, cell]) => [make("dt", {}, name), make("dd", {}, cell)]),
    );
    return make("div", {}, bold(`row ${rows[point]}`), list);
  }

  /**
   * The row's image or text, with its value in the column that colours the map.
   * @param {number} point
   */
  card(point) {
    const { stage } = this;
    const { rows, columns } = stage.data;
    const lead = stage.coloring.kind === "groups" ? stage.coloring.column : null;
    const others = columns.filter((column) => column !== lead).map((column) => cellOf(column, point));
    const [image, number] = [this.imageOf(point), faint(`row ${rows[point]}`)];
    const label = lead && bold(brief(cellOf(lead, point)));
    const text = make("span", { className: "text" }, others.map(brief).join(" · "));
    const card = image
      ? make("button", { className: "card pictured" }, image, label ?? number)
      : make("button", { className: "card" }, number, label ?? "", text);
    card.dataset.row = String(rows[point]);
    card.style.setProperty("--group", stage.colorOf(point));
    card.onpointerenter = card.onfocus = () => this.pointOut(point);
    card.onpointerleave = card.onblur = () => this.pointOut(null);
    return card;
  }
}
