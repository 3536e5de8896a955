// The neighbour graph of the rows that were laid out, and shortest paths in it.

import { readFloats, readIntegers } from "./blocks.js";

/** @type {Promise<Graph> | undefined} */
let graphOfPage;

/**
 * Reads what `src/graph.rs` writes, on the first call.
 * @param {number} pointCount
 */
export const readGraph = (pointCount) => (graphOfPage ??= inflateGraph(pointCount));

/** @param {number} pointCount */
async function inflateGraph(pointCount) {
  const [points, counts, steps, lengths, linked, linkLengths] = await Promise.all([
    readIntegers("node-points"),
    readIntegers("edge-counts"),
    readIntegers("edge-steps"),
    readFloats("edge-lengths"),
    readIntegers("link-nodes"),
    readFloats("link-lengths"),
  ]);
  const links = Array.from(linkLengths, (length, at) => [
    points[linked[2 * at]],
    points[linked[2 * at + 1]],
    length,
  ]);
  const graph = new Graph(pointCount, points, (visit) => {
    for (let node = 0, edge = 0; node < counts.length; node++) {
      for (let left = counts[node], other = node; left > 0; left--, edge++) {
        other += steps[edge];
        visit(points[node], points[other], lengths[edge]);
      }
    }
    for (const [a, b, length] of links) visit(a, b, length);
  });
  for (const [a, b] of links) graph.links.add(`${a},${b}`).add(`${b},${a}`);
  return graph;
}

/** Compressed sparse rows, by point. A point that is no node has no edges. */
export class Graph {
  /** The edges that only link two components, as pairs of points. */
  links = new Set();

  /**
   * @param {number} pointCount
   * @param {Uint32Array} nodes The points that are nodes.
   * @param {(visit: (a: number, b: number, length: number) => void) => void} eachEdge
   */
  constructor(pointCount, nodes, eachEdge) {
    const starts = new Uint32Array(pointCount + 1);
    eachEdge((a, b) => {
      starts[a + 1]++;
      starts[b + 1]++;
    });
    for (let point = 0; point < pointCount; point++) starts[point + 1] += starts[point];
    const next = starts.slice();
    const targets = new Uint32Array(starts[pointCount]);
    const lengths = new Float32Array(starts[pointCount]);
    eachEdge((a, b, length) => {
      lengths[next[a]] = lengths[next[b]] = length;
      targets[next[a]++] = b;
      targets[next[b]++] = a;
    });
    this.nodes = nodes;
    this.starts = starts;
    this.targets = targets;
    this.lengths = lengths;
  }

  /**
   * The `most` nearest points that an edge joins to `point`, nearest first.
   * @param {number} point
   * @param {number} most
   */
  neighbors(point, most) {
    const { starts, targets, lengths } = this;
    const edges = Array.from({ length: starts[point + 1] - starts[point] }, (_, at) => starts[point] + at);
    edges.sort((a, b) => lengths[a] - lengths[b] || targets[a] - targets[b]);
    const others = edges.map((edge) => targets[edge]);
    return others.filter((other) => !this.isLink(point, other)).slice(0, most);
  }

  /** @type {(from: number, to: number) => boolean} */
  isLink = (from, to) => this.links.has(`${from},${to}`);

  /**
   * The length of the edge between two points, which must have one.
   * @param {number} from
   * @param {number} to
   */
  edgeLength(from, to) {
    return this.lengths[this.targets.indexOf(to, this.starts[from])];
  }

  /**
   * Dijkstra's algorithm. It stops at the point `to`, if one is given.
   * @param {number} from
   * @param {number} [to]
   */
  search(from, to) {
    const { starts, targets, lengths } = this;
    const distances = new Float64Array(starts.length).fill(Infinity);
    const previous = new Uint32Array(starts.length);
    const queue = new MinHeap();
    distances[from] = 0;
    queue.push({ distance: 0, point: from });
    for (let next = queue.pop(); next && next.point !== to; next = queue.pop()) {
      if (next.distance > distances[next.point]) continue;
      for (let edge = starts[next.point]; edge < starts[next.point + 1]; edge++) {
        const point = targets[edge];
        const distance = next.distance + lengths[edge];
        if (distance >= distances[point]) continue;
        distances[point] = distance;
        previous[point] = next.point;
        queue.push({ distance, point });
      }
    }
    return { distances, previous };
  }

  /**
   * `null` if no path joins the two points.
   * @param {number} from
   * @param {number} to
   */
  shortestPath(from, to) {
    const { distances, previous } = this.search(from, to);
    if (distances[to] === Infinity) return null;
    const points = [to];
    for (let point = to; point !== from; point = previous[point]) points.push(previous[point]);
    return { points: points.reverse(), length: distances[to] };
  }
}

/** @typedef {{distance: number, point: number}} Reached */

class MinHeap {
  /** @type {Reached[]} */
  #items = [];

  /** @param {Reached} item */
  push(item) {
    const items = this.#items;
    let at = items.length;
    for (; at > 0 && items[(at - 1) >> 1].distance > item.distance; at = (at - 1) >> 1) {
      items[at] = items[(at - 1) >> 1];
    }
    items[at] = item;
  }

  pop() {
    const items = this.#items;
    const last = items.pop();
    if (!last || items.length === 0) return last;
    const least = items[0];
    let at = 0;
    for (let child = 1; child < items.length; at = child, child = 2 * at + 1) {
      if (child + 1 < items.length && items[child + 1].distance < items[child].distance) child++;
      if (items[child].distance >= last.distance) break;
      items[at] = items[child];
    }
    items[at] = last;
    return least;
  }
}
