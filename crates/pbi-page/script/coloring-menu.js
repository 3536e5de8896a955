// Connects the choice of colours, the legend and the theme.

import { colorByColumn, colorByDistortion } from "./coloring.js";
import { byId } from "./dom.js";
import { showLegend } from "./legend.js";
import { THEMES } from "./palette.js";

/** @import { Coloring } from "./coloring.js" */
/** @import { Column } from "./data.js" */
/** @import { Stage } from "./stage.js" */

/**
 * Draws the map. Returns the function to call when the axes have changed, since names stand where their groups are.
 * @param {Stage} stage
 * @param {() => void} onChange
 */
export function connectColors(stage, onChange) {
  const { data, focus } = stage;
  const groupingOf = (/** @type {Column} */ column) =>
    [...focus.groupings].find((known) => known.column === column);
  /**
   * Groups stay switched off when their column comes back.
   * @param {Column} column
   * @param {"groups" | "scale"} [kind]
   */
  const byColumn = (column, kind) => {
    const [coloring, known] = [colorByColumn(data, column, kind), groupingOf(column)];
    if (coloring.kind !== "groups") return coloring;
    coloring.groups.forEach((group, at) => (group.isShown = known?.groups[at].isShown ?? true));
    if (known) focus.groupings.delete(known);
    focus.groupings.add(coloring);
    return coloring;
  };
  const use = (/** @type {Coloring} */ coloring) => {
    stage.coloring = coloring;
    showLegend(stage, (kind) => coloring.column && use(byColumn(coloring.column, kind)));
    stage.recolor();
    onChange();
  };
  /** @type {[string, () => Coloring][]} */
  const choices = data.columns.map((column) => [column.name, () => byColumn(column)]);
  choices.push(
    ["distortion", () => colorByDistortion(data)],
    ["none", () => ({ kind: "plain", column: null })],
  );
  const menu = byId("color", HTMLSelectElement);
  menu.append(...choices.map(([name]) => new Option(name)));
  menu.onchange = () => use(choices[menu.selectedIndex][1]());
  const opening = data.facts.color ?? data.columns.findIndex((column) => column.hasGroups);
  menu.selectedIndex = opening < 0 ? choices.length - 1 : opening;
  stage.coloring = choices[menu.selectedIndex][1]();

  const setTheme = (/** @type {boolean} */ isDark) => {
    stage.theme = THEMES[(document.documentElement.dataset.theme = isDark ? "dark" : "light")];
    use(stage.coloring);
  };
  const preference = matchMedia("(prefers-color-scheme: dark)");
  preference.onchange = () => setTheme(preference.matches);
  byId("theme", HTMLButtonElement).onclick = () => setTheme(stage.theme === THEMES.light);
  setTheme(preference.matches);
  return () =>
    use(stage.coloring.kind === "groups" ? byColumn(stage.coloring.column, "groups") : stage.coloring);
}
