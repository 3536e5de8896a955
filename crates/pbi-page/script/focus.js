// What the user has narrowed the rows down to. All that the page shows follows from this.
//
//   shown     the rows of every group that is switched on, under any colouring
//   selected  the shown rows that match the search and lie in the region, if there is either
//   picked    one row for its neighbours, or two for their path. Picks leave the selection as it is

/** @import { Groups } from "./coloring.js" */
/** @import { Cluster } from "./data.js" */

/**
 * @typedef {{query: string, points: number[], isExact: (point: number) => boolean}} Search
 */

/**
 * A lasso, a cluster or the seam. `words` go on from "12 rows".
 * @typedef {{points: number[], words: string, cluster?: Cluster}} Region
 */

export class Focus {
  /**
   * The colourings whose groups may be switched off.
   * @type {Set<Groups>}
   */
  groupings = new Set();
  /** @type {Search | null} */
  search = null;
  /** @type {Region | null} */
  region = null;
  /** @type {number[] | null} */
  selected = null;
  /** @type {number[]} */
  picked = [];
  /** Whether the picks came after the selection. */
  isPicking = false;
  onChange = () => {};

  /** @param {number} count */
  constructor(count) {
    this.shown = new Uint8Array(count).fill(1);
  }

  /** To call when groups were switched on or off. */
  regroup() {
    const shown = new Uint8Array(this.shown.length).fill(1);
    for (const { groups, groupOf } of this.hiding()) {
      for (let point = 0; point < shown.length; point++)
        if (!groups[groupOf[point]].isShown) shown[point] = 0;
    }
    this.shown = shown;
    this.picked = this.picked.filter((point) => shown[point]);
    this.isPicking &&= this.picked.length > 0;
    this.#select();
  }

  /** The colourings that have a group switched off. */
  hiding() {
    return [...this.groupings].filter(({ groups }) => groups.some((group) => !group.isShown));
  }

  /**
   * A single pick stays, so that the other end of a path can be searched for.
   * @param {Partial<Pick<Focus, "search" | "region">>} change
   */
  narrow(change) {
    Object.assign(this, change);
    if (this.picked.length > 1) this.picked = [];
    this.isPicking = !this.search && !this.region && this.picked.length > 0;
    this.#select();
  }

  /** @param {number} point */
  pick(point) {
    const isSecond = this.picked.length === 1 && this.picked[0] !== point;
    this.picked = isSecond ? [this.picked[0], point] : [point];
    this.isPicking = true;
    this.onChange();
  }

  unpick() {
    this.picked = [];
    this.isPicking = false;
    this.onChange();
  }

  /** Undoes the picks, or else the region, or else the search. */
  back() {
    if (this.picked.length > 0) this.unpick();
    else this.narrow(this.region ? { region: null } : { search: null });
  }

  clear() {
    this.picked = [];
    this.narrow({ search: null, region: null });
  }

  #select() {
    const { search, region, shown } = this;
    const isInside = new Uint8Array(shown.length).fill(region ? 0 : 1);
    region?.points.forEach((point) => (isInside[point] = 1));
    this.selected = (search ?? region)?.points.filter((point) => shown[point] && isInside[point]) ?? null;
    this.onChange();
  }
}
