// @ts-check
// A side view of a talker above a table, and a plan of the layout that is then estimated.

/** @import { Scene } from "../../../../../raygeo_core/plots/web/live/types.js" */
/** @import { Figure, Setting } from "../figures.js" */
import { centre, spread } from "../../../../../raygeo_core/plots/web/live/alignment.js";
import { present } from "../../../../../raygeo_core/plots/web/live/estimate.js";
import { distance } from "../../../../../raygeo_core/plots/web/live/matrices.js";
import { Problem } from "../../../../../raygeo_core/plots/web/live/problem.js";
import {
  drawNoise,
  inSpace,
  measure,
  poseOf,
  startOf,
} from "../../../../../raygeo_core/plots/web/live/simulate.js";
import { runChain } from "../../../../../raygeo_core/plots/web/live/solver.js";
import { finish } from "../../../../../raygeo_core/plots/web/live/work.js";
import {
  INK,
  disc,
  path,
  polyline,
  segment,
  shifted,
} from "../../../../../raygeo_core/plots/web/render/svg.js";
import {
  DASHED,
  between,
  eventMark,
  nodeMark,
  note,
} from "../../../../../raygeo_core/plots/web/kit/marks.js";
import { planAround } from "../../../../../raygeo_core/plots/web/kit/plan.js";
import { WIDTH, panel } from "../../../../../raygeo_core/plots/web/kit/sheet.js";

const [TABLE_TOP, TALKER_X, SIDE_PIXELS_A_METRE] = [215, 335, 120];
/** How far the two nodes of the side view are from the talker on the floor plan, in metres. */
const DISTANCES = [2.4, 0.8];
const [PLAN_MIDDLE, PLAN_PIXELS_A_METRE] = [[500, 165], 120];

/** @type {(metres: number, setting: Setting) => string} */
function sideView(metres, { symbols, style: { palette } }) {
  const [far, near] = DISTANCES.map((along) => [TALKER_X - SIDE_PIXELS_A_METRE * along, TABLE_TOP]);
  const [foot, mouth] = [0, metres].map((up) => [TALKER_X, TABLE_TOP - SIDE_PIXELS_A_METRE * up]);
  const gaps = [0, metres].map((up) =>
    (Math.hypot(DISTANCES[0], up) - Math.hypot(DISTANCES[1], up)).toFixed(2),
  );
  return (
    path(`M24 ${TABLE_TOP + 9}H262v7h-16v44h-7v-44H47v44h-7v-44h-16z`, "none", 0, 0.22, INK) +
    symbols.mark("r", [150, TABLE_TOP + 30], (colour) => path(segment(far, foot), colour, 2.6)) +
    symbols.mark("h", shifted(between(foot, mouth), [1, 0], 16), (colour) =>
      path(segment(foot, mouth), colour, 2.6),
    ) +
    path(segment(near, mouth), symbols.colours.L, 1.4, 1, "none", DASHED) +
    symbols.mark("L", shifted(between(far, mouth), [-0.3, -1], 15), (colour) =>
      path(segment(far, mouth), colour, 2.6),
    ) +
    [far, near]
      .map(
        (at, i) =>
          nodeMark(at, palette[2 * i]) +
          note(shifted(at, [-0.5, -1], 14), `n${2 * i + 1}`, { colour: palette[2 * i], bold: true }),
      )
      .join("") +
    eventMark(mouth, 6.5) +
    note(shifted(mouth, [0, -1], 14), "talker") +
    note([190, 304], `The two paths differ by ${gaps[1]} m.\nOn the floor plan they differ by ${gaps[0]} m.`)
  );
}

/**
 * The node positions that ray+ml finds if it ignores that the talker is `metres` above the nodes.
 * They are shown while the slider moves, until Python's answer arrives.
 * @param {Scene} scene
 * @param {number} metres
 */
function flatNodes(scene, metres) {
  const { layout, measuring, estimating } = scene;
  const truth = poseOf(layout);
  const level = measure(truth, drawNoise(measuring, layout), layout.room.length);
  const detours = truth.nodes
    .flatMap((node) => truth.events.map((event) => distance(node, event)))
    .map((along) => Math.hypot(along, metres) - along);
  const problem = new Problem(
    { ...level, paths: level.paths?.map((own, pair) => own + detours[pair]) },
    estimating.lam,
  );
  const run = finish(runChain(problem, "ray+ml", startOf(scene, problem)));
  return present(problem, run, truth, estimating.shared_clocks, false).pose.nodes;
}

/** @type {Figure} */
export function height([metres, treatment], setting) {
  const { scene, given, current, style } = setting;
  const waiting = !current && treatment !== "ignored";
  /** @type {number[][]} */
  const found = current || waiting ? given.nodes.map(inSpace) : flatNodes(scene, metres);
  const truth = poseOf(scene.layout).nodes;
  const [real, estimated] = [truth, found].map((points) =>
    points.map(planAround(centre(points), PLAN_MIDDLE, PLAN_PIXELS_A_METRE).point),
  );
  const plan =
    path(`${polyline(real)}z`, INK, 1, 0.5, "none", DASHED) +
    real.map((at, i) => path(disc(at, 10), style.palette[i], 1.5)).join("") +
    `<g class="awaited">${path(`${polyline(estimated)}z`, INK, 1.4, 0.12, INK)}${estimated.map((at, i) => nodeMark(at, style.palette[i])).join("")}</g>` +
    note([500, 304], "Rings are the true nodes,\nand dots are the result.");
  const svg = panel("From the side", 0, 380, sideView(metres, setting)) + panel("From above", 380, WIDTH, plan);
  let caption = `The layout comes out at ${Math.round((100 * spread(found)) / spread(truth))} % of its true size.`;
  if (treatment !== "ignored")
    caption +=
      given.height === null
        ? " The TDoAs show no sign of a height."
        : ` The talker is found ${given.height.toFixed(2)} m above the table.`;
  return { svg, caption, waiting };
}
