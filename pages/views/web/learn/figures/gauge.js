// @ts-check
// A scene and a moved, turned and scaled copy of it, which has the same DoAs.

/** @import { Pose } from "../../../../../raygeo_core/plots/web/live/types.js" */
/** @import { Figure } from "../figures.js" */
import { add, fromAngles } from "../../../../../raygeo_core/plots/web/algebra.js";
import { centre, mapPose, pointsOf, taking } from "../../../../../raygeo_core/plots/web/live/alignment.js";
import { distance } from "../../../../../raygeo_core/plots/web/live/matrices.js";
import { poseOf } from "../../../../../raygeo_core/plots/web/live/simulate.js";
import { drawNode } from "../../../../../raygeo_core/plots/web/render/glyphs.js";
import { disc, path, polyline, segment, shifted } from "../../../../../raygeo_core/plots/web/render/svg.js";
import {
  DASHED,
  DEGREE,
  arc,
  arrow,
  between,
  eventMark,
  note,
} from "../../../../../raygeo_core/plots/web/kit/marks.js";
import { heard, planView } from "../../../../../raygeo_core/plots/web/kit/plan.js";
import { HEIGHT, WIDTH, panel } from "../../../../../raygeo_core/plots/web/kit/sheet.js";

const VIEW = planView([0.2, -1], [19.8, 9], WIDTH, HEIGHT);
/** A DoA that changes by less than this many radians has changed only by round-off. */
const ROUND_OFF = 1e-9;

/** @type {(pose: Pose, palette: string[]) => string} */
function drawPose({ nodes, turns, events }, palette) {
  const [from, to] = [nodes, events].map((points) => points.map(VIEW.point));
  return (
    from.map((at, i) => path(to.map((event) => segment(at, event)).join(""), palette[i], 1, 0.55)).join("") +
    to.map((at) => eventMark(at, 4)).join("") +
    from.map((at, i) => drawNode(VIEW, at, turns[i], 2, palette[i], 1, false)).join("")
  );
}

/** @type {Figure} */
export function shapeOnly([shift, turn, scale], { scene, symbols, style, asking }) {
  const truth = poseOf(scene.layout);
  const middle = centre(pointsOf(truth));
  const moved = mapPose(taking(scale, fromAngles([turn]), middle, add(middle, [shift, 0, 0])), truth);
  const [from, to, first] = [middle, add(middle, [shift, 0, 0]), truth.nodes[0]].map(VIEW.point);
  const radius = scale * VIEW.scale * Math.max(...pointsOf(truth).map((p) => distance(p, middle))) + 10;
  const turned = arc(to, radius + 9, 0, turn * DEGREE);
  const picture =
    `<g opacity="0.4">${drawPose(truth, style.palette)}</g>${note([from[0], 44], "Before", { bold: true, size: 16 })}` +
    drawPose(moved, style.palette) +
    note([to[0], 44], "After", { bold: true, size: 16 }) +
    symbols.mark("x", shifted(between(from, first), [0.5, 1], 13), (colour) => arrow(from, first, colour, 2.6)) +
    symbols.mark("γ", shifted(to, [0, 1], radius + 11), (colour) =>
      path(disc(to, radius), colour, 1.8, 1, "none", DASHED),
    ) +
    symbols.mark(
      "R",
      arc(to, radius + 24, 0, turn * DEGREE)[16],
      (colour) =>
        path(polyline(turned), colour, 2.6) + arrow(turned[turn ? 26 : 32], turned[32], colour, 2.6),
    ) +
    symbols.mark("t", shifted(between(from, to), [0, -1], 14), (colour) => arrow(from, to, colour, 2.6));

  /** @type {(a: number[][], b: number[][]) => number} */
  const largestGap = (a, b) => Math.max(...a.map((p, k) => distance(p, b[k])));
  const change = largestGap(heard(truth).doa, heard(moved).doa);
  const result =
    change < ROUND_OFF
      ? "Seen from each node’s front (its arrow), every DoA is exactly as it was."
      : `A DoA has changed by ${(change / DEGREE).toFixed(1)}°.`;
  const furthest = largestGap(pointsOf(moved), pointsOf(truth)).toFixed(1);
  return {
    svg: panel("The same scene, twice", 0, WIDTH, picture),
    caption: `Points have moved by up to ${furthest} m. ${asking ? "Would any node notice?" : result}`,
  };
}
