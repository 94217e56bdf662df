// @ts-check
// The 95 % regions, as in solver/covariance.py: the inverse of the Fisher matrix, at the noise that the residuals
// show, in the gauge of the best similarity over all points.

/** @import { Pose } from "./types.js" */
/** @import { Problem } from "./problem.js" */
import { add, cross, turn } from "../algebra.js";
import { centre, pointsOf } from "./alignment.js";
import { COSTS } from "./costs.js";
import {
  backward,
  cholesky,
  distance,
  forward,
  inner,
  orthonormal,
  quantile,
  range,
  sum,
  undone,
  unit,
} from "./matrices.js";
import { Reduced, Rows } from "./schur.js";
import { costAt } from "./solver.js";

const LEAST_NOISE = 1e-5; // radians: DoAs that fit better count as exact
const ASSUMED_NOISE = (2 * Math.PI) / 180; // where no DoA is spare, so that all fit exactly
const LOOSE = 100; // times the median variance: such an event is left out of the fit that fixes the gauge
const NEAR = 0.01; // of the median distance: a nearer event is pinned no harder
/** @type {Record<number, number>} */
const CHI_SQUARED_95 = { 2: 5.991464547107979, 3: 7.814727903251179 };

/**
 * How points move under each turn, then each shift, then a change of scale: one flat vector a motion.
 * @param {number[][]} points
 * @param {number} dim
 */
export function similarityMotions(points, dim) {
  const middle = centre(points);
  const arms = points.map((p) => add(p, middle, -1));
  const axes = range(3).map((axis) => [0, 0, 0].with(axis, 1));
  const motions = [
    ...axes.slice(dim === 2 ? 2 : 0).map((axis) => arms.map((arm) => cross(axis, arm))),
    ...axes.slice(0, dim).map((axis) => arms.map(() => axis)),
    arms,
  ];
  return motions.map((velocities) => velocities.flatMap((velocity) => velocity.slice(0, dim)));
}

/**
 * The variance of the DoAs as the residuals show it, widened by Student's t for resting on few of them.
 * @param {Problem} problem
 * @param {Pose} pose
 */
function noiseVariance(problem, pose) {
  const shown = Math.max((4 * costAt(problem, "ml", pose)) / Math.max(problem.spare, 1), LEAST_NOISE ** 2);
  if (problem.spare < 1) return Math.max(shown, ASSUMED_NOISE ** 2);
  const n = problem.spare + 2;
  return shown * (1 + 1.2104 / n + 1.44 / n ** 2 + 1.304 / n ** 3 + 0.81 / n ** 4) ** 2; // (t/1.96)², as a series
}

/**
 * The normal equations of DoAs that fit the pose exactly, factored, with one node's pose and the size held.
 * @param {Problem} problem
 * @param {Pose} pose
 */
function fisher(problem, pose) {
  const { nodes, turns, events } = pose;
  const variance = noiseVariance(problem, pose);
  const distances = nodes.flatMap((node) => events.map((event) => distance(node, event)));
  const near = NEAR * quantile(distances) + 1e-200;
  // The residual of ml is half a chord, so four times the weight makes it an angle.
  const weights = problem.weights.map(
    (weight, pair) => (4 * weight * Math.min(distances[pair] / near, 1) ** 2) / variance,
  );
  const [doa, rows] = [new Float64Array(problem.doa.length), new Rows(problem, COSTS.ml, weights)];
  nodes.forEach((node, i) =>
    events.forEach((event, j) =>
      doa.set(turn(undone(turns[i]), unit(add(event, node, -1))), 3 * (i * events.length + j)),
    ),
  );
  rows.linearise(pose, doa);
  const system = new Reduced(problem);
  system.build(rows, 1e-15);
  const reach = nodes.flatMap((node) =>
    range(problem.params).map((d) => (d < problem.dim ? Math.abs(node[d] - nodes[0][d]) : 0)),
  );
  for (const a of [...range(problem.params), reach.indexOf(Math.max(...reach))])
    system.matrix[a * system.size + a] *= 2;
  cholesky(system.matrix, system.size);
  return system;
}

