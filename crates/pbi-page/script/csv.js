// Saves rows as CSV.

import { cellOf, floatText } from "./data.js";
import { make } from "./dom.js";

/** @import { MapData } from "./data.js" */

/**
 * Quotes a cell where need be, and puts an apostrophe before text that a spreadsheet would run as a formula.
 * As in the program's own CSV, numbers and bare signs are none.
 * @param {string} text
 */
function csvCell(text) {
  const isLive =
    /^(\s*[=+\-@]|[\t\r])/.test(text) && !/^([-+/= ]*|[-+](\d+\.?\d*|\.\d+)(e[-+]?\d+)?)$/i.test(text);
  const inert = isLive ? `'${text}` : text;
  return /[",;\t\r\n]/.test(inert) ? `"${inert.replaceAll('"', '""')}"` : inert;
}

/**
 * @param {MapData} data
 * @param {number[]} points
 * @param {string} fileName
 */
export function saveCsv({ rows, columns, axes, facts }, points, fileName) {
  const taken = new Set(columns.map((column) => column.name));
  /** @type {(name: string) => string} */
  const unique = (name) => (taken.has(name) ? unique(`${name}_`) : name);
  const header = [
    unique("row"),
    ...columns.map((column) => csvCell(column.name)),
    ...axes.map((_, at) => unique(`pbi${at + 1}`)),
  ];
  const lines = points.map((point) => {
    const cells = columns.map((column) => csvCell(cellOf(column, point)));
    return [rows[point], ...cells, ...axes.map((axis) => floatText(facts.scale * axis[point]))].join(",");
  });
  const text = `${header.join(",")}\n${lines.join("\n")}\n`;
  // Excel reads UTF-8 only after this mark. Plain ASCII does without, since other readers may take it for a letter.
  const mark = /[\u0080-\uffff]/.test(text) ? "\ufeff" : "";
  const href = URL.createObjectURL(new Blob([mark + text], { type: "text/csv" }));
  Object.assign(make("a", {}), { href, download: fileName }).click();
  // The download has long begun by then.
  setTimeout(() => URL.revokeObjectURL(href), 60_000);
}
