// @ts-check
// Fits the scene's scale to the TDoAs, as in calibration/anchoring/tdoa_scale.py. With all times in metres, the model
// is: arrival = scale · distance + the node's clock offset + the event's emission time.

/** @import { Pose } from "./types.js" */
/** @import { Problem } from "./problem.js" */
import { backward, cholesky, distance, forward, quantile } from "./matrices.js";

// The numbers of reweighting steps. The first `ABSOLUTE_STEPS` approximate an L1 fit, and the rest use a Cauchy loss.
const [ABSOLUTE_STEPS, ALL_STEPS] = [16, 24];
const MOST_ERROR = 0.25; // a scale is not used if its standard error is over this share of it

/** Fits clock offsets and emission times to one value for each node–event pair, by weighted least squares. */
class Clocks {
  /**
   * @param {Problem} problem
   * @param {Float64Array} weights one for each pair. Call `weigh` after changing them.
   * @param {boolean} shared whether the nodes share one clock, and so have no offsets
   */
  constructor({ nodes, events }, weights, shared) {
    this.weights = weights;
    this.shared = shared;
    /** Each pair's share of its event's weight. */
    this.shares = new Float64Array(weights.length);
    this.laplacian = new Float64Array(nodes * nodes);
    this.offsets = new Float64Array(nodes);
    this.events = events;
  }

  weigh() {
    const { weights, shares, laplacian, events } = this;
    const nodes = this.offsets.length;
    for (let j = 0; j < events; j++) {
      let total = 1e-300;
      for (let pair = j; pair < weights.length; pair += events) total += weights[pair];
      for (let pair = j; pair < weights.length; pair += events) shares[pair] = weights[pair] / total;
    }
    if (this.shared) return;
    for (let i = 0; i < nodes; i++) {
      for (let k = 0; k <= i; k++) {
        const own = k === i ? 1 + 1e-12 : 0; // a tiny ridge, because the offsets' common part is undetermined
        let total = 0;
        for (let j = 0; j < events; j++) total += weights[i * events + j] * (own - shares[k * events + j]);
        laplacian[i * nodes + k] = total;
      }
    }
    cholesky(laplacian, nodes);
  }

  /**
   * Subtracts the fitted offsets and event times from the values.
   * @param {Float64Array} values changed in place
   */
  takeOut(values) {
    const { weights, laplacian, offsets, events } = this;
    this.takeOutTimes(values);
    if (this.shared) return;
    offsets.fill(0);
    for (let i = 0, pair = 0; i < offsets.length; i++)
      for (let j = 0; j < events; j++, pair++) offsets[i] += weights[pair] * values[pair];
    forward(laplacian, offsets);
    backward(laplacian, offsets);
    for (let i = 0, pair = 0; i < offsets.length; i++)
      for (let j = 0; j < events; j++, pair++) values[pair] -= offsets[i];
    this.takeOutTimes(values);
  }

  /** @param {Float64Array} values */
  takeOutTimes(values) {
    const { shares, events } = this;
    for (let j = 0; j < events; j++) {
      let mean = 0;
      for (let pair = j; pair < values.length; pair += events) mean += shares[pair] * values[pair];
      for (let pair = j; pair < values.length; pair += events) values[pair] -= mean;
    }
  }
}

/**
 * The scale in metres per unit of the pose, and its relative standard error. It is null if the TDoAs give no scale.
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

  // The part that the clocks can explain is removed from both the distances and the paths.
  const x = paths.map((_, pair) => distance(pose.nodes[Math.floor(pair / events)], pose.events[pair % events]));
  const y = paths.map((path) => path || 0);
  const least = 1e-9 * x.reduce((a, b) => Math.min(a, b));
  const [weights, misfits] = [new Float64Array(paths.length), new Float64Array(timed.length)];
  for (const pair of timed) weights[pair] = 1;
  const fit = new Clocks(problem, weights, sharedClocks);
  let [scale, noise] = [0, 0];
  for (let step = 0; step < ALL_STEPS; step++) {
    fit.weigh();
    fit.takeOut(x);
    fit.takeOut(y);
    let [xx, xy, total] = [0, 0, 0];
    for (const pair of timed) {
      xx += weights[pair] * x[pair] ** 2;
      xy += weights[pair] * x[pair] * y[pair];
      total += weights[pair];
    }
    if (xx <= least ** 2 * total) return null;
    scale = xy / xx;
    for (let k = 0; k < timed.length; k++) misfits[k] = Math.abs(y[timed[k]] - scale * x[timed[k]]);
    // A least-absolute-values fit makes one residual zero for each unknown, so the median skips that many residuals.
    const middle = (timed.length - (spare + 1) / 2) / (timed.length - 1);
    if (step < ABSOLUTE_STEPS) noise = Math.max(quantile(misfits, middle) / 0.6745, 1e-12);
    for (let k = 0; k < timed.length; k++) {
      const size = misfits[k] / noise;
      weights[timed[k]] = 1 / (step < ABSOLUTE_STEPS ? Math.max(size, 0.05) : 1 + (size / 3) ** 2);
    }
    if (misfits.every((misfit) => misfit < 1e-7)) break;
  }
  const information =
    timed.reduce((total, pair) => total + weights[pair] * x[pair] ** 2, 0) / Math.max(...weights);
  const error = noise / Math.sqrt(information) / Math.abs(scale);
  return scale > 0 && error < MOST_ERROR ? { scale, error } : null;
}
