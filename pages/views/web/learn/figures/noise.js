// @ts-check
// The distribution of the DoA noise, and the node errors of `ray` and `ray+ml` over many draws of that noise.

/** @import { Pose, Scene } from "../../../../../raygeo_core/plots/web/live/types.js" */
/** @import { Figure, Setting } from "../figures.js" */
import { chart } from "../../../../../raygeo_core/plots/web/kit/chart.js";
import { DASHED, DEGREE, arrow, eventMark, note } from "../../../../../raygeo_core/plots/web/kit/marks.js";
import { heard, planAround } from "../../../../../raygeo_core/plots/web/kit/plan.js";
import { WIDTH, panel } from "../../../../../raygeo_core/plots/web/kit/sheet.js";
import { errors, fitSimilarity, mapPose } from "../../../../../raygeo_core/plots/web/live/alignment.js";
import { range, rms } from "../../../../../raygeo_core/plots/web/live/matrices.js";
import { poseOf, startOf } from "../../../../../raygeo_core/plots/web/live/simulate.js";
import { runChain } from "../../../../../raygeo_core/plots/web/live/solver.js";
import { finish } from "../../../../../raygeo_core/plots/web/live/work.js";
import { INK, PAPER, disc, filled, path, polyline, roundStep, segment, shifted, xy } from "../../../../../raygeo_core/plots/web/render/svg.js";
import { lengthText } from "../../../../../raygeo_core/plots/web/units.js";

const SPLIT = 330;
const PLAN = planAround([5, 4], [SPLIT / 2, 222], 27);
/** The bell curve is drawn this many degrees to each side. */
const WIDEST_DEGREES = 20;
/** The histogram's axis of node errors ends at this many times the Cramér–Rao bound. */
const MOST_BOUNDS = 3;
const BINS = 30;
const METHODS = ["ray", "ray+ml"];

/** @typedef {{ nodes: number[][], error: number }} Estimate */

/**
 * Each method's estimate for each draw of the noise. `ray+ml` goes on from the end of `ray`.
 * @type {(scene: Scene, truth: Pose, sigma: number, draws: number) => Estimate[][]}
 */
function estimates(scene, truth, sigma, draws) {
  const ends = range(draws).map((seed) => {
    const { problem } = heard(truth, sigma, seed);
    const rough = finish(runChain(problem, "ray", startOf(scene, problem))).pose;
    return [rough, finish(runChain(problem, "ml", rough)).pose].map((pose) => {
      const fit = fitSimilarity(pose, truth, 2);
      return { nodes: mapPose(fit, pose).nodes, error: rms(errors(fit, pose, truth).nodes) };
    });
  });
  return METHODS.map((_, k) => ends.map((both) => both[k]));
}

/**
 * The density of the DoA noise, with a tick under it for each DoA's error in one draw.
 * @type {(truth: Pose, sigma: number, setting: Setting) => string}
 */
function bellCurve(truth, sigma, { symbols }) {
  const measured = heard(truth, sigma).doa;
  const { at, svg } = chart(
    { pixels: [30, SPLIT - 30], values: [-WIDEST_DEGREES, WIDEST_DEGREES], ticks: [-10, 0, 10], unit: "°" },
    { pixels: [90, 34], values: [0, 1], ticks: [] },
  );
  const bell = (/** @type {number} */ degrees) =>
    at(degrees, Math.exp((Math.cos(degrees * DEGREE) - 1) / (sigma * DEGREE) ** 2));
  const ticks = heard(truth)
    .doa.map(([x, y], pair) => {
      const [u, v] = measured[pair];
      return Math.atan2(x * v - y * u, x * u + y * v) / DEGREE;
    })
    .filter((degrees) => Math.abs(degrees) < WIDEST_DEGREES)
    .map((degrees) => segment(at(degrees, 0), at(degrees, 0.16)));
  const curve = range(401).map((k) => bell((k / 200 - 1) * WIDEST_DEGREES));
  return (
    svg +
    symbols.mark("p", shifted(bell(-0.6 * sigma), [-1, 0], 14), (colour) => path(polyline(curve), colour, 2.4)) +
    symbols.mark("σ", shifted(bell(sigma), [1, -0.3], 14), (colour) =>
      arrow([at(0, 0)[0], bell(sigma)[1]], bell(sigma), colour, 2),
    ) +
    symbols.mark("θ", [SPLIT - 18, 90], (colour) => path(ticks.join(""), colour, 1.2, 0.8))
  );
}

