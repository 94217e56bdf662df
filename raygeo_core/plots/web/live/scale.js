// @ts-check
// The scale from TDoAs, as in calibration/scale.py: path = scale · distance + the node's offset + the event's time.

/** @import { Pose } from "./types.js" */
/** @import { Problem } from "./problem.js" */
import { backward, cholesky, distance, forward, quantile } from "./matrices.js";

const [ABSOLUTE_STEPS, ALL_STEPS] = [16, 24]; // least absolute values first, then a Cauchy loss
const MOST_ERROR = 0.25; // a scale whose standard error is a larger share of it is not used

/**
 * What is left of each series of values after a weighted fit of node offsets and event times.
 * @param {Float64Array[]} series
 * @param {Float64Array} weights
 * @param {Problem} problem
 * @param {boolean} sharedClocks
 */
function leftOver(series, weights, { nodes, events }, sharedClocks) {
  const totals = new Float64Array(events).fill(1e-300);
  for (let pair = 0; pair < weights.length; pair++) totals[pair % events] += weights[pair];
  const centred = (/** @type {Float64Array} */ values) => {
    const means = new Float64Array(events);
    for (let pair = 0; pair < values.length; pair++) means[pair % events] += weights[pair] * values[pair];
    for (let pair = 0; pair < values.length; pair++)
      values[pair] -= means[pair % events] / totals[pair % events];
    return values;
  };
  const rests = series.map((values) => centred(values.slice()));
  if (sharedClocks) return rests;

  const laplacian = new Float64Array(nodes * nodes);
  for (let i = 0; i < nodes; i++) {
    for (let j = 0; j < events; j++) {
      const own = weights[i * events + j];
      laplacian[i * nodes + i] += own * (1 + 1e-12); // the offsets' common part is free
      for (let k = 0; k <= i; k++) laplacian[i * nodes + k] -= (own * weights[k * events + j]) / totals[j];
    }
  }
  cholesky(laplacian, nodes);
  return rests.map((values) => {
    const offsets = new Float64Array(nodes);
    for (let pair = 0; pair < values.length; pair++)
      offsets[Math.floor(pair / events)] += weights[pair] * values[pair];
    forward(laplacian, offsets);
    backward(laplacian, offsets);
    for (let pair = 0; pair < values.length; pair++) values[pair] -= offsets[Math.floor(pair / events)];
    return centred(values);
  });
}

/**
 * Metres to the unit of the pose, with the standard error as a share; null if the TDoAs do not tell.
 * @param {Problem} problem
 * @param {Pose} pose
 * @param {boolean} sharedClocks
 */
export function fitScale(problem, pose, sharedClocks) {
  const { paths, events } = problem;
  if (!paths) return null;
  const arrivals = new Float64Array(events);
  paths.forEach((path, pair) => (arrivals[pair % events] += Number(Number.isFinite(path))));
  const timed = [...paths.keys()].filter(
    (pair) => Number.isFinite(paths[pair]) && arrivals[pair % events] >= 2,
  );
  const clocks = sharedClocks ? 0 : new Set(timed.map((pair) => Math.floor(pair / events))).size - 1;
  const spare = timed.length - new Set(timed.map((pair) => pair % events)).size - clocks - 1;
  if (spare < 1) return null;

  const distances = paths.map((_, pair) =>
    distance(pose.nodes[Math.floor(pair / events)], pose.events[pair % events]),
  );
  const [series, least] = [[distances, paths.map((path) => path || 0)], 1e-9 * Math.min(...distances)];
  const [weights, misfits] = [new Float64Array(paths.length), new Float64Array(timed.length)];
  for (const pair of timed) weights[pair] = 1;
  let [scale, noise, x] = [0, 0, distances];
  for (let step = 0; step < ALL_STEPS; step++) {
    const rests = leftOver(series, weights, problem, sharedClocks);
    const y = rests[1];
    x = /** @type {typeof distances} */ (rests[0]);
    let [xx, xy, total] = [0, 0, 0];
    for (const pair of timed) {
      xx += weights[pair] * x[pair] ** 2;
      xy += weights[pair] * x[pair] * y[pair];
      total += weights[pair];
    }
    if (xx <= least ** 2 * total) return null;
    scale = xy / xx;
    timed.forEach((pair, k) => (misfits[k] = Math.abs(y[pair] - scale * x[pair])));
    // A fit of absolute values passes through as many of them as it has unknowns, so those are left out.
    const middle = (timed.length - (spare + 1) / 2) / (timed.length - 1);
    if (step < ABSOLUTE_STEPS) noise = Math.max(quantile(misfits, middle) / 0.6745, 1e-12);
    timed.forEach((pair, k) => {
      const size = misfits[k] / noise;
      weights[pair] = 1 / (step < ABSOLUTE_STEPS ? Math.max(size, 0.05) : 1 + (size / 3) ** 2);
    });
    if (misfits.every((misfit) => misfit < 1e-7)) break;
  }
  const information =
    timed.reduce((total, pair) => total + weights[pair] * x[pair] ** 2, 0) / Math.max(...weights);
  const error = noise / Math.sqrt(information) / Math.abs(scale);
  return scale > 0 && error < MOST_ERROR ? { scale, error } : null;
}
