// @ts-check
// Levenberg–Marquardt, with the same steps as solver/lm.py. `runChain` applies it to each of a method's costs in turn.

/** @import { Pose } from "./types.js" */
/** @import { Problem } from "./problem.js" */
import { add, compose } from "../algebra.js";
import { centre, pointsOf, spread } from "./alignment.js";
import { COSTS, canCollapse, chainOf } from "./costs.js";
import { fromRotationVector, inner, scaled, unit } from "./matrices.js";
import { Reduced, Rows } from "./schur.js";

const [FIRST_DAMPING, LEAST_DAMPING, MOST_DAMPING] = [1e-3, 1e-10, 1e8];
const [EASE, STIFFEN] = [0.2, 5];
// The weight of a penalty on changing the scene's size, for costs that can collapse.
// It limits the shrinking to about a fifth per step, so that a collapse can be watched.
const BRAKE = 2;
// A run ends once its cost is under this share of `Reduced.stiffness`. The DoAs then fit to about 1e-9 radians.
const EXACT = 1e-19;
const COLLAPSE = 1e-3; // a scene has collapsed once it has shrunk to this share of its starting size

/** @typedef {{ pose: Pose, cost: number, stage: string, iteration: number }} SolverStep */
/** @typedef {SolverStep & { stop: "converged" | "collapsed" | "iteration limit" }} End */

/**
 * @param {Problem} problem
 * @param {Pose} pose
 * @param {ReturnType<Reduced["descent"]>} descent
 * @returns {Pose}
 */
function moved({ dim, params }, pose, descent) {
  const a = descent.nodes;
  const shift = (/** @type {number} */ at) => [a[at], a[at + 1], dim === 3 ? a[at + 2] : 0];
  const spin = (/** @type {number} */ at) => (dim === 3 ? [a[at], a[at + 1], a[at + 2]] : [0, 0, a[at]]);
  return {
    nodes: pose.nodes.map((p, i) => add(p, shift(i * params))),
    turns: pose.turns.map((q, i) => unit(compose(fromRotationVector(spin(i * params + dim)), q))),
    events: descent.events.map((move, j) => add(pose.events[j], move, -1)),
  };
}

/**
 * The direction in the nodes' parameters along which the scene grows.
 * Its inner product with a step is the relative change of size in that step.
 * @param {Problem} problem
 * @param {Pose} pose
 */
function growth({ dim, params }, { nodes }) {
  const middle = centre(nodes);
  const outward = nodes.flatMap((p) => [...add(p, middle, -1).slice(0, dim), ...Array(params - dim).fill(0)]);
  return scaled(outward, 1 / (inner(outward, outward) + 1e-200));
}

/**
 * @param {Problem} problem
 * @param {string} name
 * @param {Pose} pose
 */
export const costAt = (problem, name, pose) => new Rows(problem, COSTS[name]).linearise(pose);

/**
 * Minimises one cost, until a step changes it by less than the share `tolerance`. Yields the start, and then the
 * iterate after each proposed step. No step is taken along `ties`, which are unit vectors over the nodes' parameters.
 * If `hasty`, it stops as soon as the last two decreases in cost predict that the next will be under the tolerance.
 * @param {Problem} problem
 * @param {string} stage the cost's name
 * @param {Pose} pose
 * @param {{ iterations?: number, tolerance?: number, damping?: number, ties?: number[][], hasty?: boolean }} [options]
 * @returns {Generator<SolverStep, End, void>}
 */
export function* descend(
  problem,
  stage,
  pose,
  { iterations = 200, tolerance = 1e-8, damping = FIRST_DAMPING, ties, hasty } = {},
) {
  const system = new Reduced(problem);
  const shrinks = canCollapse(COSTS[stage]) && !ties;
  const smallest = COLLAPSE * spread(pointsOf(pose));
  let [rows, proposedRows] = [new Rows(problem, COSTS[stage]), new Rows(problem, COSTS[stage])];
  let [cost, lastFall] = [rows.linearise(pose), 0];
  yield { pose, cost, stage, iteration: 0 };

  for (let iteration = 1; ; iteration++) {
    system.build(rows, damping);
    if (shrinks) system.stiffen(growth(problem, pose), BRAKE * COSTS[stage].degree * cost);
    if (ties) system.tie(ties);
    const proposed = moved(problem, pose, system.descent());
    const proposedCost = proposedRows.linearise(proposed);
    const [better, change] = [proposedCost < cost, Math.abs(cost - proposedCost)];
    const settled = change * (hasty && better && change < lastFall ? change / lastFall : 1) <= tolerance * cost;
    lastFall = better ? change : 0;
    damping = Math.max(damping * (better ? EASE : STIFFEN), LEAST_DAMPING);
    if (better) [pose, cost, rows, proposedRows] = [proposed, proposedCost, proposedRows, rows];

    const step = { pose, cost, stage, iteration };
    yield step;
    if (shrinks && spread(pointsOf(pose)) < smallest) return { ...step, stop: "collapsed" };
    if (settled || damping > MOST_DAMPING || cost <= EXACT * system.stiffness)
      return { ...step, stop: "converged" };
    if (iteration >= iterations) return { ...step, stop: "iteration limit" };
  }
}

/**
 * Minimises each cost of a method from where the one before ended. The result's `steps` leave out the rejected steps.
 * @param {Problem} problem
 * @param {string} method
 * @param {Pose} start
 * @returns {Generator<SolverStep, End & { steps: SolverStep[] }, void>}
 */
export function* runChain(problem, method, start) {
  /** @type {SolverStep[]} */
  const steps = [];
  /** @type {End["stop"]} */
  let stop = "converged";
  for (const stage of chainOf(method)) {
    const before = steps.at(-1);
    const run = descend(problem, stage, before?.pose ?? start);
    let next = run.next();
    for (; !next.done; next = run.next()) {
      const { iteration, cost } = next.value;
      if (!iteration || cost !== steps[steps.length - 1].cost)
        steps.push({ ...next.value, iteration: (before?.iteration ?? 0) + iteration });
      yield next.value;
    }
    stop = next.value.stop;
  }
  return { ...steps[steps.length - 1], stop, steps };
}