/** @type {(truth: Pose, found: Estimate[], method: string, setting: Setting) => string} */
function clouds(truth, found, method, { style }) {
  const [[left, bottom], [right, top]] = [[0, 0, 0], [10, 8, 0]].map(PLAN.point);
  const nodes = truth.nodes.map((place, i) => {
    const dots = found.map((one) => `M${xy(PLAN.point(one.nodes[i]))}h0`).join("");
    return path(dots, style.palette[i], 3.4, 0.75) + path(disc(PLAN.point(place), 2.4), PAPER, 1, 1, INK);
  });
  return (
    path(`M${left} ${top}H${right}V${bottom}H${left}z`, INK, 1, 0.05, INK) +
    `<g opacity="0.35">${truth.events.map((p) => eventMark(PLAN.point(p), 3)).join("")}</g>` +
    nodes.join("") +
    note([SPLIT / 2, bottom - 6], `Where ${method} puts the nodes, in ${found.length} draws`, { size: 12 })
  );
}

/** @type {(found: Estimate[][], chosen: string, bound: number) => string} A dot histogram of each method's errors. */
function piles(found, chosen, bound) {
  const [most, floors] = [MOST_BOUNDS * bound, [156, 286]];
  const step = roundStep((100 * most) / 4);
  const ticks = range(Math.floor((100 * most) / step) + 1).map((k) => k * step);
  const { at, svg } = chart(
    { pixels: [SPLIT + 18, WIDTH - 18], values: [0, 100 * most], ticks },
    { pixels: [floors[1], floors[1]], values: [0, 1], ticks: [] },
  );
  const across = (/** @type {number} */ metres) => at(100 * Math.min(metres, most), 0)[0];
  const rows = found.map((own, k) => {
    const heights = Array(BINS + 1).fill(0);
    const bins = own.map(({ error }) => Math.min(Math.round((BINS * error) / most), BINS));
    const dots = bins.map((bin) => disc([across((bin * most) / BINS), floors[k] - 5 - 7.6 * heights[bin]++], 3.5));
    const [typical, bold] = [rms(own.map((one) => one.error)), METHODS[k] === chosen];
    return (
      path(`M${across(0)} ${floors[k]}H${across(most)}`, INK, 1, 0.5) +
      filled(dots.join(""), INK, bold ? 0.8 : 0.4) +
      filled(`M${across(typical)} ${floors[k]}l4.5 7h-9z`, INK) +
      note([WIDTH - 14, floors[k] - 86], `${METHODS[k]}\ntypically ${lengthText(typical)} ▲`, { anchor: "end", bold })
    );
  });
  return (
    svg +
    path(`M${across(bound)} 48V${floors[1]}`, INK, 1.3, 0.8, "none", DASHED) +
    note([across(bound), 43], "the Cramér–Rao bound", { size: 12 }) +
    rows.join("") +
    note([(SPLIT + WIDTH) / 2, 324], "How far the nodes are off (cm)")
  );
}

/** @type {Map<number, Estimate[][]>} A cache of the estimates for each noise level that has been asked for. */
const solved = new Map();

/** @type {Figure} */
export function noise([sigma, method], setting) {
  const { scene, given } = setting;
  const [truth, bound] = [poseOf(scene.layout), sigma * given.boundPerDegree];
  const found = solved.get(sigma) ?? estimates(scene, truth, sigma, given.draws);
  solved.set(sigma, found);
  const [rough, refined] = found.map((own) => own.map((one) => one.error));
  const wins = refined.filter((error, k) => error < rough[k]).length;
  const layout = bellCurve(truth, sigma, setting) + clouds(truth, found[METHODS.indexOf(method)], method, setting);
  return {
    svg:
      panel("The noise, and what it does", 0, SPLIT, layout) +
      panel("One dot for each draw", SPLIT, WIDTH, piles(found, method, bound)),
    caption: `Refining with ml helps in ${wins} of ${given.draws} draws. The bound for unbiased estimates is ${lengthText(bound)}.`,
  };
}
