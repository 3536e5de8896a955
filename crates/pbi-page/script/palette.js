// The colours, on light and on dark. A *packed* colour is the four bytes of a pixel: red, green, blue and 255.

/**
 * @typedef {object} Theme
 * @property {string} paper
 * @property {string} ink
 * @property {string} missing
 * @property {string[]} groups Chosen by a search for the largest least distance in Oklab, under normal sight and
 *   the three kinds of dichromacy. The first ten stay well apart under each.
 * @property {string[]} ramp Its lightness changes evenly, so it needs no hue to be read.
 */

/** @param {string} colors */
const listed = (colors) => colors.trim().split(/\s+/);

/** @type {{light: Theme, dark: Theme}} */
export const THEMES = {
  light: {
    paper: "#ffffff",
    ink: "#191d26",
    missing: "#c4c7cd",
    groups: listed(`
      #3f5ad8 #eab46c #bd3f00 #009987 #903f99 #a2bdfc #6c2d00 #d86ccf #999900 #1b3f63
      #00d8a2 #1b99fc #510999 #f35a6c #1b6c48 #6c75a2 #870048 #a2c600 #c699b4 #9063ea`),
    ramp: listed("#3f1266 #38569a #1f8a8f #55b562 #dcc418"),
  },
  dark: {
    paper: "#12151b",
    ink: "#eceff5",
    missing: "#4a505c",
    groups: listed(`
      #6375fc #eabd00 #c63609 #24cf99 #a23fb4 #87f3fc #ab9036 #ea75d8 #cffc51 #367563
      #cfbdfc #997ea2 #09abea #fce1b4 #fc756c #d83f7e #126cbd #87b400 #87c6cf #6ca290`),
    ramp: listed("#6444a6 #3f76b8 #27a4a2 #72cf68 #f7e845"),
  },
};
export const GROUP_COLORS = THEMES.light.groups.length;
const OPAQUE = 0xff000000;

/** @param {string} color */
export function packed(color) {
  const [red, green, blue] = [1, 3, 5].map((at) => parseInt(color.slice(at, at + 2), 16));
  return OPAQUE | (blue << 16) | (green << 8) | red;
}

/** @param {number} color */
export const cssColor = (color) => `rgb(${color & 255} ${(color >> 8) & 255} ${(color >> 16) & 255})`;

/**
 * The packed colour at `share` of the way between two. Red and blue are mixed in one product.
 * @param {number} from
 * @param {number} to
 * @param {number} share
 */
export function mixed(from, to, share) {
  const weight = (256 * share) | 0;
  const redAndBlue = ((from & 0xff00ff) * (256 - weight) + (to & 0xff00ff) * weight) >>> 8;
  const green = ((from & 0xff00) * (256 - weight) + (to & 0xff00) * weight) >>> 8;
  return OPAQUE | (redAndBlue & 0xff00ff) | (green & 0xff00);
}

/**
 * The packed colours along the ramp.
 * @param {Theme} theme
 */
export function rampColors({ ramp }) {
  const stops = ramp.map(packed);
  return Uint32Array.from({ length: 256 }, (_, at) => {
    const along = (at / 255) * (stops.length - 1);
    const stop = Math.min(Math.floor(along), stops.length - 2);
    return mixed(stops[stop], stops[stop + 1], along - stop);
  });
}
