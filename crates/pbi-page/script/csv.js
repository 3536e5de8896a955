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
export function saveCsv({ rows, columns, x, y, facts }, points, fileName) {
  const axes = [x, y].slice(0, facts.axes);
  const header = [
    "row",
    ...columns.map((column) => csvCell(column.name)),
    ...axes.map((_, at) => `pbi${at + 1}`),
  ];
  const lines = points.map((point) => {
    const cells = columns.map((column) => csvCell(cellOf(column, point)));
    return [rows[point], ...cells, ...axes.map((axis) => floatText(facts.scale * axis[point]))].join(",");
  });
  const href = URL.createObjectURL(
    new Blob([`${header.join(",")}\n${lines.join("\n")}\n`], { type: "text/csv" }),
  );
  Object.assign(make("a", {}), { href, download: fileName }).click();
  // The download has long begun by then.
  setTimeout(() => URL.revokeObjectURL(href), 60_000);
}
