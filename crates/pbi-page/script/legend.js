// The legend: groups to switch on and off, or a scale.

import { colorOfGroup } from "./coloring.js";
import { byId, faint, make } from "./dom.js";
import { clipped, counted, percent, rounded, whole } from "./format.js";

/** @import { Group, Groups, Scale } from "./coloring.js" */
/** @import { Theme } from "./palette.js" */
/** @import { Stage } from "./stage.js" */

/**
 * @param {Stage} stage
 * @param {(kind: "groups" | "scale") => void} onKind Called to show the same numbers in the other way.
 */
export function showLegend(stage, onKind) {
  const { coloring, theme, focus } = stage;
  const legend = byId("legend", HTMLElement);
  const others = focus
    .hiding()
    .filter((other) => other !== coloring)
    .map((other) => hidingNote(stage, other));
  if (coloring.kind === "plain") return legend.replaceChildren(...others);
  const heading = make("div", { className: "line" }, make("h2", {}, coloring.column?.name ?? "Distortion"));
  if (coloring.isEither) {
    const other = coloring.kind === "groups" ? "scale" : "groups";
    heading.append(make("button", { onclick: () => onKind(other) }, `As ${other}`));
  }
  const body =
    coloring.kind === "groups"
      ? groupList(coloring, theme, heading, () => focus.regroup())
      : scaleBar(coloring, theme);
  legend.replaceChildren(heading, body, ...others);
}

/**
 * Says that groups of another colouring are still switched off.
 * @param {Stage} stage
 * @param {Groups} grouping
 */
function hidingNote({ focus }, { groups, column }) {
  const shown = groups.filter((group) => group.isShown);
  const which = shown.length === 1 ? `“${clipped(shown[0].label, 40)}”` : counted(shown.length, "group");
  const onclick = () => {
    groups.forEach((group) => (group.isShown = true));
    focus.regroup();
    note.remove();
  };
  const note = make(
    "div",
    { className: "line" },
    make("p", {}, `Shown: only ${which} of ${column.name}`),
    make("button", { onclick }, "Show all"),
  );
  return note;
}

/**
 * @param {Groups} coloring
 * @param {Theme} theme
 * @param {HTMLElement} heading
 * @param {() => void} onToggle
 */
function groupList({ groups }, theme, heading, onToggle) {
  const show = (/** @type {(group: Group) => boolean} */ isShown) => {
    groups.forEach((group, at) => (entries[at].ariaPressed = String((group.isShown = isShown(group)))));
    onToggle();
  };
  const entries = groups.map((group) => {
    const label = make("span", { className: "label" }, group.label);
    const title = `${group.label}\nClick to switch it on or off, and double-click to see it alone`;
    const entry = make(
      "button",
      { className: "entry", title },
      make("i", {}),
      label,
      faint(`(${whole(group.size)})`),
    );
    entry.style.setProperty("--group", colorOfGroup(group, theme));
    entry.ariaPressed = String(group.isShown);
    entry.onclick = () => show((other) => other.isShown !== (other === group));
    entry.ondblclick = () => show((other) => other === group);
    return entry;
  });
  heading.append(make("button", { onclick: () => show(() => true) }, "All"));
  heading.append(make("button", { onclick: () => show(() => false) }, "None"));
  const list = make("ul", {}, ...entries.map((entry) => make("li", {}, entry)));
  const letters = Math.max(...groups.map((group) => group.label.length + whole(group.size).length));
  list.style.setProperty("--entry", `min(100%, ${Math.max(12, letters + 7)}ch)`);
  return list;
}

/**
 * @param {Scale} coloring
 * @param {Theme} theme
 */
function scaleBar({ column, values, stops }, theme) {
  const ramp = make("div", { className: "ramp" });
  ramp.style.background = `linear-gradient(90deg, ${theme.ramp.join()})`;
  const last = stops.length - 1;
  const marked = last > 1 && last % 2 === 0 ? [0, last / 2, last] : [0, last];
  const ends = column ? marked.map((at) => rounded(stops[at])) : ["0%", `${percent(stops[1])} or more`];
  const bar = make(
    "div",
    {},
    ramp,
    make("div", { className: "ends" }, ...ends.map((end) => make("span", {}, end))),
  );
  if (!column) bar.append(faint("How much the map changes the distances from a row to its neighbours."));
  if (last > 1) bar.append(faint("The colours follow the ranks, since a few values lie far out. "));
  if (values.some(Number.isNaN)) bar.append(faint("Grey rows have no number."));
  return bar;
}
