// What is drawn over the points: the seam, a row's neighbours, a path, the lasso, and arrows towards far rows.

import { context2d, sizeCanvas } from "./dom.js";

/** @import { MapData } from "./data.js" */
/** @import { Theme } from "./palette.js" */
/** @import { View } from "./view.js" */

/**
 * @typedef {{from: number, to: number, crosses: "seam" | "gap" | null}} Link
 */

/**
 * Points, the `links` between pairs of them, and the `ends` that the user picked.
 * @typedef {{points: number[], links: Link[], ends: number[]}} Figure
 */

/** @type {Figure} */
export const NO_FIGURE = { points: [], links: [], ends: [] };
/** Each letter stands on both banks of a seam, where they join. */
const SEAM_LETTERS = "ABCDEF";
/** In pixels: the radius of the dots along a seam, the room that a letter needs, and its distance from its row. */
const SEAM_DOT = 1.75;
const LETTER_ROOM = 26;
const LETTER_OFFSET = 11;
/** More dots would be slow to draw, and show no more. */
const MOST_SEAM_DOTS = 4000;
/** More would run together, and hide the path or the map. */
const MOST_LARGE_DOTS = 50;
/** A larger selection stands out by itself. */
const MOST_SMALL_DOTS = 1000;

export class Marks {
  figure = NO_FIGURE;
  /**
   * On the map.
   * @type {[number, number][]}
   */
  lasso = [];
  /** @type {[number, number][]} */
  lettered = [];

  /**
   * @param {HTMLCanvasElement} canvas
   * @param {View} view
   */
  constructor(canvas, view) {
    this.pen = context2d(canvas);
    this.view = view;
    const { partners } = view.data;
    const step = Math.ceil(partners.size / MOST_SEAM_DOTS);
    this.seam = [...partners].filter((_, at) => at % step === 0);
    this.letterSeam();
  }

  /** To call when the axes have changed. */
  letterSeam() {
    this.lettered = spreadPairs(this.view.data, this.seam);
  }

  erase() {
    const { pen, view } = this;
    sizeCanvas(pen.canvas, view);
    pen.setTransform(devicePixelRatio, 0, 0, devicePixelRatio, 0, 0);
    pen.clearRect(0, 0, view.width, view.height);
  }

