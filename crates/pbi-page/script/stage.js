// The map on the screen: keeps its points, marks and names in step with the view and the colours.

import { pointColors } from "./coloring.js";
import { byId, make } from "./dom.js";
import { Marks } from "./marks.js";
import { standNames } from "./names.js";
import { pixelPainter, webglPainter } from "./painters.js";
import { THEMES, cssColor, mixed, packed } from "./palette.js";
import { View } from "./view.js";

/** @import { Coloring } from "./coloring.js" */
/** @import { MapData } from "./data.js" */
/** @import { Dots } from "./painters.js" */

/** With more points than a painter draws in a frame, a moving view slides the last picture until it rests. */
const POINTS_IN_A_FRAME = { webgl: 200_000, pixels: 30_000 };
const REST_MILLISECONDS = 120;
/** How much of its colour a point keeps outside a selection. */
const FADED = 0.16;

export class Stage {
  element = byId("map", HTMLElement);
  theme = THEMES.light;
  /** @type {Coloring} */
  coloring = { kind: "plain", column: null };
  /**
   * The points that stand out, if some do.
   * @type {number[] | null}
   */
  selection = null;
  shown = new Uint8Array();
  #colors = new Uint32Array();
  /** @type {Dots} */
  #dots = { places: new Float32Array(), colors: new Uint32Array(), paper: 0 };
  #canvas = byId("points", HTMLCanvasElement);
  #painter = webglPainter(this.#canvas) ?? this.#withoutWebgl();
  /** The corners on the map of the last picture. */
  #painted = [0, 0, 0, 0];
  #placeNames = standNames(byId("names", HTMLElement), []);
  #isFrameDue = false;
  #rest = 0;

  /** @param {MapData} data */
  constructor(data) {
    this.data = data;
    this.view = new View(data);
    this.marks = new Marks(byId("marks", HTMLCanvasElement), this.view);
    this.view.resize(this.element.clientWidth, this.element.clientHeight);
    new ResizeObserver(() => {
      const { clientWidth, clientHeight } = this.element;
      if (clientWidth === this.view.width && clientHeight === this.view.height) return;
      this.view.resize(clientWidth, clientHeight);
      this.#paint();
    }).observe(this.element);
    this.#canvas.addEventListener("webglcontextlost", () => {
      this.#painter = this.#withoutWebgl();
      this.#paint();
    });
  }

  /** A canvas that has had WebGL takes no other context, so it is replaced. */
  #withoutWebgl() {
    const canvas = make("canvas", { id: "points" });
    this.#canvas.replaceWith(canvas);
    this.#canvas = canvas;
    return pixelPainter(canvas);
  }

  /** @param {number} point */
  colorOf = (point) => cssColor(this.#colors[point]);

  /** To call when the theme, the colouring or the groups that are shown have changed. */
  recolor() {
    ({ colors: this.#colors, shown: this.shown } = pointColors(this.coloring, this.theme, this.data.count));
    this.#placeNames = standNames(
      byId("names", HTMLElement),
      this.coloring.kind === "groups" ? this.coloring.groups : [],
    );
    this.#load();
  }

  /** @param {number[] | null} points */
  select(points) {
    if (points === this.selection) return;
    this.selection = points;
    byId("names", HTMLElement).classList.toggle("faded", points !== null);
    this.#load();
  }

  #load() {
    const { x, y, count } = this.data;
    const [paper, own, shown] = [packed(this.theme.paper), this.#colors, this.shown];
    const isSelected = new Uint8Array(count).fill(this.selection ? 0 : 1);
    this.selection?.forEach((point) => (isSelected[point] = 1));
    const [places, colors] = [new Float32Array(2 * count), new Uint32Array(count)];
    const stride = goldenStride(count);
    let drawn = 0;
    // The selection comes last. Striding keeps a group from hiding another only because it is later in the file.
    for (const layer of this.selection ? [0, 1] : [1]) {
      for (let step = 0, point = 0; step < count; step++, point = (point + stride) % count) {
        if (!shown[point] || isSelected[point] !== layer) continue;
        places[2 * drawn] = x[point];
        places[2 * drawn + 1] = y[point];
        colors[drawn++] = layer ? own[point] : mixed(paper, own[point], FADED);
      }
    }
    this.#dots = { places: places.subarray(0, 2 * drawn), colors: colors.subarray(0, drawn), paper };
    this.#paint();
  }

  #paint() {
    const { view } = this;
    this.#painter.draw(this.#dots, view);
    this.#painted = [...view.toMap(0, 0), ...view.toMap(view.width, view.height)];
    this.#canvas.style.transform = "";
    this.element.dataset.painter = this.#painter.name;
    this.drawMarks();
  }

  drawMarks() {
    this.marks.draw(this.theme, this.colorOf);
    this.#placeNames(this.view);
  }

  /** To call when the view has changed. */
  moved() {
    if (this.#isFrameDue) return;
    this.#isFrameDue = true;
    requestAnimationFrame(() => {
      this.#isFrameDue = false;
      if (this.#dots.colors.length <= POINTS_IN_A_FRAME[this.#painter.name]) return this.#paint();
      const [x0, y0, x1] = this.#painted;
      const [left, top] = this.view.toScreen(x0, y0);
      const factor = ((x1 - x0) * this.view.zoom) / this.view.width;
      this.#canvas.style.transform = `translate(${left}px, ${top}px) scale(${factor})`;
      this.drawMarks();
      clearTimeout(this.#rest);
      this.#rest = setTimeout(() => this.#paint(), REST_MILLISECONDS);
    });
  }
}

/**
 * A step that visits every number below `count` once, far from the last each time.
 * @param {number} count
 */
function goldenStride(count) {
  /** @type {(a: number, b: number) => number} */
  const divisor = (a, b) => (b === 0 ? a : divisor(b, a % b));
  let stride = Math.round(0.618 * count);
  while (divisor(stride, count) !== 1) stride++;
  return stride;
}
