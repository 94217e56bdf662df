// @ts-check
// The direct sound and the first echoes in a room, and the power that the node hears from each direction.

/** @import { Figure } from "../figures.js" */
import { INK, path, polyline, segment, shifted } from "../../../../../raygeo_core/plots/web/render/svg.js";
import {
  DASHED,
  DEGREE,
  arc,
  arrow,
  eventMark,
  nodeMark,
  note,
} from "../../../../../raygeo_core/plots/web/kit/marks.js";
import { chart } from "../../../../../raygeo_core/plots/web/kit/chart.js";
import { planAround } from "../../../../../raygeo_core/plots/web/kit/plan.js";
import { inSpace } from "../../../../../raygeo_core/plots/web/live/simulate.js";
import { WIDTH, panel } from "../../../../../raygeo_core/plots/web/kit/sheet.js";

const PIXELS_A_METRE = 42;
const VIEW = planAround([0, 0], [13, 264], PIXELS_A_METRE);

/** @type {Figure} */
export function reverberation(_, { scene: { layout, measuring }, given, current, symbols, style }) {
  /** @type {number[][][]} */
  const [direct, ...echoes] = given.paths.map((/** @type {number[][]} */ points) => points.map(inSpace).map(VIEW.point));
  const [event, node] = direct;
  const front = layout.nodes[0].angles_deg[0] * DEGREE;
  const [width, depth] = layout.room.map((side) => side * PIXELS_A_METRE);
  const reported = arc(node, 52, front, front + given.found)[32];
  const { at, svg: axes } = chart(
    { pixels: [350, 600], values: [-180, 180], ticks: [-180, -90, 0, 90, 180], unit: "°" },
    { pixels: [284, 70], values: [0, 1], ticks: [] },
  );
  const curve = given.azimuths.map((/** @type {number} */ one, /** @type {number} */ k) =>
    at(one / DEGREE, given.powers[k]),
  );
  const peak = at(given.found / DEGREE, 1);
  const room =
    path(`M13 264h${width}v${-depth}h${-width}z`, INK, 2, 0.55) +
    path(echoes.map(polyline).join(""), INK, 1.2, 0.55, "none", DASHED) +
    path(polyline(direct), INK, 2) +
    symbols.mark("α", shifted(reported, [-0.6, -1], 15), (colour) => arrow(node, reported, colour, 3.2)) +
    nodeMark(node, style.palette[0]) +
    note(shifted(node, [-0.6, 1], 22), "node") +
    eventMark(event) +
    note(shifted(event, [1, 0.3], 11), "event", { anchor: "start" }) +
    note(
      [160, 294],
      echoes.length
        ? "The solid line is the direct sound.\nDashed lines are the first of many echoes."
        : "With an RT60 of 0 there are no echoes.",
    );
  const power =
    axes +
    symbols.mark("φ", [475, 316], (colour) => path(segment(at(-180, 0), at(180, 0)), colour, 2.4)) +
    symbols.mark("P", [336, 150], (colour) => path(polyline(curve), colour, 2.4)) +
    symbols.mark("α", shifted(peak, [1, -1.4], 14), (colour) =>
      arrow(shifted(peak, [0, -1], 34), shifted(peak, [0, -1], 4), colour, 3),
    );
  const error = Math.abs(given.found - given.true) / DEGREE;
  const words =
    error < 0.05
      ? "The peak lies at the true direction."
      : `The peak lies ${error.toFixed(1)}° from the true direction.`;
  const { rt60_s: rt60 } = /** @type {any} */ (measuring);
  return {
    svg:
      panel("The room, from above", 0, 320, `<g class="awaited">${room}</g>`) +
      panel("The power from each direction", 320, WIDTH, `<g class="awaited">${power}</g>`),
    sounds: given.sounds,
    caption: `The RT60 is ${rt60} s. ${words}`,
    waiting: !current,
  };
}
