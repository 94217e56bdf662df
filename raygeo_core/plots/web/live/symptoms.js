// @ts-check
// Detects distances that have gone to zero or to infinity, as search/symptoms.py does.
// Every pose here holds only the nodes and events that are solved for.

/** @import { Pose } from "./types.js" */
/** @import { Problem } from "./problem.js" */
import { add, turn } from "../algebra.js";
import { pointsOf, spread } from "./alignment.js";
import { COSTS } from "./costs.js";
import { distance, quantile, range, unit } from "./matrices.js";
import { RULES } from "./rules.js";
import { costAt } from "./solver.js";

/**
 * The distance from each node to each event, node by node.
 * @param {Pose} pose
 */
export const lengthsOf = ({ nodes, events }) =>
  nodes.flatMap((node) => events.map((event) => distance(node, event)));

/**
 * The angle in radians between each measured DoA and the direction to its event. Missing DoAs are skipped.
 * @param {Problem} problem
 * @param {Pose} pose
 */
export function misses({ doa, weights, events }, pose) {
  return range(weights.length)
    .filter((pair) => weights[pair] > 0)
    .map((pair) => {
      const [i, j] = [Math.floor(pair / events), pair % events];
      const measured = turn(pose.turns[i], [...doa.subarray(3 * pair, 3 * pair + 3)]);
      return 2 * Math.asin(Math.min(distance(measured, unit(add(pose.events[j], pose.nodes[i], -1))) / 2, 1));
    });
}

/**
 * The pairs [node, event] that are closer than `NEAR` times the median distance. A cost with the bound λ has none.
 * @param {Problem} problem
 * @param {string} stage the cost
 * @param {Pose} pose
 */
export function onNodes({ weights, events }, stage, pose) {
  const lengths = lengthsOf(pose);
  const least = COSTS[stage].bounded ? 0 : RULES.NEAR * quantile(lengths);
  return range(lengths.length)
    .filter((pair) => weights[pair] > 0 && lengths[pair] < least)
    .map((pair) => [Math.floor(pair / events), pair % events]);
}

/**
 * The points that have run away, by their index among the nodes and then the events.
 * @param {Problem} problem
 * @param {string} stage the cost
 * @param {Pose} pose
 */
export function runaways(problem, stage, pose) {
  const [points, most] = [pointsOf(pose), RULES.FAR * quantile(lengthsOf(pose))];
  const middle = range(3).map((axis) => quantile(points.map((p) => p[axis])));
  const far = range(points.length).filter((k) => distance(points[k], middle) > most);
  const rises = (/** @type {number} */ factor) => {
    const pushed = points.map((p, k) => (far.includes(k) ? add(middle, add(p, middle, -1), factor) : p));
    const after = { ...pose, nodes: pushed.slice(0, problem.nodes), events: pushed.slice(problem.nodes) };
    return costAt(problem, stage, after) > (1 + RULES.RISE) * costAt(problem, stage, pose);
  };
  return far.length && rises(RULES.PUSH) && rises(1 / RULES.PUSH) ? [] : far;
}

/**
 * How a run's final pose is degenerate: "shrunk", "runaway" or "event-on-node". It is "" if the pose is not.
 * @param {Problem} problem
 * @param {{ pose: Pose, stage: string, stop: string }} end
 */
export function singularity(problem, { pose, stage, stop }) {
  if (stop === "collapsed" || spread(pose.nodes) < RULES.NEAR * quantile(lengthsOf(pose))) return "shrunk";
  if (Math.max(...misses(problem, pose)) <= RULES.EXACT_MISS) return "";
  if (runaways(problem, stage, pose).length) return "runaway";
  return onNodes(problem, stage, pose).length ? "event-on-node" : "";
}
