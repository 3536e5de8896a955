// Opens the map, and connects the controls.

import { showAbout } from "./about.js";
import { Cards } from "./cards.js";
import { colorByColumn, colorByDistortion, hasGroups } from "./coloring.js";
import { readMap } from "./data.js";
import { byId } from "./dom.js";
import { Findings } from "./findings.js";
import { clipped, counted, whole } from "./format.js";
import { listen } from "./gestures.js";
import { readImages } from "./images.js";
import { showLegend } from "./legend.js";
import { THEMES } from "./palette.js";
import { pointAt, pointsInside, pointsMatching } from "./queries.js";
import { Stage } from "./stage.js";

/** @import { Coloring } from "./coloring.js" */
/** @import { MapData } from "./data.js" */

/** A search waits this long for the next key. */
const TYPING_MILLISECONDS = 120;

async function openMap() {
  const data = await readMap();
  showHeading(data);
  showAbout(data);
  const stage = new Stage(data);
  const cards = new Cards(stage, await readImages(data.facts.images, data.count));
  const findings = new Findings(stage, cards);
  const searchAgain = connectQuestions(stage, cards, findings);
  connectColors(stage, () => {
    findings.showStrip();
    searchAgain();
  });
  findings.clear();
}

/** @param {MapData} data */
function showHeading({ facts, count }) {
  const { samples } = facts.report;
  document.title = byId("title", HTMLElement).textContent = facts.title || "Map";
  byId("count", HTMLElement).textContent =
    (count < samples ? `${whole(count)} of ` : "") + counted(samples, "row");
}

/**
 * Connects pointing, the lasso and the search. Returns the function that repeats a search that is on show.
 * @param {Stage} stage
 * @param {Cards} cards
 * @param {Findings} findings
 */
function connectQuestions(stage, cards, findings) {
  const { data, view } = stage;
  const field = byId("search", HTMLInputElement);
  let typing = 0;
  /** @type {number[]} */
  let found = [];
  const search = () => {
    const query = field.value.trim();
    if (query === "") return findings.clear();
    found = pointsMatching(data, stage.shown, query);
    findings.select(found, `found for “${clipped(query, 40)}”`);
  };
  const clear = () => {
    field.value = "";
    findings.clear();
  };
  /** @type {(place: [number, number] | null, reach: number) => number | null} */
  const hover = (place, reach) => {
    const point = place && pointAt(data, stage.shown, view.toMap(...place), reach / view.zoom);
    stage.element.classList.toggle("pointing", point !== null);
    cards.pointOut(point);
    return point;
  };
  field.oninput = () => {
    clearTimeout(typing);
    typing = setTimeout(search, TYPING_MILLISECONDS);
  };
  byId("clear", HTMLButtonElement).onclick = clear;
  listen(stage, {
    hover,
    clear,
    pick(place, reach) {
      const point = hover(place, reach);
      if (point === null) clear();
      else findings.pick(point);
    },
    lasso: (outline) => findings.select(pointsInside(data, stage.shown, outline), "in the lasso"),
  });
  return () => stage.selection === found && search();
}

/**
 * Connects the choice of colours, the legend and the theme, and draws the map.
 * @param {Stage} stage
 * @param {() => void} onChange
 */
function connectColors(stage, onChange) {
  const { data } = stage;
  const redraw = () => {
    stage.recolor();
    onChange();
  };
  const use = (/** @type {Coloring} */ coloring) => {
    stage.coloring = coloring;
    showLegend(stage, redraw, (kind) => coloring.column && use(colorByColumn(data, coloring.column, kind)));
    redraw();
  };
  /** @type {[string, () => Coloring][]} */
  const choices = data.columns.map((column) => [column.name, () => colorByColumn(data, column)]);
  choices.push(
    ["distortion", () => colorByDistortion(data)],
    ["none", () => ({ kind: "plain", column: null })],
  );
  const menu = byId("color", HTMLSelectElement);
  menu.append(...choices.map(([name]) => new Option(name)));
  menu.onchange = () => use(choices[menu.selectedIndex][1]());
  const opening = data.facts.color ?? data.columns.findIndex(hasGroups);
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
}

try {
  await openMap();
  byId("status", HTMLElement).hidden = true;
  document.body.dataset.state = "ready";
} catch (error) {
  byId("status", HTMLElement).textContent =
    `The map cannot be shown: ${error instanceof Error ? error.message : error}.`;
  document.body.dataset.state = "failed";
  throw error;
}
