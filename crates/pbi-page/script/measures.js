// Measures the two axes that are shown, if the map has more.

import { evenly, mapDistance } from "./data.js";
import { nearestOnMap } from "./queries.js";

/** @import { MapData } from "./data.js" */
/** @import { Graph } from "./graph.js" */

const NEAREST = 10;
/** The pairs of nodes that each figure may look at, and the fewest rows that it starts from. */
const RECALL_WORK = { pairs: 4e7, fewest: 300 };
const GEODESIC_WORK = { pairs: 3e5, fewest: 4 };

/**
 * The recall and the geodesic correlation, as the library's report defines them.
 * @param {MapData} data
 * @param {Graph} graph
 */
export function measureView(data, graph) {
  const { nodes } = graph;
  const some = (/** @type {typeof RECALL_WORK} */ { pairs, fewest }) =>
    evenly(nodes.length, Math.max(fewest, Math.floor(pairs / nodes.length))).map((at) => nodes[at]);
  let [kept, asked] = [0, 0];
  for (const point of some(RECALL_WORK)) {
    const neighbors = graph.neighbors(point, Math.min(NEAREST, data.facts.report.neighbors ?? NEAREST));
    const onMap = nearestOnMap(data, nodes, [data.x[point], data.y[point]], neighbors.length + 1);
    kept += neighbors.filter((other) => onMap.includes(other)).length;
    asked += neighbors.length;
  }

  let [pairs, x, y, xx, yy, xy] = [0, 0, 0, 0, 0, 0];
  for (const point of some(GEODESIC_WORK)) {
    const { distances } = graph.search(point);
    for (const other of nodes.filter((other) => other !== point && distances[other] < Infinity)) {
      const [way, gap] = [distances[other], mapDistance(data, point, other) / data.facts.scale];
      [pairs, x, y, xx, yy, xy] = [
        pairs + 1,
        x + way,
        y + gap,
        xx + way * way,
        yy + gap * gap,
        xy + way * gap,
      ];
    }
  }
  const geodesic = (pairs * xy - x * y) / Math.sqrt((pairs * xx - x * x) * (pairs * yy - y * y));
  return { recall: kept / Math.max(1, asked), geodesic: Number.isFinite(geodesic) ? geodesic : 0 };
}
