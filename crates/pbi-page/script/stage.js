// The map on the screen: keeps its points, marks and names in step with the view, the colours and the focus.

import { pointColors } from "./coloring.js";
import { byId, make } from "./dom.js";
import { counted } from "./format.js";
import { Marks } from "./marks.js";
import { Names } from "./names.js";
import { pixelPainter, webglPainter } from "./painters.js";
import { THEMES, cssColor, mixed, packed } from "./palette.js";
import { drawThumbnails } from "./thumbnails.js";
import { View } from "./view.js";

/** @import { Coloring } from "./coloring.js" */
/** @import { MapData } from "./data.js" */
/** @import { Focus } from "./focus.js" */
/** @import { Images } from "./images.js" */
/** @import { Dots } from "./painters.js" */

/** With more points than a painter draws in a frame, a moving view slides the last picture until it rests. */
const POINTS_IN_A_FRAME = { webgl: 200_000, pixels: 30_000 };
const REST_MILLISECONDS = 120;
/** How much of its colour a point keeps outside a selection. */
const FADED = 0.24;

export class Stage {
  element = byId("map", HTMLElement);
  theme = THEMES.light;
  /** @type {Coloring} */
  coloring = { kind: "plain", column: null };
  /** For each point, whether it is selected. Without a selection, all are. */
  standsOut = new Uint8Array();
  names = new Names(byId("names", HTMLElement), this.coloring, new Uint8Array());
  /**
   * What the dots were made from.
   * @type {unknown[]}
   */
  #drawn = [];
  #colors = new Uint32Array();
  /** @type {Dots} */
  #dots = { places: new Float32Array(), colors: new Uint32Array(), paper: 0 };
  #canvas = byId("points", HTMLCanvasElement);
  #painter = webglPainter(this.#canvas) ?? this.#withoutWebgl();
  /** The corners on the map of the last picture. */
  #painted = [0, 0, 0, 0];
  #isFrameDue = false;
  #rest = 0;
  #loading = 0;

  /**
   * @param {MapData} data
   * @param {Focus} focus
   * @param {Images | null} images
   */
  constructor(data, focus, images) {
    this.data = data;
    this.focus = focus;
    this.images = images;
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

  /** To call when the theme, the colouring or the axes have changed. */
  recolor() {
    this.#colors = pointColors(this.coloring, this.theme, this.data.count);
    this.#drawn = [];
    this.refocus();
  }

  /** To call when the focus has changed. */
  refocus() {
    const { shown, selected } = this.focus;
    const [wasShown, wasSelected] = this.#drawn;
    this.#drawn = [shown, selected];
    const layer = byId("names", HTMLElement);
    if (shown !== wasShown) this.names = new Names(layer, this.coloring, shown);
    layer.classList.toggle("faded", selected !== null);
    if (shown === wasShown && selected === wasSelected) return;
    // The words of an answer should not wait for a slow picture.
    const isSlow = wasShown && this.data.count > POINTS_IN_A_FRAME[this.#painter.name];
    clearTimeout(this.#loading);
    if (isSlow) this.#loading = setTimeout(() => this.#load(), REST_MILLISECONDS);
    else this.#load();
  }

  /**
   * Moves the view, if one of the points is out of it.
   * @param {number[]} points
   */
  bringIntoSight(points) {
    const { view } = this;
    if (points.every((point) => view.shows(view.placeOf(point)))) return;
    view.include(points);
    this.moved();
  }

  #load() {
    const { x, y, count } = this.data;
    const [paper, own, { shown, selected }] = [packed(this.theme.paper), this.#colors, this.focus];
    const isSelected = (this.standsOut = new Uint8Array(count).fill(selected ? 0 : 1));
    selected?.forEach((point) => (isSelected[point] = 1));
    const [places, colors] = [new Float32Array(2 * count), new Uint32Array(count)];
    const stride = goldenStride(count);
    let drawn = 0;
    // The selection comes last. Striding keeps a group from hiding another only because it is later in the file.
    for (const layer of selected ? [0, 1] : [1]) {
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
    const { view, marks, images, focus } = this;
    marks.erase();
    this.element.dataset.thumbnails = String(images ? drawThumbnails(this, images) : 0);
    // Closer in, the user knows that there is more beyond the edge.
    const isOutside = (/** @type {number} */ point) => focus.shown[point] && !view.shows(view.placeOf(point));
    const outside = view.zoom <= view.fittedZoom ? view.far.filter(isOutside) : [];
    const button = byId("outside", HTMLButtonElement);
    Object.assign(button, {
      hidden: outside.length === 0,
      textContent: `Show ${counted(outside.length, "far row")}`,
    });
    marks.draw(this.theme, this.colorOf, outside);
    this.names.place(view);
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
