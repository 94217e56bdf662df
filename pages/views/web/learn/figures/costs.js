// @ts-check
// One DoA that misses its event, and what each of the paper's five costs charges for that.

/** @import { Figure } from "../figures.js" */
import { pairCost } from "../../../../../raygeo_core/plots/web/live/costs.js";
import { range } from "../../../../../raygeo_core/plots/web/live/matrices.js";
import {
  INK,
  PAPER,
  dashed,
  disc,
  path,
  polyline,
  segment,
  shifted,
} from "../../../../../raygeo_core/plots/web/render/svg.js";
import { DEGREE, arc, between, eventMark, nodeMark, note } from "../../../../../raygeo_core/plots/web/kit/marks.js";
import { chart } from "../../../../../raygeo_core/plots/web/kit/chart.js";
import { WIDTH, panel } from "../../../../../raygeo_core/plots/web/kit/sheet.js";

const [NODE, PIXELS_A_METRE] = [[118, 215], 104];
const LABEL_HEIGHT = 17;

/**
 * The cost of one DoA that misses by this angle at this distance. The minimum ray length λ is taken as 0.
 * @type {(name: string, degrees: number, metres: number) => number}
 */
const charge = (name, degrees, metres) =>
  pairCost(name, [metres * Math.cos(degrees * DEGREE), metres * Math.sin(degrees * DEGREE)], [1, 0], 0);

/** @type {Figure} */
export function fiveCosts([degrees, metres], { given, symbols, style }) {
  const angle = degrees * DEGREE;
  const event = shifted(NODE, [Math.cos(angle), -Math.sin(angle)], PIXELS_A_METRE * metres);
  const nearest = [Math.max(event[0], NODE[0]), NODE[1]];
  const left =
    path(segment(NODE, [236, NODE[1]]), style.palette[0], 2.2) +
    note([212, NODE[1] + 18], "its ray", { colour: style.palette[0], bold: true }) +
    symbols.mark("θ", arc(NODE, 45, 0, angle)[degrees > 60 ? 8 : 16], (colour) =>
      path(polyline(arc(NODE, 32, 0, angle)), colour, 2.6),
    ) +
    symbols.mark("r", shifted(between(NODE, event), [-Math.sin(angle), -Math.cos(angle)], 13), (colour) =>
      path(segment(NODE, event), colour, 2.6),
    ) +
    symbols.mark("m", shifted(between(nearest, event, 0.65), [1, -0.4], 16), (colour) =>
      path(segment(nearest, event), colour, 2.6),
    ) +
    nodeMark(NODE, style.palette[0]) +
    note([NODE[0], NODE[1] + 25], "node") +
    eventMark(event) +
    note(shifted(event, [0.4, -1], 13), "event");

  const { at, svg: axes } = chart(
    { pixels: [266, 456], values: [0, 180], ticks: [0, 90, 180], unit: "°" },
    { pixels: [294, 38], values: [0, 4], ticks: [0, 1, 2, 3, 4] },
  );
  let right = axes + note([361, 328], "Angle of the miss");
  right += path(segment(at(degrees, 0), at(degrees, 4)), symbols.colours.θ, 1.2, 0.8);
  const names = Object.keys(given);
  let lowest = Infinity;
  for (const name of names.toSorted((a, b) => charge(a, 180, metres) - charge(b, 180, metres))) {
    const { colour, dash } = given[name];
    const curve = range(181).map((miss) => at(miss, charge(name, miss, metres)));
    lowest = Math.min(curve[180][1], lowest - LABEL_HEIGHT);
    // The curve of `ray` is drawn as a broad band, because another curve covers it up to 90°.
    right += path(
      polyline(curve),
      colour,
      name === "ray" ? 7 : 2.2,
      name === "ray" ? 0.5 : 1,
      "none",
      dashed(dash),
    );
    right +=
      path(disc(curve[degrees], 4), PAPER, 1, 1, colour) +
      path(segment(curve[180], [466, lowest]), INK, 1, 0.3);
    right += note([469, lowest + 4], name, { colour, anchor: "start", bold: name === "ml" || name === "ray" });
  }
  const svg = panel("One DoA and its event", 0, 240, left) + panel("What each cost charges", 240, WIDTH, right);
  const charges = names.map((name) => `${name} ${charge(name, degrees, metres).toFixed(2)}`).join(", ");
  return { svg, caption: `A miss of ${degrees}° at ${metres.toFixed(2)} m costs: ${charges}.` };
}
