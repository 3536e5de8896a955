// Says in plain words what the map keeps, and what the page leaves out.

import { bold, byId, make } from "./dom.js";
import { percent, sentence, whole } from "./format.js";
import { readGraph } from "./graph.js";
import { measureView } from "./measures.js";

/** @import { MapData, Report } from "./data.js" */

/**
 * By route: what the data is, what the map can be trusted for, and what not.
 * @type {Record<string, [string, string, string] | undefined>}
 */
const READINGS = {
  flat: [
    "The data is a flat sheet, and the map unrolls it.",
    "distances, near and far, and so density, sizes and gaps.",
    "the directions of the axes, which are arbitrary.",
  ],
  curved: [
    "The data is a curved sheet, and the map presses it flat.",
    "which rows are neighbours, and distances where the stretch is small.",
    "sizes in stretched parts. Colour by distortion to find them.",
  ],
  cut: [
    "The data is a closed shape, so it was cut open to lie flat.",
    "which rows are neighbours, and distances that do not cross the seam, as far as their distortion is small.",
    "distances across the seam. Its two banks touch in the data.",
  ],
  distances: [
    "This map keeps long distances as well as it can, at the cost of detail.",
    "roughly how far apart rows and groups are.",
    "that rows which touch are alike. Click one to see its true neighbours.",
  ],
};

/** Below this recall, or these correlations, the panel tells the reader not to rely on what it measures. */
const WEAK = { recall: 0.25, geodesic: 0.5, density: 0.6 };

/**
 * How far such a map can be trusted differs widely, so its figures decide.
 * @param {Report} report
 */
function detailReading({ quality, density: asked, guided_rows: guided }) {
  const { recall, geodesic = 0, density = 0 } = quality;
  const keepsDensity = asked !== undefined && density >= WEAK.density;
  const [keepsNear, keepsFar] = [recall >= WEAK.recall, geodesic >= WEAK.geodesic];
  const trusted = keepsNear ? "which rows are neighbours" : "which rows form a group";
  const doubted = `${keepsNear ? "" : "the exact neighbours of a row, "}${keepsFar ? "" : "how far apart groups are, "}`;
  return [
    guided === undefined
      ? "This map puts neighbours first, and keeps long distances as far as it can."
      : `This map was guided by the labels of ${whole(guided)} rows, which drew each class together.`,
    `${trusted}${keepsFar ? ", and roughly how far apart groups are" : ""}.${keepsDensity ? " Denser groups are drawn smaller." : ""}`,
    `${guided === undefined ? "" : "its groups as evidence that the data has them, "}${doubted}${keepsDensity ? "the ratio of two densities" : "density, the size of a cluster"}, or the width of a gap.`,
  ];
}

/** @param {NonNullable<Report["dominant_column"]>} dominant */
function dominatedReading({ name, column }) {
  const which = name === undefined ? `column ${column + 1} of the features` : `the column “${name}”`;
  return [
    `This map shows little but ${which}, which holds nearly all of the variance.`,
    "it for that column only.",
    "it for the others. If they have other units, standardise them and map again.",
  ];
}

/**
 * To call again when the axes have changed.
 * @param {MapData} data
 * @param {() => void} showSeam
 */
export async function showAbout(data, showSeam) {
  const { report: ofAll, nodes, clusters } = data.facts;
  const hasMoreAxes =
    ofAll.dimensions > 2 &&
    (ofAll.filled_dimensions > 2 || data.x !== data.axes[0] || data.y !== data.axes[1]);
  const ofView = hasMoreAxes && nodes > 0 ? measureView(data, await readGraph(data.count)) : null;
  // Two axes of more are at best a map of detail, whatever all of them together keep.
  const report = ofView ? { ...ofAll, route: "detail", quality: { ...ofView, distortion: 0 } } : ofAll;
  const panel = byId("about", HTMLElement);
  panel.replaceChildren(make("h2", {}, "What this map keeps"), ...reading(report));
  if (hasMoreAxes) {
    const figures = ofView
      ? `The figures describe these two. All together keep ${percent(ofAll.quality.recall)} of the neighbours.`
      : "The figures describe all together, and these two keep less.";
    panel.children[1].replaceChildren(
      `You see 2 of the map's ${ofAll.dimensions} dimensions, so rows that touch may lie apart in the others. ${figures}`,
    );
  }
  if (report.dimensions === 1) {
    panel.append(
      make(
        "p",
        {},
        "It has one dimension, from left to right. ",
        bold("Height"),
        " is only the order of the rows.",
      ),
    );
  }
  if (data.partners.size > 0) {
    panel.append(
      make(
        "p",
        {},
        bold("The seam"),
        " is where the shape was cut. Its rows have small dots of ink, and its two banks join where they have the same letter. Zoom in for more letters.",
      ),
      make("button", { id: "seam", onclick: showSeam }, "Go to the seam"),
    );
  }
  // Where one column decides, the figures would only say how well the map keeps that.
  const figures = (report.dominant_column ? [] : figuresOf(report)).flatMap(([value, meaning]) => [
    make("dt", {}, value),
    make("dd", {}, meaning),
  ]);
  panel.append(make("dl", { id: "figures" }, ...figures));
  const list = (/** @type {string} */ id, /** @type {string} */ heading, /** @type {string[]} */ items) => {
    if (items.length > 0)
      panel.append(make("h2", {}, heading), make("ul", { id }, ...items.map((item) => make("li", {}, item))));
  };
  list("warnings", "Warnings", [...report.warnings, ...(clusters?.found.warnings ?? [])].map(sentence));
  list("omissions", "What this page leaves out", omissionsOf(data));
  panel.append(
    make(
      "p",
      { className: "faint" },
      `Made by pbi: method ${report.method}, route ${ofAll.route}. Rows count from 0.`,
    ),
  );
}

