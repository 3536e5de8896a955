// Opens the map, and connects the controls.

import { showAbout } from "./about.js";
import { Cards } from "./cards.js";
import { connectColors } from "./coloring-menu.js";
import { readMap } from "./data.js";
import { byId } from "./dom.js";
import { Findings } from "./findings.js";
import { Focus } from "./focus.js";
import { counted, whole } from "./format.js";
import { listen } from "./gestures.js";
import { readImages } from "./images.js";
import { Listing } from "./listing.js";
import { pointAt, pointsInside } from "./queries.js";
import { pointsMatching } from "./search.js";
import { Stage } from "./stage.js";

/** @import { Group } from "./coloring.js" */
/** @import { MapData } from "./data.js" */

/** A search waits this long for the next key. */
const TYPING_MILLISECONDS = 60;

async function openMap() {
  const data = await readMap();
  showHeading(data);
  const [focus, images] = [new Focus(data.count), await readImages(data.facts.images, data.count)];
  const stage = new Stage(data, focus, images);
  const cards = new Cards(stage, images);
  const [findings, listing] = [new Findings(stage, cards), new Listing(focus, cards)];
  const tell = (/** @type {boolean} */ isRecolored) => {
    listing.show(isRecolored);
    findings.show();
  };
  focus.onChange = () => {
    stage.refocus();
    tell(false);
  };
  const showSeam = () => {
    const points = [...data.partners.keys()];
    focus.narrow({ region: { points, words: "along the seam" } });
    stage.view.include(points, Infinity);
    stage.moved();
    stage.element.focus();
  };
  connectQuestions(stage, cards);
  const recolor = connectColors(stage, () => tell(true));
  connectAxes(stage, () => {
    recolor();
    showAbout(data, showSeam);
  });
  await showAbout(data, showSeam);
}

/** @param {MapData} data */
function showHeading({ facts, count }) {
  const { samples } = facts.report;
  document.title = byId("title", HTMLElement).textContent = facts.title || "Map";
  byId("count", HTMLElement).textContent =
    (count < samples ? `${whole(count)} of ` : "") + counted(samples, "row");
}

/**
 * Connects the search. Returns the function that empties its field if the focus has no search.
 * @param {Stage} stage
 * @param {Cards} cards
 */
function connectSearch({ data, focus }, { columns }) {
  const [field, menu] = [byId("search", HTMLInputElement), byId("search-in", HTMLSelectElement)];
  const texts = columns.filter((column) => Array.isArray(column.cells));
  menu.append(new Option("all columns"), ...texts.map((column) => new Option(column.name)));
  menu.hidden = texts.length < 2;
  const search = () => {
    const [query, among] = [
      field.value.trim(),
      menu.selectedIndex > 0 ? [texts[menu.selectedIndex - 1]] : texts,
    ];
    focus.narrow({ search: query ? { query, ...pointsMatching(data, among, query) } : null });
  };
  let typing = 0;
  menu.onchange = field.oninput = () => {
    clearTimeout(typing);
    typing = setTimeout(search, TYPING_MILLISECONDS);
  };
  return () => focus.search || (field.value = "");
}

/**
 * Connects pointing, the lasso, the search and the ways back.
 * @param {Stage} stage
 * @param {Cards} cards
 */
function connectQuestions(stage, cards) {
  const { data, view, focus } = stage;
  const tidyField = connectSearch(stage, cards);
  const undoing = (/** @type {() => void} */ step) => () => {
    // The button may vanish, and the keys should go on working.
    if (document.activeElement?.closest("#findings, #selection"))
      stage.element.focus({ preventScroll: true });
    step();
    tidyField();
    cards.pointOut(null);
  };
  const back = undoing(() => focus.back());
  byId("back", HTMLButtonElement).onclick = back;
  byId("clear", HTMLButtonElement).onclick = undoing(() => focus.clear());

  const clusterAt = (/** @type {[number, number] | null} */ place) => {
    const { clusters } = data.facts;
    return place && clusters && stage.coloring.column === data.columns[clusters.column]
      ? stage.names.groupAt(place)
      : undefined;
  };
  /** @type {(place: [number, number] | null, reach: number) => number | null} */
  const hover = (place, reach) => {
    const isName = clusterAt(place) !== undefined;
    const point =
      place && !isName ? pointAt(data, focus.shown, view.toMap(...place), reach / view.zoom) : null;
    stage.element.classList.toggle("pointing", isName || point !== null);
    cards.pointOut(point);
    return point;
  };
  listen(stage, {
    hover,
    back,
    pick(place, reach) {
      const [point, cluster] = [hover(place, reach), clusterAt(place)];
      if (cluster) selectCluster(stage, cluster);
      else if (point === null) focus.unpick();
      else focus.pick(point);
    },
    lasso: (outline) =>
      focus.narrow({ region: { points: pointsInside(data, outline), words: "in the lasso" } }),
  });
}

/**
 * @param {Stage} stage
 * @param {Group} group Its label begins with the cluster's number.
 */
function selectCluster({ data, focus, coloring }, { label }) {
  const cells = coloring.column?.cells ?? [];
  const points = [...cells.keys()].filter((point) => cells[point] === label);
  const cluster = data.facts.clusters?.found.clusters[parseInt(label)];
  focus.narrow({ region: { points, words: `in cluster ${label}`, cluster } });
}

/**
 * Lets the user choose the two axes of a map that has more.
 * @param {Stage} stage
 * @param {() => void} onChange
 */
function connectAxes({ data, view, marks }, onChange) {
  const menus = [byId("across", HTMLSelectElement), byId("up", HTMLSelectElement)];
  byId("axes", HTMLElement).hidden = data.axes.length <= 2;
  menus.forEach((menu, at) => {
    menu.append(...data.axes.map((_, axis) => new Option(`pbi${axis + 1}`)));
    menu.selectedIndex = at;
    menu.onchange = () => {
      [data.x, data.y] = menus.map((each) => data.axes[each.selectedIndex]);
      view.measure();
      view.fit();
      marks.letterSeam();
      onChange();
    };
  });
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
