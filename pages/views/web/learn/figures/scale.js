// @ts-check
// What a TDoA measures, and the line through the TDoAs whose slope is the scale.

/** @import { Figure, Setting } from "../figures.js" */
import { calibrate } from "../../../../../raygeo_core/plots/web/live/estimate.js";
import { distance, range, sum } from "../../../../../raygeo_core/plots/web/live/matrices.js";
import { finish } from "../../../../../raygeo_core/plots/web/live/work.js";
import {
  INK,
  apart,
  disc,
  path,
  polyline,
  segment,
  shifted,
  toward,
} from "../../../../../raygeo_core/plots/web/render/svg.js";
import {
  DASHED,
  arc,
  arrow,
  between,
  eventMark,
  nodeMark,
  note,
} from "../../../../../raygeo_core/plots/web/kit/marks.js";
import { chart } from "../../../../../raygeo_core/plots/web/kit/chart.js";
import { WIDTH, panel } from "../../../../../raygeo_core/plots/web/kit/sheet.js";

const METRES_A_MILLISECOND = 0.343;
const [EVENT, FIRST, SECOND] = [
  [34, 150],
  [84, 236],
  [206, 84],
];

/** @type {(points: number[][]) => number} */
const span = (points) => Math.max(...points.flatMap((p) => points.map((q) => distance(p, q))));

/** @param {Setting} setting */
function wavefront({ symbols, style: { palette } }) {
  const radius = apart(EVENT, FIRST);
  const level = shifted(EVENT, toward(EVENT, SECOND), radius);
  return (
    path(polyline(arc(EVENT, radius, -1.45, 1.1)), INK, 1.4, 0.6, "none", DASHED) +
    path(segment(EVENT, FIRST), palette[0], 1.6) +
    path(segment(EVENT, level), palette[1], 1.6) +
    symbols.mark("Δ", shifted(between(level, SECOND), [0.35, 1], 17), (colour) =>
      path(segment(level, SECOND), colour, 3.2),
    ) +
    [FIRST, SECOND]
      .map(
        (at, i) =>
          nodeMark(at, palette[i]) +
          note(shifted(at, [0, i ? -1 : 1.8], 13), `n${i + 1}`, { colour: palette[i], bold: true }),
      )
      .join("") +
    eventMark(EVENT) +
    note(shifted(EVENT, [0, -1], 13), "event") +
    note([115, 296], "When the sound reaches n1,\nit is still on its way to n2.")
  );
}

/** @type {Figure} */
export function scale([offset], setting) {
  const { scene, symbols, style } = setting;
  const measuring = { ...scene.measuring, clock_offsets_ms: offset };
  const { run, truth, measurements } = finish(calibrate({ ...scene, measuring }));
  const { nodes, events } = run.pose;
  const [unit, paths] = [span(nodes), measurements.paths ?? []];
  // The estimate has no scale yet, so distances are given in units of the distance between its two farthest nodes.
  const series = range(nodes.length - 1).map((k) => {
    const extra = events.map((p) => (distance(p, nodes[k + 1]) - distance(p, nodes[0])) / unit);
    const delays = events.map(
      (_, j) => (paths[(k + 1) * events.length + j] - paths[j]) / METRES_A_MILLISECOND,
    );
    return { extra, delays, x: sum(extra) / events.length, y: sum(delays) / events.length };
  });
  const slope =
    sum(series.flatMap(({ extra, delays, x, y }) => extra.map((one, j) => (one - x) * (delays[j] - y)))) /
    sum(series.flatMap(({ extra, x }) => extra.map((one) => (one - x) ** 2)));
  const lifts = series.map(({ x, y }) => y - slope * x);
  const reach = 10 * Math.ceil((slope + Math.max(...lifts.map(Math.abs))) / 10);
  const { at, svg: axes } = chart(
    { pixels: [290, 580], values: [-1, 1], ticks: [-1, 0, 1] },
    { pixels: [294, 40], values: [-reach, reach], ticks: [-reach, 0, reach], unit: " ms" },
  );
  const lines = series.map(({ extra, delays }, k) => {
    const [colour, end] = [style.palette[k + 1], at(1, lifts[k] + slope)];
    return (
      path(segment(at(-1, lifts[k] - slope), end), colour, 1.2) +
      path(extra.map((one, j) => disc(at(one, delays[j]), 3.2)).join(""), "none", 0, 1, colour) +
      note(shifted(end, [1, 0.3], 14), `n${k + 2}`, { colour, bold: true })
    );
  });
  const [low, high] = [Math.min(...lifts), Math.max(...lifts)];
  const shown = high > -low ? high : low;
  const corner = at(0.9, low + 0.3 * slope);
  const all =
    axes +
    path(segment(at(-1, 0), at(1, 0)) + segment(at(0, -reach), at(0, reach)), INK, 1, 0.18) +
    lines.join("") +
    symbols.mark("τ", [262, 105], (colour) => path(segment(at(-1, -reach), at(-1, reach)), colour, 2.4)) +
    symbols.mark("Δ", [508, 314], (colour) => path(segment(at(-1, -reach), at(1, -reach)), colour, 2.4)) +
    symbols.mark(
      "γ",
      [corner[0] - 56, corner[1] + 14],
      (colour) =>
        path(polyline([at(0.3, low + 0.3 * slope), corner, at(0.9, low + 0.9 * slope)]), colour, 2.4) +
        note([corner[0] - 46, corner[1] + 18], "sets the slope", { colour, anchor: "start" }),
    ) +
    symbols.mark("δ", shifted(at(0, shown / 2), [-1, 0], 12), (colour) =>
      arrow(at(0, 0), at(0, shown), colour, 2.4),
    );
  const svg = panel("One TDoA", 0, 230, wavefront(setting)) + panel("All TDoAs: one line for each node", 230, WIDTH, all);
  const [found, real] = [slope * METRES_A_MILLISECOND, span(truth.nodes)].map((metres) => metres.toFixed(2));
  return {
    svg,
    caption: `The lines' common slope puts the two farthest nodes ${found} m apart. The truth is ${real} m.`,
  };
}
