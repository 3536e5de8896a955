// Stands the groups' names on the map.

import { make } from "./dom.js";
import { clipped } from "./format.js";
import { GROUP_COLORS } from "./palette.js";

/** @import { Group } from "./coloring.js" */
/** @import { View } from "./view.js" */

const LONGEST_NAME = 28;

/**
 * Fills `layer`, and returns the function that places the names. A name that would cover a larger group's waits
 * until the view is closer.
 * @param {HTMLElement} layer
 * @param {Group[]} groups
 * @returns {(view: View) => void}
 */
export function standNames(layer, groups) {
  const names = groups
    .toSorted((a, b) => b.size - a.size)
    .flatMap((group) =>
      group.anchor === null
        ? []
        : [{ group, anchor: group.anchor, element: make("span", {}, clipped(group.label, LONGEST_NAME)) }],
    );
  layer.classList.toggle("many", names.length > GROUP_COLORS);
  layer.replaceChildren(...names.map((name) => name.element));
  return (view) => {
    const sizes = names.map(({ element }) => [element.offsetWidth, element.offsetHeight]);
    /** @type {DOMRect[]} */
    const taken = [];
    names.forEach(({ group, anchor, element }, at) => {
      const [place, [width, height]] = [view.placeOf(anchor), sizes[at]];
      const left = Math.max(0, Math.min(view.width - width, place[0] - width / 2));
      // A name clears its own point, and the whole of a group that would vanish under it.
      const spread = group.spread * view.zoom;
      const top = place[1] - height - view.pointRadius - (spread < height ? spread : 0);
      const box = new DOMRect(left, top, width, height);
      const isFree = taken.every(
        (other) =>
          box.right < other.left ||
          other.right < box.left ||
          box.bottom < other.top ||
          other.bottom < box.top,
      );
      const isShown = group.isShown && view.shows(place) && isFree;
      element.style.visibility = isShown ? "" : "hidden";
      if (!isShown) return;
      element.style.translate = `${Math.round(box.x)}px ${Math.round(box.y)}px`;
      taken.push(box);
    });
  };
}
