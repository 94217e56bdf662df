// @ts-check
// The cost of one event among a few nodes in the plane, and the event's path as it descends that cost.

import { LAMBDA } from "../kit/plan.js";
import { COSTS } from "../live/costs.js";
import { backward, cholesky, forward, inner } from "../live/matrices.js";

/**
 * @typedef {{ at: number[], toward: number[], lam?: number }} Ray a node's position, DoA and minimum ray length
 * @typedef {{ event: number[], node: number[] }} Places of the event and of the first node
 */

/** No step of a descent is longer than this many metres, so that it follows the slope and jumps no ridge. */
const STRIDE = 0.1;
/** A descent has ended when its step is shorter than this many metres. */
const AT_REST = 1e-5;
const MOST_STEPS = 600;

const [offset, direction, residual, slope] = [3, 3, 3, 9].map((size) => new Float64Array(size));

/**
 * Fills `residual` and `slope` for one ray, and returns its cost.
 * @type {(name: string, ray: Ray, event: number[]) => number}
 */
function evaluate(name, { at, toward, lam = LAMBDA }, event) {
  for (let d = 0; d < 2; d++) {
    offset[d] = event[d] - at[d];
    direction[d] = toward[d];
  }
  COSTS[name].residual(offset, direction, lam, residual, slope);
  return inner(residual, residual);
}

/**
 * The total cost of the rays for an event at this place.
 * @param {string} name of the cost
 * @param {Ray[]} rays
 * @param {number[]} event
 */
export const costOf = (name, rays, event) =>
  rays.reduce((total, ray) => total + evaluate(name, ray, event), 0);

/** @type {(rays: Ray[], node: number[]) => Ray[]} */
export const withFirstAt = (rays, node) => rays.with(0, { ...rays[0], at: node });

/**
 * A damped Gauss–Newton step for the event and, if `size` is 4, for the first node too.
 * @type {(name: string, rays: Ray[], event: number[], damping: number, size: number) => Float64Array}
 */
function dampedStep(name, rays, event, damping, size) {
  const [matrix, step] = [new Float64Array(size * size), new Float64Array(size)];
  rays.forEach((ray, i) => {
    evaluate(name, ray, event);
    const moved = i ? 2 : size;
    for (let k = 0; k < 2; k++) {
      const row = [slope[3 * k], slope[3 * k + 1], -slope[3 * k], -slope[3 * k + 1]];
      for (let a = 0; a < moved; a++) {
        step[a] -= row[a] * residual[k];
        for (let b = 0; b <= a; b++) matrix[a * size + b] += row[a] * row[b];
      }
    }
  });
  for (let a = 0; a < size; a++) matrix[a * size + a] += damping;
  cholesky(matrix, size);
  forward(matrix, step);
  backward(matrix, step);
  return step;
}

/**
 * The path of the event's descent, by Levenberg–Marquardt with short steps. If `free`, the first node moves too.
 * @param {string} name
 * @param {Ray[]} rays
 * @param {number[]} event
 * @returns {Places[]}
 */
export function roll(name, rays, event, free = false) {
  const way = [{ event, node: rays[0].at }];
  let [cost, damping] = [costOf(name, rays, event), 1];
  for (let count = 0; count < MOST_STEPS; count++) {
    const step = dampedStep(name, rays, event, damping, free ? 4 : 2);
    const length = Math.sqrt(inner(step, step));
    if (length > STRIDE) {
      damping *= (1.2 * length) / STRIDE;
      continue;
    }
    const proposed = [event[0] + step[0], event[1] + step[1]];
    const moved = free ? withFirstAt(rays, [rays[0].at[0] + step[2], rays[0].at[1] + step[3]]) : rays;
    const proposedCost = costOf(name, moved, proposed);
    const better = proposedCost < cost;
    if (better) {
      [event, rays, cost] = [proposed, moved, proposedCost];
      way.push({ event, node: rays[0].at });
    }
    if (length < AT_REST && (!better || damping < 1e-3)) break;
    if (!better) damping *= 4;
    else if (length < 0.7 * STRIDE) damping *= 0.7;
  }
  return way;
}
