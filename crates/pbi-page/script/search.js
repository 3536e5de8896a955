// Finds text in the columns, whatever its case and its accents.

/** @import { Column, MapData } from "./data.js" */

/** Letters with a stroke or without a dot, which Unicode does not take apart. */
const STROKED = new Map([..."øłđðħı"].map((letter, at) => [letter, "olddhi"[at]]));
/** The blocks of accented Latin, Greek and Cyrillic letters. */
const ACCENTED = [
  [0xc0, 0x24f],
  [0x386, 0x4ff],
  [0x1e00, 0x1eff],
];

/** @param {string} text */
const unaccented = (text) =>
  [
    ...text
      .toLowerCase()
      .normalize("NFD")
      .replace(/[\u0300-\u036f]/g, "")
      .normalize(),
  ].map((letter) => STROKED.get(letter) ?? letter);

/**
 * For each plain letter, its accented forms.
 * @type {Map<string, string>}
 */
const FORMS = new Map();
for (const [first, last] of ACCENTED) {
  for (let code = first; code <= last; code++) {
    const [plain, ...more] = unaccented(String.fromCharCode(code));
    if (more.length === 0) FORMS.set(plain, (FORMS.get(plain) ?? plain) + String.fromCharCode(code));
  }
}

/**
 * A pattern for `query`. Matching each form of each letter spares unaccenting a million cells.
 * @param {string} query
 */
function patternOf(query) {
  const one = (/** @type {string} */ letter) =>
    FORMS.has(letter)
      ? `[${FORMS.get(letter)}][\\u0300-\\u036f]*`
      : letter.replace(/[\\^$.*+?()[\]{}|]/, "\\$&");
  return unaccented(query).map(one).join("");
}

/**
 * The points with `query` in one of the `columns`. Those where it is the whole cell come first, then those where it is
 * a whole word, then the others, and within each kind those of an earlier column. "row 12" also finds that row.
 * @param {MapData} data
 * @param {Column[]} columns
 * @param {string} query
 */
export function pointsMatching({ rows, count }, columns, query) {
  const source = patternOf(query);
  const [anywhere, exactly] = [new RegExp(source, "i"), new RegExp(`^\\s*${source}\\s*$`, "i")];
  const asWord = new RegExp(`(^|[^\\p{L}\\p{N}])${source}($|[^\\p{L}\\p{N}])`, "iu");
  const none = 3 * columns.length + 1;
  const ranks = new Uint32Array(count).fill(none);
  columns.forEach(({ cells }, at) => {
    if (!Array.isArray(cells)) return;
    for (let point = 0; point < count; point++) {
      const cell = cells[point];
      if (!anywhere.test(cell)) continue;
      const kind = exactly.test(cell) ? 0 : asWord.test(cell) ? 1 : 2;
      ranks[point] = Math.min(ranks[point], 1 + kind * columns.length + at);
    }
  });
  const named = rows.indexOf(Number(/^row\s*(\d+)$/i.exec(query)?.[1]));
  if (named >= 0) ranks[named] = 0;

  /** @type {number[][]} */
  const ranked = Array.from({ length: none }, () => []);
  for (let point = 0; point < count; point++) if (ranks[point] < none) ranked[ranks[point]].push(point);
  const points = /** @type {number[]} */ ([]).concat(...ranked);
  return { points, isExact: (/** @type {number} */ point) => ranks[point] <= columns.length };
}
