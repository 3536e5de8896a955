// Stands the groups' names on the map.

import { make } from "./dom.js";
import { clipped } from "./format.js";
import { GROUP_COLORS } from "./palette.js";
import { groundAt } from "./queries.js";

/** @import { Coloring, Group } from "./coloring.js" */
/** @import { View } from "./view.js" */

const LONGEST_NAME = 36;

/**
 * A long list of marks loses its last ones.
 * @param {string} label
 */
function nameOf(label) {
  const end = label.length > LONGEST_NAME ? label.lastIndexOf(", ", LONGEST_NAME) : -1;
  return clipped(end > 0 ? label.slice(0, end) : label, LONGEST_NAME);
}

export class Names {
  /** @type {{group: Group, box: DOMRect}[]} */
  #standing = [];

  /**
   * Fills `layer` with the names of the groups that have a point on show.
   * @param {HTMLElement} layer
   * @param {Coloring} coloring
   * @param {Uint8Array} shown
   */
  constructor(layer, coloring, shown) {
    const { groups, groupOf } =
      coloring.kind === "groups" ? coloring : { groups: [], groupOf: new Uint16Array() };
    const named = (/** @type {Group} */ group, /** @type {number} */ number) => {
      const { anchor, label } = group;
      if (anchor === null) return [];
      const element = make("span", {}, nameOf(label));
      return [
        {
          group,
          anchor,
          element,
          isShown: shown[anchor] === 1,
          isOwn: (/** @type {number} */ point) => groupOf[point] === number,
        },
      ];
    };
    this.names = groups.flatMap(named).sort((a, b) => b.group.size - a.group.size);
    layer.classList.toggle(
      "many",
      this.names.length > GROUP_COLORS || this.names.some(({ group }) => group.label.length > 20),
    );
    layer.replaceChildren(...this.names.map((name) => name.element));
  }

  /**
   * A name that would cover a larger group's waits until the view is closer.
   * @param {View} view
   */
  place(view) {
    const sizes = this.names.map(({ element }) => [element.offsetWidth, element.offsetHeight]);
    this.#standing = [];
    this.names.forEach(({ group, anchor, element, isShown, isOwn }, at) => {
      const [[x, y], [width, height]] = [view.placeOf(anchor), sizes[at]];
      element.style.visibility = "hidden";
      if (!isShown || !view.shows([x, y])) return;
      // A small group would vanish under its name, which so stands beside it if that ground is no other's.
      const spread = group.spread * view.zoom;
      const beside = spread < height ? [-1, 1].map((side) => y + side * (spread + 0.8 * height)) : [];
      const middle = beside.find((top) => groundAt(view.data, view.toMap(x, top), 1).every(isOwn)) ?? y;
      const box = new DOMRect(
        Math.max(0, Math.min(view.width - width, x - width / 2)),
        middle - height / 2,
        width,
        height,
      );
      const meets = (/** @type {DOMRect} */ other) =>
        box.left < other.right && other.left < box.right && box.top < other.bottom && other.top < box.bottom;
      if (this.#standing.some((other) => meets(other.box))) return;
      Object.assign(element.style, {
        visibility: "",
        translate: `${Math.round(box.x)}px ${Math.round(box.y)}px`,
      });
      this.#standing.push({ group, box });
    });
  }

  /**
   * The group whose name stands at a place on the screen.
   * @param {[number, number]} place
   */
  groupAt([x, y]) {
    return this.#standing.find(
      ({ box }) => box.left <= x && x <= box.right && box.top <= y && y <= box.bottom,
    )?.group;
  }
}