/** @param {Report} report */
function reading(report) {
  const { route, flat, dominant_column: dominant } = report;
  // A layout that was forced on the data may have a sheet's route, but no verdict to match.
  const isUnjudged = route === "flat" && flat !== true;
  const usual = route === "detail" ? detailReading(report) : !isUnjudged && READINGS[route];
  const words = dominant ? dominatedReading(dominant) : usual;
  if (!words)
    return [
      make(
        "p",
        {},
        "Judge this map by its figures and warnings, and colour it by distortion to see where it is stretched.",
      ),
    ];
  return [
    make("p", {}, words[0]),
    make("p", {}, bold("Trust"), ` ${words[1]}`),
    make("p", {}, bold("Do not trust"), ` ${words[2]}`),
  ];
}

/** @param {Report} report */
function figuresOf({ quality, route, edges, density, intrinsic_dimension: dimension }) {
  if (edges === 0) return [];
  const figures = [
    [percent(quality.recall), "of a row's 10 nearest neighbours are among its 10 nearest on the map"],
  ];
  if (quality.geodesic !== undefined) {
    figures.push([
      quality.geodesic.toFixed(3),
      "is the correlation of distances on the map with those through the data; 1 is perfect",
    ]);
  }
  if (density !== undefined && quality.density !== undefined)
    figures.push([
      quality.density.toFixed(3),
      "is the correlation of densities on the map with those in the data",
    ]);
  // A map that puts neighbours first does not try to keep their distances.
  if (route !== "detail")
    figures.push([percent(quality.distortion), "is the median change in the distances between neighbours"]);
  if (quality.trustworthiness !== undefined) {
    figures.push([quality.trustworthiness.toFixed(3), "is the trustworthiness; 1 means no false neighbours"]);
  }
  if (dimension !== undefined) figures.push([dimension.toFixed(1), "is the estimated dimension of the data"]);
  return figures;
}

/** @param {MapData} data */
function omissionsOf({ facts, count, columns }) {
  const {
    samples,
    laid_out_rows: laidOut,
    measured_on: basis,
    dimensions,
    neighbor_recall: found,
  } = facts.report;
  const hasGraph = facts.nodes > 0;
  const rounds = columns.filter((column) => !Array.isArray(column.cells)).map((column) => `“${column.name}”`);
  return [
    count < samples &&
      `It draws ${whole(count)} of the ${whole(samples)} rows. The search and the lasso see only those.`,
    laidOut !== undefined && `${whole(laidOut)} rows were laid out, and the others were placed among them.`,
    basis !== undefined && `The figures describe ${basis}.`,
    hasGraph &&
      (laidOut !== undefined || facts.graph === "thinned") &&
      `The neighbours and paths are those among ${whole(facts.nodes)} of the rows.`,
    facts.graph === "too large" &&
      "The neighbour graph is too large for a page, so there are no neighbours or paths.",
    facts.graph === "unknown" &&
      "The model was saved without its graph, so there are no neighbours or paths.",
    hasGraph &&
      found !== undefined &&
      found < 1 &&
      `The search for neighbours was approximate, and found about ${percent(found)} of them.`,
    dimensions > facts.axes && `It holds the first ${facts.axes} of the map's ${dimensions} dimensions.`,
    facts.images !== null &&
      facts.images.count < count &&
      `Only ${whole(facts.images.count)} rows have their image.`,
    rounds.length > 0 && `The numbers of ${rounds.join(", ")} keep seven digits, and are not searched.`,
  ].filter((note) => note !== false);
}
