// @ts-check
// The points' 95 % confidence regions, as in solver/covariance.py.
// They come from the inverse Fisher matrix, with the noise estimated from the residuals.
// They describe the error that remains after the best similarity fit over all points.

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
  scaled,
  sum,
  undone,
} from "./matrices.js";
import { Reduced, Rows } from "./schur.js";
import { costAt } from "./solver.js";

const LEAST_NOISE = 1e-5; // the lower limit on the estimated DoA noise, in radians
// This noise is assumed when no DoA is redundant, since all DoAs then fit exactly.
const ASSUMED_NOISE = (2 * Math.PI) / 180;
// An event whose variance is over this many times the events' median is left out of the similarity fit.
const LOOSE = 100;
// A DoA's information stops growing once its event is closer to its node than this share of the median distance.
const NEAR = 0.01;
/** @type {Record<number, number>} */
const CHI_SQUARED_95 = { 2: 5.991464547107979, 3: 7.814727903251179 };

/**
 * The points' velocities under each rotation, then each translation, then scaling. Each motion is one flat vector.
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
 * The DoAs' noise variance, estimated from the residuals. It is inflated by Student's t to allow for few residuals.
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
 * The Cholesky-factored Fisher matrix at a pose, with the events eliminated.
 * Node 0's pose and one more coordinate are constrained, to fix the translation, rotation and scale.
 * @param {Problem} problem
 * @param {Pose} pose
 * @param {number} variance of a DoA, in rad²
 */
