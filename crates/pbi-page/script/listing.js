// Lists the selection beside the map, and shows the picked row in full.

import { byId, make } from "./dom.js";
import { counted } from "./format.js";

/** @import { Cards } from "./cards.js" */
/** @import { Focus } from "./focus.js" */

/** The rows that are added as the list is scrolled to its end. */
const ROWS_AT_ONCE = 100;

export class Listing {
  #list = byId("list", HTMLElement);
  #more = byId("more", HTMLButtonElement);
  /** @type {number[] | null} */
  #points = null;

  /**
   * @param {Focus} focus
   * @param {Cards} cards
   */
  constructor(focus, cards) {
    this.focus = focus;
    this.cards = cards;
    const list = this.#list;
    this.#more.onclick = () => this.#extend();
    list.onscroll = () => list.scrollTop + 2 * list.clientHeight > list.scrollHeight && this.#extend();
  }

  /** @param {boolean} isRecolored */
  show(isRecolored) {
    const { selected, picked } = this.focus;
    const point = picked.at(-1);
    byId("row", HTMLElement).replaceChildren(...(point === undefined ? [] : this.cards.inFull(point)));
    if (selected === this.#points && !isRecolored) return;
    this.#points = selected;
    byId("selection", HTMLElement).hidden = !selected?.length;
    byId("selected", HTMLElement).replaceChildren(
      make("h2", {}, `Selected: ${counted(selected?.length ?? 0, "row")}`),
    );
    this.#list.replaceChildren();
    this.#extend();
  }

  #extend() {
    const [points, listed] = [this.#points ?? [], this.#list.childElementCount];
    this.#list.append(
      ...points.slice(listed, listed + ROWS_AT_ONCE).map((point) => this.cards.item(point, true)),
    );
    this.#more.hidden = this.#list.childElementCount === points.length;
  }
}
