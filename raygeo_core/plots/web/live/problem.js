// @ts-check
// The measurements, reduced to the nodes and events that have enough DoAs to be solved for.
// It follows search/support.py, but only counts DoAs.
// So a group of nodes that is too weakly linked to the rest is kept, and gets wide 95 % regions.

/** @import { Measurements, Pose } from "./types.js" */
import { known } from "../algebra.js";
import { range, sum, unit } from "./matrices.js";

export class Problem {
  /**
   * @param {Measurements} measurements
   * @param {number} lam the minimum ray length λ of Eq. 16
   * @param {Pose} [placed] if given, the points that are NaN in this pose are left out
   */
  constructor({ dim, nodes, doa, weights, paths }, lam, placed) {
    const events = doa.length / nodes;
    const heard = (/** @type {number} */ i, /** @type {number} */ j) =>
      known(doa[i * events + j]) &&
      (weights?.[i * events + j] ?? 1) > 0 &&
      (!placed || (known(placed.nodes[i]) && known(placed.turns[i]) && known(placed.events[j])));
    /** @type {(ownNodes: number[], least: number) => number[]} */
    const heardBy = (ownNodes, least) =>
      range(events).filter((j) => ownNodes.filter((i) => heard(i, j)).length >= least);
    /** @type {(ownNodes: number[], ownEvents: number[], least: number) => number[]} */
    const hearing = (ownNodes, ownEvents, least) =>
      ownNodes.filter((i) => ownEvents.filter((j) => heard(i, j)).length >= least);

    let [ownNodes, ownEvents] = [range(nodes), range(events)];
    for (let before = Infinity; ownNodes.length < before;) {
      before = ownNodes.length;
      ownEvents = heardBy(ownNodes, 2);
      ownNodes = hearing(ownNodes, ownEvents, 3);
    }
    this.dim = dim;
    /** The number of a node's unknowns, which are its position and its rotation. */
    this.params = 3 * dim - 3;
    const angles = (dim - 1) * sum(ownNodes.map((i) => ownEvents.filter((j) => heard(i, j)).length));
    /**
     * The degrees of freedom: the number of measured angles minus the number of unknowns.
     * The scene's translation, rotation and scale do not count as unknowns, since DoAs cannot fix them.
     */
    this.spare = angles - ((ownNodes.length - 1) * this.params + ownEvents.length * dim - 1);
    this.determined = ownNodes.length >= 2 && this.spare >= 0;
    if (!this.determined)
      [ownNodes, ownEvents] = [hearing(range(nodes), range(events), 1), heardBy(range(nodes), 1)];

    this.lam = lam;
    this.whole = { nodes, events };
    this.kept = { nodes: ownNodes, events: ownEvents };
    this.nodes = ownNodes.length;
    this.events = ownEvents.length;
    this.doa = new Float64Array(3 * this.nodes * this.events);
    /** The DoAs' weights. They have a mean of 1 over the pairs that were heard, and are 0 for the others. */
    this.weights = new Float64Array(this.nodes * this.events);
    this.paths = this.determined && paths ? new Float64Array(this.weights.length) : null;
    let [pair, count, total] = [0, 0, 0];
    for (const i of ownNodes) {
      for (const j of ownEvents) {
        if (this.paths && paths) this.paths[pair] = paths[i * events + j];
        if (heard(i, j)) {
          this.doa.set(unit(doa[i * events + j]), 3 * pair);
          total += this.weights[pair] = weights?.[i * events + j] ?? 1;
          count++;
        }
        pair++;
      }
    }
    this.weights = this.weights.map((weight) => (weight * count) / total);
  }

  /**
   * Cuts a pose of the whole scene down to the nodes and events that are solved for.
   * @param {Pose} pose
   * @returns {Pose}
   */
  select({ nodes, turns, events }) {
    const { kept } = this;
    return {
      nodes: kept.nodes.map((i) => nodes[i]),
      turns: kept.nodes.map((i) => turns[i]),
      events: kept.events.map((j) => events[j]),
    };
  }

  /**
   * The inverse of `select`: a pose of the whole scene, with NaN for the points that were not solved for.
   * @param {Pose} pose
   * @returns {Pose}
   */
  expand({ nodes, turns, events }) {
    return {
      nodes: this.spreadOut("nodes", nodes, 3),
      turns: this.spreadOut("nodes", turns, 4),
      events: this.spreadOut("events", events, 3),
    };
  }

  /**
   * Rows for all nodes or all events, with NaN for those that are not solved.
   * @param {"nodes" | "events"} kind
   * @param {number[][]} rows one for each that is solved
   * @param {number} width
   */
  spreadOut(kind, rows, width) {
    /** @type {number[][]} */
    const whole = Array(this.whole[kind]).fill(Array(width).fill(NaN));
    this.kept[kind].forEach((index, k) => (whole[index] = rows[k]));
    return whole;
  }
}
