// @ts-check
// Builds the player's storyboards in the browser, as plots/panels.py and plots/frames.py do in Python.

/** @import { Layout, Pose, Similarity } from "./types.js" */
/** @import { Calibration } from "./estimate.js" */
/** @import { SolverStep } from "./solver.js" */
import { add, dot, known, turn } from "../algebra.js";
import { nodeColours } from "../render/glyphs.js";
import {
  centre,
  errors,
  fitSimilarity,
  inverse,
  mapPoint,
  mapPose,
  nearTheRest,
  pointsOf,
  taking,
} from "./alignment.js";
import { COSTS } from "./costs.js";
import { distance, range, rms } from "./matrices.js";
import { inSpace, poseOf } from "./simulate.js";

const [EARLY_FRAMES, LATER_FRAMES] = [20, 50];
const NEAR_ROOM = 0.3; // an estimate may widen the view by this share of the room's sides

/** @typedef {{ palette: string[], grey: string }} Style */

let stages = 0;

/**
 * The steps to draw: all early ones, ever fewer later ones, and both sides of each change of stage.
 * @param {SolverStep[]} steps
 */
function thinned(steps) {
  const growth = (steps.length - 1) / EARLY_FRAMES;
  const later = new Set(
    range(LATER_FRAMES + 1).map((k) => Math.round(EARLY_FRAMES * growth ** (k / LATER_FRAMES))),
  );
  return steps.filter(
    ({ stage }, k) =>
      k < EARLY_FRAMES || later.has(k) || stage !== steps[k - 1].stage || stage !== steps[k + 1]?.stage,
  );
}

/**
 * For each pose, a similarity that gives it the last pose's centre and size, and rotates it to match the next pose.
 * @param {Pose[]} poses
 * @param {Similarity} last
 * @param {number} dim
 */
function steadyViews(poses, last, dim) {
  const final = nearTheRest(pointsOf(poses[poses.length - 1]));
  const shapes = poses.map((pose) => {
    const among = nearTheRest(pointsOf(pose)).map((near, k) => near && final[k]);
    const points = pointsOf(pose).filter((_, k) => among[k]);
    const middle = centre(points);
    return { among, middle, size: Math.max(...points.map((p) => distance(p, middle)), 1e-200) };
  });
  const [views, end] = [[last], shapes[shapes.length - 1]];
  for (let k = poses.length - 2; k >= 0; k--) {
    const { among, middle, size } = shapes[k];
    const fit = fitSimilarity(poses[k], mapPose(views[0], poses[k + 1]), dim, { among });
    views.unshift(taking((last.scale * end.size) / size, fit.turn, middle, mapPoint(last, end.middle)));
  }
  return views;
}

/**
 * The length at which to draw each ray. If the cost has the bound λ, this is the event's projection onto the ray, but
 * at least λ. Otherwise it is the distance from the node to the event.
 * @param {Pose} pose
 * @param {number[][]} doa
 * @param {string} stage
 * @param {number} lam in the unit of the pose
 */
export function rayLengths({ nodes, turns, events }, doa, stage, lam) {
  return nodes.flatMap((node, i) =>
    events.map((event, j) =>
      COSTS[stage].bounded
        ? Math.max(dot(turn(turns[i], doa[i * events.length + j]), add(event, node, -1)), lam)
        : distance(node, event),
    ),
  );
}

/**
 * A panel that animates a run. It has the field `fit`, so that the browser's solver can continue from its result.
 * @param {Calibration} result
 * @param {object} [more] such as a title, a colour or a note
 */
export function runPanel({ method, problem, run, view, truth, regions, scale, measurements: { doa } }, more) {
  const steps = thinned(run.steps);
  const raw = steps.map((step) => problem.expand(step.pose));
  const views = steadyViews(raw, view, problem.dim);
  const poses = raw.map((pose, k) => mapPose(views[k], pose));
  // The error of a result in metres is measured without fitting a scale, and so is the error of each frame.
  const sizes = views.map((own) => (scale ? (scale * own.scale) / view.scale : undefined));
  const nodeErrors = raw.map((pose, k) => {
    const fit = fitSimilarity(pose, truth, problem.dim, { scale: sizes[k] });
    return rms(errors(fit, pose, truth).nodes) || 0;
  });
  return {
    poses,
    doa: Float64Array.from(doa.flat()),
    lengths: Float64Array.from(
      poses.flatMap((pose, k) => rayLengths(pose, doa, steps[k].stage, problem.lam * views[k].scale)),
    ),
    raw: Float64Array.from(views.map(inverse).flatMap((back) => [back.scale, ...back.turn, ...back.shift])),
    regions: regions && Float64Array.from(regions.flat()),
    iterations: steps.map((step) => step.iteration),
    stages: steps.map((step) => step.stage),
    costs: steps.map((step) => step.cost),
    errors: nodeErrors,
    errorLabel: "Node error",
    errorUnit: "m",
    reason: run.stop,
    fit: { method, lam: problem.lam },
    ...more,
  };
}

/**
 * A storyboard that shows some panels with one camera, and with `layout` as their truth.
 * @param {Layout} layout
 * @param {{ poses: Pose[] }[]} panels
 * @param {Style} style
 */
export function storyboardOf(layout, panels, { palette, grey }, reach = NEAR_ROOM) {
  const [truth, room] = [poseOf(layout), inSpace(layout.room)];
  const near = (/** @type {number[]} */ p) =>
    known(p) && p.every((value, axis) => Math.abs(value - room[axis] / 2) <= (0.5 + reach) * room[axis]);
  const estimated = panels.flatMap(({ poses }) => pointsOf(poses[poses.length - 1]).filter(near));
  const points = [[0, 0, 0], room, ...pointsOf(truth), ...estimated];
  const [low, high] = [Math.min, Math.max].map((end) =>
    range(3).map((axis) => end(...points.map((p) => p[axis]))),
  );
  const [nodeNames, eventNames] = [layout.nodes, layout.events].map((items) => items.map((one) => one.name));
  return {
    id: `made here ${++stages}`,
    dim: layout.room.length,
    unit: "m",
    room,
    low,
    high,
    nodeNames,
    eventNames,
    colours: nodeColours(nodeNames, palette),
    grey,
    truth: [truth],
    panels,
  };
}
