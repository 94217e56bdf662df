// @ts-check
// Calibrates a scene in the browser, and aligns the estimate with the truth as the app does.

/** @import { Pose, Scene, Work } from "./types.js" */
import { add } from "../algebra.js";
import { lengthText } from "../units.js";
import { errors, fitSimilarity, mapPose, placement, pointsOf } from "./alignment.js";
import { range, rms } from "./matrices.js";
import { Problem } from "./problem.js";
import { covariances, regionAxes } from "./regions.js";
import { CLAUSES } from "./rules.js";
import { fitScale } from "./scale.js";
import { drawNoise, measure, poseOf, startOf } from "./simulate.js";
import { descend, runChain } from "./solver.js";
import { finish } from "./work.js";

/**
 * Adds to each point's covariance in `spreads` the outer product of its offset from the nearby minimum of `ml`.
 * The covariances describe `ml`, so another method's distance from that minimum is an extra error.
 * @param {Problem} problem
 * @param {Pose} pose
 * @param {number[][]} spreads
 */
function withShortfall(problem, pose, spreads) {
  const best = finish(descend(problem, "ml", pose, { iterations: 4, tolerance: 1e-3 })).pose;
  const [points, axes] = [pointsOf(pose), range(problem.dim)];
  return pointsOf(mapPose(fitSimilarity(best, pose, problem.dim), best)).map((p, k) => {
    const gap = add(p, points[k], -1);
    return axes.flatMap((d) => axes.map((e) => spreads[k][d * axes.length + e] + gap[d] * gap[e]));
  });
}

/**
 * Aligns a solver's pose with the truth, and computes its 95 % regions and its errors.
 * The scale comes from the TDoAs if they give one, and is otherwise fitted to the truth.
 * @param {Problem} problem
 * @param {{ pose: Pose, stage: string }} step
 * @param {Pose} truth
 * @param {boolean} sharedClocks
 */
export function present(problem, { pose: raw, stage }, truth, sharedClocks, withRegions = true) {
  const { dim, nodes } = problem;
  const [whole, size] = [problem.expand(raw), fitScale(problem, raw, sharedClocks)];
  const fit = fitSimilarity(whole, truth, dim, { scale: size?.scale });
  const view = placement(whole, truth, dim, fit);
  const solved = mapPose(view, raw);
  let spreads = withRegions && problem.determined ? covariances(problem, solved, size?.error) : null;
  if (spreads && stage !== "ml") spreads = withShortfall(problem, solved, spreads);
  const axes = spreads?.map((covariance) => regionAxes(covariance, dim));
  const off = errors(fit, whole, truth);
  return {
    view,
    pose: mapPose(view, whole),
    scale: size?.scale ?? null,
    covariances: spreads,
    regions: axes && [
      ...problem.spreadOut("nodes", axes.slice(0, nodes), 9),
      ...problem.spreadOut("events", axes.slice(nodes), 9),
    ],
    nodeError: rms(off.nodes),
    headingError: rms(off.turns),
    pointError: off.points,
  };
}

/**
 * The browser's version of `Scene.calibrate`, for the paper's methods. The scene must have a node and an event.
 * @param {Scene} scene
 */
export function* calibrate(scene, method = scene.estimating.method) {
  const { layout, measuring, estimating } = scene;
  const truth = poseOf(layout);
  const measurements = measure(truth, drawNoise(measuring, layout), layout.room.length);
  const problem = new Problem(measurements, estimating.lam);
  const run = yield* runChain(problem, method, startOf(scene, problem));
  return {
    method,
    truth,
    measurements,
    problem,
    run,
    ...present(problem, run, truth, estimating.shared_clocks),
  };
}

/** @typedef {ReturnType<typeof calibrate> extends Work<infer Result> ? Result : never} Calibration */

/**
 * One of Python's clauses, with its {fields} filled in.
 * @param {string} clause
 * @param {Record<string, string | number>} fields
 */
export const worded = (clause, fields) => clause.replace(/\{(\w+)\}/g, (_, name) => String(fields[name]));

/** @param {{ nodeError: number, headingError: number }} errors */
export const errorText = ({ nodeError, headingError }) =>
  worded(CLAUSES.error + CLAUSES.headings, {
    error: lengthText(nodeError),
    degrees: ((headingError * 180) / Math.PI).toFixed(1),
  });