  /**
   * @param {Theme} theme
   * @param {(point: number) => string} colorOf
   * @param {number[]} outside
   */
  draw(theme, colorOf, outside) {
    const { pen, view, figure } = this;
    pen.lineCap = pen.lineJoin = "round";
    for (const [point] of this.seam) this.#dot(point, SEAM_DOT, theme.ink, theme.ink, 0);
    for (const point of outside.slice(0, MOST_SMALL_DOTS)) this.#arrow(point, colorOf(point), theme.ink);
    this.#drawLinks(theme);
    const isFew = figure.points.length <= MOST_LARGE_DOTS;
    if (isFew || (figure.links.length === 0 && figure.points.length <= MOST_SMALL_DOTS)) {
      for (const point of figure.points)
        this.#dot(
          point,
          isFew ? 4.5 : Math.max(3, view.pointRadius),
          colorOf(point),
          theme.ink,
          isFew ? 1.25 : 0,
        );
    }
    this.#drawLetters(theme);
    for (const point of figure.ends) {
      this.#dot(point, 8, theme.paper, theme.paper, 4);
      this.#dot(point, 7, colorOf(point), theme.ink, 2.5);
    }
    this.#drawLasso(theme);
  }

  /** @param {Theme} theme */
  #drawLetters(theme) {
    const { pen, view } = this;
    Object.assign(pen, { font: "bold 11px sans-serif", textAlign: "center", textBaseline: "middle" });
    /** @type {number[][]} */
    const taken = [];
    this.lettered.forEach((pair, at) => {
      const [a, b] = pair.map((point) => view.placeOf(point));
      const touch = (/** @type {number[]} */ one, /** @type {number[]} */ other) =>
        Math.hypot(one[0] - other[0], one[1] - other[1]) < LETTER_ROOM;
      // A letter that would touch another waits until the view is closer.
      if (touch(a, b) || taken.some((place) => touch(place, a) || touch(place, b))) return;
      taken.push(a, b);
      // Each stands beyond its bank, where it hides no row.
      const turn = Math.atan2(a[1] - b[1], a[0] - b[0]);
      [a, b].forEach(([x, y], end) => {
        const away = end === 0 ? LETTER_OFFSET : -LETTER_OFFSET;
        const [left, top] = [x + away * Math.cos(turn), y + away * Math.sin(turn)];
        Object.assign(pen, { fillStyle: theme.paper, strokeStyle: theme.ink, lineWidth: 1.5 });
        pen.beginPath();
        pen.arc(left, top, 7, 0, 2 * Math.PI);
        pen.fill();
        pen.stroke();
        pen.fillStyle = theme.ink;
        pen.fillText(SEAM_LETTERS[at], left, top + 0.5);
      });
    });
  }

  /** @param {Theme} theme */
  #drawLinks(theme) {
    const { pen, view } = this;
    const [whole, across] = [new Path2D(), new Path2D()];
    for (const { from, to, crosses } of this.figure.links) {
      const lines = crosses ? across : whole;
      lines.moveTo(...view.placeOf(from));
      lines.lineTo(...view.placeOf(to));
    }
    Object.assign(pen, { strokeStyle: theme.paper, lineWidth: 4.5 }).stroke(whole);
    Object.assign(pen, { strokeStyle: theme.ink, lineWidth: 1.75 }).stroke(whole);
    pen.setLineDash([2, 6]);
    pen.stroke(across);
    pen.setLineDash([]);
  }

  /** @param {Theme} theme */
  #drawLasso(theme) {
    const { pen } = this;
    const outline = new Path2D();
    for (const corner of this.lasso) outline.lineTo(...this.view.toScreen(...corner));
    outline.closePath();
    Object.assign(pen, { strokeStyle: theme.ink, fillStyle: `${theme.ink}14`, lineWidth: 1.5 });
    pen.fill(outline, "evenodd");
    pen.stroke(outline);
  }

  /**
   * At the edge of the view, pointing towards a point beyond it.
   * @param {number} point
   * @param {string} fillStyle
   * @param {string} strokeStyle
   */
  #arrow(point, fillStyle, strokeStyle) {
    const { width, height } = this.view;
    const [left, top] = this.view.placeOf(point);
    const pen = Object.assign(this.pen, { fillStyle, strokeStyle, lineWidth: 1 });
    const [x, y] = [Math.max(3, Math.min(width - 3, left)), Math.max(3, Math.min(height - 3, top))];
    const turn = Math.atan2(top - y, left - x);
    pen.beginPath();
    pen.moveTo(x, y);
    for (const side of [turn - 0.45, turn + 0.45])
      pen.lineTo(x - 12 * Math.cos(side), y - 12 * Math.sin(side));
    pen.closePath();
    pen.fill();
    pen.stroke();
  }

  /**
   * @param {number} point
   * @param {number} radius
   * @param {string} fillStyle
   * @param {string} strokeStyle
   * @param {number} lineWidth
   */
  #dot(point, radius, fillStyle, strokeStyle, lineWidth) {
    const pen = Object.assign(this.pen, { fillStyle, strokeStyle, lineWidth });
    pen.beginPath();
    pen.arc(...this.view.placeOf(point), radius, 0, 2 * Math.PI);
    pen.fill();
    if (lineWidth > 0) pen.stroke();
  }
}

/**
 * A pair for each letter. Each is the one whose ends lie farthest from each other and from those already chosen.
 * @param {MapData} data
 * @param {[number, number][]} pairs
 */
function spreadPairs({ x, y }, pairs) {
  const gap = (/** @type {number} */ a, /** @type {number} */ b) => Math.hypot(x[a] - x[b], y[a] - y[b]);
  let room = pairs.map(([a, b]) => gap(a, b));
  const chosen = [];
  while (chosen.length < SEAM_LETTERS.length && Math.max(...room) > 0) {
    const best = pairs[room.indexOf(Math.max(...room))];
    room = pairs.map(([a, b], at) =>
      Math.min(room[at], ...best.flatMap((end) => [gap(a, end), gap(b, end)])),
    );
    chosen.push(best);
  }
  return chosen;
}
