// @ts-check
// Each lesson's figure for other values of its knobs, worked out in the browser. The lesson of the same name in
// teaching/ is the reference, and its `Exhibit.sketch` says what these functions are given.

/** @import { Layout, Pose, Scene } from "../../../../raygeo_core/plots/web/live/types.js" */
/** @import { Calibration } from "../../../../raygeo_core/plots/web/live/estimate.js" */
import { add, fromAngles } from "../../../../raygeo_core/plots/web/algebra.js";
import {
  centre,
  errors,
  fitSimilarity,
  mapPose,
  pointsOf,
  spread,
  taking,
} from "../../../../raygeo_core/plots/web/live/alignment.js";
import { pairCost } from "../../../../raygeo_core/plots/web/live/costs.js";
import { calibrate, errorText, lengthText, present } from "../../../../raygeo_core/plots/web/live/estimate.js";
import { distance, range } from "../../../../raygeo_core/plots/web/live/matrices.js";
import { Problem } from "../../../../raygeo_core/plots/web/live/problem.js";
import { drawNoise, measure, poseOf, startOf } from "../../../../raygeo_core/plots/web/live/simulate.js";
import { runChain } from "../../../../raygeo_core/plots/web/live/solver.js";
import { runPanel } from "../../../../raygeo_core/plots/web/live/stage.js";
import { finish } from "../../../../raygeo_core/plots/web/live/work.js";
import { judge } from "../../../../raygeo_core/plots/web/playground/verdict.js";

/**
 * @typedef {object} Sketch
 * @property {Record<string, string | number>} words what fills the gaps in the lesson's reading
 * @property {{ layout: Layout, panel: { poses: Pose[] } & Record<string, unknown> }} [picture]
 * @property {{ traces: object, layout: object }} [chart] the arguments of `Plotly.update`
 * @property {string} [preview] why this is not the real answer, if it is not
 */

/** @typedef {(values: any[], scene: Scene, given: any) => Sketch | null} Sketcher null if only Python can tell */

const DEGREE = Math.PI / 180;
const [RAY_LENGTH, ARC_RADIUS, ARC_POINTS] = [9, 0.95, 40];
const [STARTS, EXACT_COST] = [4, 1e-10]; // a preview of `auto` stops at the first start that fits

/** @type {(rows: number[][]) => Float64Array} */
const flat = (rows) => Float64Array.from(rows.flat());

/** @type {(pose: Pose, scene: Scene) => number[][]} */
const doaOf = (pose, { measuring, layout }) =>
  measure(pose, drawNoise(measuring, layout), layout.room.length).doa;

/** @type {(scene: Scene, measuring: object, estimating?: object) => Scene} */
const changed = (scene, measuring, estimating) => ({
  ...scene,
  measuring: { ...scene.measuring, ...measuring },
  estimating: { ...scene.estimating, ...estimating },
});

/** @type {(shown: Pick<Calibration, "pose" | "regions">, doa: number[][]) => { poses: Pose[] }} */
const stillPanel = ({ pose, regions }, doa) =>
  Object.assign({ poses: [pose] }, { doa: flat(doa), regions: regions && flat(regions) });

/**
 * A run that can be played but not grabbed, like the one that Python will send.
 * @param {Calibration} result
 */
function playedPanel(result) {
  const panel = runPanel(result, { regions: null });
  Reflect.deleteProperty(panel, "fit");
  return panel;
}

/** @type {Sketcher} */
function ray([yaw], scene, { line }) {
  const [first, ...others] = scene.layout.nodes;
  const layout = { ...scene.layout, nodes: [{ ...first, angles_deg: [yaw] }, ...others] };
  const pose = poseOf(layout);
  const doa = doaOf(pose, scene).map((own, pair) => (pair ? [NaN, NaN, NaN] : own));
  const azimuth = Math.atan2(doa[0][1], doa[0][0]);
  const arc = range(ARC_POINTS)
    .map((k) => yaw * DEGREE + (azimuth * k) / (ARC_POINTS - 1))
    .map((angle) => add(pose.nodes[0], [Math.cos(angle), Math.sin(angle), 0], ARC_RADIUS));
  const panel = {
    poses: [pose],
    doa: flat(doa),
    lengths: Float64Array.from(doa, () => RAY_LENGTH),
    paths: [{ ...line, points: [pose.nodes[0], ...arc].map((p) => p.slice(0, 2)) }],
  };
  return { words: { yaw, azimuth: Math.round(azimuth / DEGREE) }, picture: { layout, panel } };
}

/** @type {Sketcher} */
function gauge([shift, turn, scale], scene) {
  const truth = poseOf(scene.layout);
  const middle = centre(pointsOf(truth));
  const moved = mapPose(taking(scale, fromAngles([turn]), middle, add(middle, [shift, 0, 0])), truth);
  const [before, after] = [doaOf(truth, scene), doaOf(moved, scene)];
  /** @type {(a: number[][], b: number[][]) => number} */
  const largestGap = (a, b) => Math.max(...a.map((p, k) => distance(p, b[k])));
  const words = {
    furthest: largestGap(pointsOf(moved), pointsOf(truth)).toFixed(1),
    change: ((2 * Math.asin(largestGap(before, after) / 2)) / DEGREE).toFixed(6),
  };
  return { words, picture: { layout: scene.layout, panel: { poses: [moved], doa: flat(after) } } };
}