function fisher(problem, pose, variance) {
  const { nodes, turns, events } = pose;
  const distances = problem.weights.map((_, pair) =>
    distance(nodes[Math.floor(pair / events.length)], events[pair % events.length]),
  );
  const near = NEAR * quantile(distances) + 1e-200;
  // The residual of `ml` is half a chord, so four times the weight turns its square into a squared angle.
  const weights = problem.weights.map(
    (weight, pair) => (4 * weight * Math.min(distances[pair] / near, 1) ** 2) / variance,
  );
  const [doa, rows] = [new Float64Array(problem.doa.length), new Rows(problem, COSTS.ml, weights)];
  nodes.forEach((node, i) => {
    const back = undone(turns[i]);
    events.forEach((event, j) => {
      const [pair, seen] = [i * events.length + j, turn(back, add(event, node, -1))];
      for (let d = 0; d < 3; d++) doa[3 * pair + d] = seen[d] / (distances[pair] + 1e-150);
    });
  });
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
 * Splits the points' covariance, with node 0 held fixed, into S·Sᵀ plus a block-diagonal part B.
 * `shared` is S, with a row for each coordinate of each point. `own` is B, with a dim × dim block for each point.
 * B is an event's covariance if the nodes were known exactly, and is 0 for a node.
 * @param {Problem} problem
 * @param {Pose} pose
 * @param {number} variance
 */
function errorParts(problem, pose, variance) {
  const { dim, params, nodes, events } = problem;
  const { matrix, factors, coupling, size } = fisher(problem, pose, variance);
  const shared = new Float64Array((nodes + events) * dim * size);
  const [own, column] = [new Float64Array((nodes + events) * dim * dim), new Float64Array(dim)];
  for (let i = 0; i < nodes; i++) for (let d = 0; d < dim; d++) shared[(i * dim + d) * size + i * params + d] = 1;
  for (let j = 0; j < events; j++) {
    for (let k = 0; k < dim; k++) {
      column.fill(0)[k] = 1;
      backward(factors, column, j * dim * dim);
      for (let d = 0, row = (nodes + j) * dim; d < dim; d++, row++) {
        addTo(shared, row * size, coupling, (j * dim + k) * (size + 1), size, column[d]);
        addTo(own, row * dim, column, 0, dim, column[d]);
      }
    }
  }
  forward(matrix, shared, size);
  return { shared, own, size };
}

/**
 * Each point's dim × dim covariance after the best similarity fit, nodes first.
 * These are the diagonal blocks of P·(S·Sᵀ + B)·Pᵀ, with S and B from `errorParts`.
 * P = I − M·Fᵀ projects out the similarity's motions M, and F is M with zeros for the points that the fit leaves out.
 * @param {Problem} problem
 * @param {Pose} pose
 * @param {number} scaleError the relative standard error of the scale
 * @param {number} [noise] the DoAs' true noise in radians. If given, the result is the Cramér–Rao bound.
 */
export function covariances(problem, pose, scaleError = 0, noise) {
  const { dim } = problem;
  const { shared, own, size } = errorParts(problem, pose, noise ? noise ** 2 : noiseVariance(problem, pose));
  const [points, axes] = [pointsOf(pose), range(dim)];
  const looseness = points.map((_, m) => sum(axes.map((d) => own[(m * dim + d) * dim + d])));
  const most = noise ? Infinity : LOOSE * quantile(looseness.slice(problem.nodes));
  const counted = range(points.length * dim).map((row) => Number(looseness[Math.floor(row / dim)] <= most));
  const basis = orthonormal(similarityMotions(points, dim), counted);
  const fits = basis.map((motion) => motion.map((value, row) => value * counted[row]));

  const along = new Float64Array(size);
  basis.forEach((motion, g) => {
    along.fill(0);
    for (let row = 0; row < motion.length; row++) addTo(along, 0, shared, row * size, size, fits[g][row]);
    for (let row = 0; row < motion.length; row++) addTo(shared, row * size, along, 0, size, -motion[row]);
  });

  // P·B·Pᵀ = B − M·Qᵀ − Q·Mᵀ, with Q = B·F − M·(Fᵀ·B·F)/2.
  const pushes = fits.map((fit) => {
    const pushed = fit.map((_, row) => {
      let total = 0;
      for (let e = 0; e < dim; e++) total += own[row * dim + e] * fit[row - (row % dim) + e];
      return total;
    });
    fits
      .map((other) => inner(other, pushed) / 2)
      .forEach((half, g) => basis[g].forEach((value, row) => (pushed[row] -= half * value)));
    return pushed;
  });

  const middle = centre(points);
  return points.map((point, m) => {
    const arm = add(point, middle, -1);
    const block = [];
    for (let a = m * dim; a < (m + 1) * dim; a++) {
      for (let b = m * dim; b < (m + 1) * dim; b++) {
        let total = own[a * dim + (b % dim)] + scaleError ** 2 * arm[a % dim] * arm[b % dim];
        for (let k = 0; k < size; k++) total += shared[a * size + k] * shared[b * size + k];
        for (let g = 0; g < basis.length; g++) total -= basis[g][a] * pushes[g][b] + pushes[g][a] * basis[g][b];
        block.push(total);
      }
    }
    return block;
  });
}

/**
 * Adds `times` × `values[from + k]` to `total[to + k]`, for each k below `count`.
 * @param {Float64Array} total
 * @param {number} to where in `total`
 * @param {Float64Array} values
 * @param {number} from where in `values`
 * @param {number} count
 * @param {number} times
 */
function addTo(total, to, values, from, count, times) {
  for (let k = 0; k < count; k++) total[to + k] += times * values[from + k];
}

/**
 * Three vectors that span a covariance's 95 % ellipsoid, as the nine numbers that the renderer expects.
 * @param {number[]} covariance
 * @param {number} dim
 */
export function regionAxes(covariance, dim) {
  const root = new Float64Array(scaled(covariance, CHI_SQUARED_95[dim]));
  cholesky(root, dim);
  const axes = [0, 0, 0, 0, 0, 0, 0, 0, 0];
  for (let row = 0; row < dim; row++)
    for (let column = 0; column <= row; column++) axes[3 * column + row] = root[row * dim + column];
  return axes;
}