/**
 * Each point's covariance, dim × dim, nodes first.
 * @param {Problem} problem
 * @param {Pose} pose
 * @param {number} scaleError the standard error of the size, as a share of it
 */
export function covariances(problem, pose, scaleError = 0) {
  const { dim, params } = problem;
  const { matrix, factors, coupling, size } = fisher(problem, pose);
  const [points, axes] = [pointsOf(pose), range(dim)];

  // Errors are a part shared through the nodes, shared · white noise, plus each event's own part.
  /** @type {Float64Array[]} */
  const shared = [];
  const own = pose.nodes.map((_, i) => {
    for (const d of axes) shared.push(new Float64Array(size).fill(1, i * params + d, i * params + d + 1));
    return axes.map(() => axes.map(() => 0));
  });
  pose.events.forEach((_, j) => {
    const columns = axes.map((d) => axes.map((e) => Number(d === e)));
    for (const column of columns) backward(factors, column, j * dim * dim);
    const root = axes.map((d) => columns.map((column) => column[d]));
    own.push(root.map((a) => root.map((b) => inner(a, b))));
    for (const d of axes) {
      const response = new Float64Array(size);
      for (const e of axes) addTo(response, coupling.subarray((j * dim + e) * (size + 1)), root[d][e]);
      shared.push(response);
    }
  });
  for (const row of shared) forward(matrix, row);

  // The best fit takes out whatever lies along a similarity's motions.
  const looseness = own.map((block) => sum(axes.map((d) => block[d][d])));
  const most = LOOSE * quantile(looseness.slice(problem.nodes));
  const counted = looseness.flatMap((variance) => axes.map(() => Number(variance <= most)));
  const basis = orthonormal(similarityMotions(points, dim), counted);
  const fits = basis.map((motion) => motion.map((value, k) => value * counted[k]));
  basis.forEach((motion, g) => {
    const along = new Float64Array(size);
    shared.forEach((row, k) => addTo(along, row, fits[g][k]));
    shared.forEach((row, k) => addTo(row, along, -motion[k]));
  });
  const pushed = fits.map((fit) =>
    own.flatMap((block, m) => block.map((row) => inner(row, fit.slice(m * dim, (m + 1) * dim)))),
  );
  const gauge = fits.map((fit) => pushed.map((other) => inner(fit, other)));
  const middle = centre(points);
  return points.map((point, m) => {
    const [moves, pushes] = [basis, pushed].map((all) => axes.map((d) => all.map((one) => one[m * dim + d])));
    const [arm, gauged] = [add(point, middle, -1), moves.map((move) => gauge.map((row) => inner(row, move)))];
    return axes.flatMap((d) =>
      axes.map((e) => {
        const apart =
          own[m][d][e] - inner(moves[d], pushes[e]) - inner(pushes[d], moves[e]) + inner(moves[d], gauged[e]);
        return inner(shared[m * dim + d], shared[m * dim + e]) + apart + scaleError ** 2 * arm[d] * arm[e];
      }),
    );
  });
}

/**
 * @param {Float64Array} total
 * @param {Float64Array} values
 * @param {number} times
 */
function addTo(total, values, times) {
  for (let k = 0; k < total.length; k++) total[k] += times * values[k];
}

/**
 * Three vectors that span a covariance's 95 % ellipsoid, as the picture takes them.
 * @param {number[]} covariance
 * @param {number} dim
 */
export function regionAxes(covariance, dim) {
  const root = covariance.map((value) => value * CHI_SQUARED_95[dim]);
  cholesky(root, dim);
  return range(3).flatMap((column) =>
    range(3).map((row) => (column <= row && row < dim ? root[row * dim + column] : 0)),
  );
}
