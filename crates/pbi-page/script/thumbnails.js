// Draws the rows' images in place of their dots, once the view is close enough.

/** @import { Images } from "./images.js" */
/** @import { Stage } from "./stage.js" */

/** The longer side of an image, in pixels, and the least share of such a square that each point in view must have. */
const SIDE = 32;
const ROOM = 0.1;
/** The view must be this many times as close as it opens. */
const CLOSE = 1.4;

/**
 * An image that would cover another is left as a dot. Returns how many were drawn.
 * @param {Stage} stage
 * @param {Images} images
 */
export function drawThumbnails(stage, images) {
  const { data, view, focus } = stage;
  const { pen } = stage.marks;
  if (view.zoom < CLOSE * view.fittedZoom) return 0;
  const [[left, top], [right, bottom]] = [view.toMap(0, 0), view.toMap(view.width, view.height)];
  const most = (view.width * view.height) / (ROOM * SIDE ** 2);
  const inView = [];
  for (let point = 0; point < data.count && inView.length <= most; point++) {
    const [x, y] = [data.x[point], data.y[point]];
    if (x >= left && x <= right && y >= bottom && y <= top && stage.standsOut[point] && focus.shown[point])
      inView.push(point);
  }
  if (inView.length > most) return 0;
  /** @type {number[][]} */
  const taken = [];
  pen.lineWidth = 2;
  for (const point of inView) {
    const [x, y] = view.placeOf(point);
    const isFree = taken.every(
      (other) => Math.abs(other[0] - x) > SIDE + 3 || Math.abs(other[1] - y) > SIDE + 3,
    );
    const image = isFree ? images.keptOf(point, () => stage.moved()) : null;
    if (!image) continue;
    taken.push([x, y]);
    const [width, height] = [image.width, image.height].map(
      (side) => (SIDE * side) / Math.max(image.width, image.height),
    );
    pen.strokeStyle = stage.colorOf(point);
    pen.strokeRect(x - width / 2 - 1, y - height / 2 - 1, width + 2, height + 2);
    pen.drawImage(image, x - width / 2, y - height / 2, width, height);
  }
  return taken.length;
}
