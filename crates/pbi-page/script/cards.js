// Shows one row: beside its point, in brief on a card, or in full.

import { cellOf, tellingFirst } from "./data.js";
import { bold, byId, faint, make } from "./dom.js";
import { brief, clipped, counted, percent } from "./format.js";

/** @import { Images } from "./images.js" */
/** @import { Stage } from "./stage.js" */

/** The pixels between a point and its tooltip. */
const TIP_GAP = 14;
/** The most lines in a tooltip, and the most letters in a cell there or on a card. */
const TIP_LINES = 10;
const LETTERS = 160;

export class Cards {
  #tip = byId("tip", HTMLElement);
  #ring = byId("ring", HTMLElement);
  /** @type {number | null} */
  #pointed = null;

  /**
   * @param {Stage} stage
   * @param {Images | null} images
   */
  constructor(stage, images) {
    this.stage = stage;
    this.images = images;
    this.columns = tellingFirst(stage.data);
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
    const fill = (/** @type {number} */ lines) =>
      tip.replaceChildren(...this.#description(point, lines, LETTERS));
    if (isNew) fill(TIP_LINES);
    for (let lines = TIP_LINES - 1; lines > 0 && tip.scrollHeight > tip.offsetHeight; lines--) fill(lines);
    const [left, top] = view.placeOf(point);
    ring.style.translate = `${left}px ${top}px`;
    const [width, height] = [tip.offsetWidth, tip.offsetHeight];
    const tipLeft = Math.min(left + TIP_GAP, view.width - width - 2);
    const tipTop = top + TIP_GAP + height < view.height ? top + TIP_GAP : top - TIP_GAP - height;
    tip.style.translate = `${Math.round(Math.max(2, tipLeft))}px ${Math.round(Math.max(2, tipTop))}px`;
  }

  /** @param {number} point */
  inFull = (point) => this.#description(point, Infinity, Infinity);

  /**
   * The row's image, and its columns as far as there are so many `lines` and `letters`.
   * @param {number} point
   * @param {number} lines
   * @param {number} letters
   */
  #description(point, lines, letters) {
    const { data, coloring } = this.stage;
    const { rows, distortion, partners, facts } = data;
    const all = this.columns.map((column) => [column.name, clipped(brief(cellOf(column, point)), letters)]);
    // A map that puts neighbours first does not try to keep their distances.
    if (facts.report.route !== "detail" || (coloring.kind === "scale" && coloring.values === distortion)) {
      all.push(["distortion", percent(distortion[point])]);
    }
    const partner = partners.get(point);
    if (partner !== undefined) all.push(["seam", `joins row ${rows[partner]}`]);
    const list = make(
      "dl",
      {},
      ...all.slice(0, lines).flatMap(([name, cell]) => [make("dt", {}, name), make("dd", {}, cell)]),
    );
    const rest =
      all.length > lines ? faint(`… and ${counted(all.length - lines, "more column")}. Click for all.`) : "";
    return [this.images?.copyOf(point) ?? "", make("div", {}, bold(`row ${rows[point]}`), list, rest)];
  }

  /**
   * A card with the row's image, or its most telling column and then the others. A click brings the row into sight.
   * @param {number} point
   * @param {boolean} picks Whether a click also picks it.
   */
  item(point, picks) {
    const { stage } = this;
    const { data, coloring, focus } = stage;
    const cell = (/** @type {import("./data.js").Column} */ column) =>
      clipped(brief(cellOf(column, point)), LETTERS);
    const [lead, ...others] = this.columns.map(cell);
    const [image, number] = [this.images?.copyOf(point), faint(`row ${data.rows[point]}`)];
    const card = image
      ? make(
          "button",
          { className: "card pictured" },
          image,
          coloring.kind === "groups" ? bold(cell(coloring.column)) : number,
        )
      : make(
          "button",
          { className: "card" },
          lead ? bold(lead) : "",
          make("span", { className: "text" }, [...others, ""].join(" · "), number),
        );
    card.dataset.row = String(data.rows[point]);
    card.style.setProperty("--group", stage.colorOf(point));
    card.onpointerenter = card.onfocus = () => this.pointOut(point);
    card.onpointerleave = card.onblur = () => this.pointOut(null);
    card.onclick = () => {
      if (picks) focus.pick(point);
      stage.bringIntoSight(picks ? focus.picked : [point]);
      this.pointOut(picks ? null : point);
    };
    return make("li", {}, card);
  }
}