/** @type {Sketcher} */
function counts([nodes, events, space], scene, { layouts }) {
  /** @type {Layout} */
  const whole = layouts[space];
  const layout = { ...whole, nodes: whole.nodes.slice(0, nodes), events: whole.events.slice(0, events) };
  /** @type {(seed: number) => Calibration} */
  const solved = (seed) => finish(calibrate(changed({ ...scene, layout }, {}, { seed }), "ray+ml"));
  let best = solved(0);
  for (let seed = 1; seed < STARTS && best.run.cost > EXACT_COST; seed++) {
    const other = solved(seed);
    if (other.run.cost < best.run.cost) best = other;
  }
  const [dim, { determined, params }] = [layout.room.length, best.problem];
  const words = {
    angles: nodes * events * (dim - 1),
    unknowns: (nodes - 1) * params + events * dim - 1,
    verdict: determined ? `With ray+ml, ${errorText(best)}.` : "That is too few to fix a layout.",
  };
  return { words, picture: { layout, panel: playedPanel(best) }, preview: "without auto" };
}

/** @type {Sketcher} */
function costs([angle, metres], _scene, { names }) {
  const degrees = range(Math.max(angle, 90) + 1);
  const events = degrees.map((miss) => [metres * Math.cos(miss * DEGREE), metres * Math.sin(miss * DEGREE)]);
  /** @type {number[][]} */
  const curves = names.map((/** @type {string} */ name) => events.map((v) => pairCost(name, v, [1, 0])));
  const traces = {
    x: curves.flatMap(() => [degrees, [angle]]),
    y: curves.flatMap((curve) => [curve, [curve[angle]]]),
  };
  const charges = curves.map((curve, k) => `${names[k]} ${curve[angle].toFixed(2)}`).join(", ");
  const layout = { "shapes[0].x0": angle, "shapes[0].x1": angle };
  return { words: { angle, distance: metres, charges }, chart: { traces, layout } };
}

/** @type {Sketcher} */
function tips([lam], scene) {
  const result = finish(calibrate(changed(scene, {}, { lam })));
  const { run, truth, problem } = result;
  const { nodes } = errors(fitSimilarity(run.pose, truth, problem.dim), run.pose, truth);
  const words = {
    first: spread(pointsOf(run.steps[0].pose)).toFixed(2),
    last: Number(spread(pointsOf(run.pose)).toPrecision(3)),
    error: lengthText(Math.hypot(...nodes) / Math.sqrt(nodes.length)),
  };
  return { words, picture: { layout: scene.layout, panel: playedPanel(result) } };
}

/** @type {Sketcher} */
function minima([method, seed], scene) {
  const result = finish(calibrate(changed(scene, {}, { method, seed })));
  const { headline, detail } = finish(judge(result, scene));
  const panel = runPanel(result, { regions: null });
  return { words: { verdict: `${headline}: ${detail}.` }, picture: { layout: scene.layout, panel } };
}

/** @type {Sketcher} */
function noise([degrees, method, seed], scene, { boundPerDegree }) {
  const result = finish(calibrate(changed(scene, { doa_noise_deg: degrees, seed }, { method })));
  const words = {
    kappa: Math.round((degrees * DEGREE) ** -2).toLocaleString("en-US"),
    error: lengthText(result.nodeError),
    bound: lengthText(degrees * boundPerDegree),
  };
  return { words, picture: { layout: scene.layout, panel: stillPanel(result, result.measurements.doa) } };
}

/**
 * An offset lifts a node's points and its line alike, in proportion to the slider.
 * @type {Sketcher}
 */
function scale([milliseconds], _scene, { drawnAt, heights, lifts }) {
  const y = heights.map((/** @type {number[]} */ trace, /** @type {number} */ k) =>
    trace.map((value) => value + (milliseconds - drawnAt) * lifts[k]),
  );
  return { words: {}, chart: { traces: { y }, layout: {} } };
}

/**
 * The browser cannot model a height, but it can lengthen the paths and ignore that.
 * @type {Sketcher}
 */
function height([metres, treatment], scene) {
  if (treatment !== "ignored") return null;
  const { layout, measuring, estimating } = scene;
  const truth = poseOf(layout);
  const level = measure(truth, drawNoise(measuring, layout), layout.room.length);
  const detours = truth.nodes
    .flatMap((node) => truth.events.map((event) => distance(node, event)))
    .map((along) => Math.hypot(along, metres) - along);
  const paths = level.paths?.map((path, pair) => path + detours[pair]);
  const problem = new Problem({ ...level, paths }, estimating.lam);
  const run = finish(runChain(problem, "ray+ml", startOf(scene, problem)));
  const shown = present(problem, run, truth, estimating.shared_clocks);
  const words = {
    size: Math.round((100 * spread(shown.pose.nodes)) / spread(truth.nodes)),
    error: lengthText(shown.nodeError),
  };
  const panel = stillPanel({ ...shown, regions: undefined }, level.doa);
  return { words, picture: { layout, panel }, preview: "without auto" };
}

/** @type {Record<string, Sketcher>} */
export const SKETCHES = { ray, gauge, counts, costs, tips, minima, noise, scale, height };
