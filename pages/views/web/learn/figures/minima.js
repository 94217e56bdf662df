// @ts-check
// A run in a local minimum, whose nodes the student can drag.
// The path over the lowest barrier is drawn on the floor plan, with the cost along that path beside it.

/** @import { Figure } from "../figures.js" */
import { inSpace } from "../../../../../raygeo_core/plots/web/live/simulate.js";
import {
  INK,
  PAPER,
  apart,
  disc,
  path,
  polyline,
  segment,
  shifted,
} from "../../../../../raygeo_core/plots/web/render/svg.js";
import { DASHED, arrow, between, note } from "../../../../../raygeo_core/plots/web/kit/marks.js";

/**
 * The cost curve is drawn beside the room, between these corners.
 * They are in metres, so that the curve pans with the room.
 */
const [LOW, HIGH] = [
  [11.8, 1.2],
  [17.4, 8],
];

const HEIGHT = "clamp(300px, 100vh - 445px, 640px)";

/** @type {Figure} */
export function localMinima(_, { given, current, symbols, style }) {
  // The browser cannot run `reseat`, so Python sends its film ready made.
  if (given.film)
    return { storyboard: { ...given.film, height: HEIGHT, autoplay: true, folded: true }, annotate: () => "", caption: given.caption, waiting: !current };
  /** @type {{ storyboard: any, node: number, places: number[][], costs: number[], before: number[] }} */
  const { storyboard, node, places, costs, before } = given;
  const top = costs.indexOf(Math.max(...costs));
  let total = 0;
  const travelled = places.map((place, k) => (total += apart(place, places[Math.max(k - 1, 0)])));
  const curve = costs.map((cost, k) => [
    LOW[0] + ((HIGH[0] - LOW[0]) * travelled[k]) / total,
    LOW[1] + ((HIGH[1] - LOW[1]) * cost) / costs[top],
  ]);
  const farSide = before
    .filter((cost) => cost < costs[top])
    .map((cost, k) => [
      LOW[0] - (k + 1) * (curve[1][0] - LOW[0]),
      LOW[1] + ((HIGH[1] - LOW[1]) * cost) / costs[top],
    ])
    .reverse();
  /** @type {(colour: string, at: number[]) => string} */
  const dot = (colour, at) => path(disc(at, 9), colour, 2);

  /** @type {(way: number[][]) => string} */
  const onFloor = (way) =>
    path(
      polyline(way.filter((at) => apart(at, way[0]) > 20 && apart(at, way[way.length - 1]) > 14)),
      INK,
      2.6,
      0.9,
      "none",
      'stroke-dasharray="0.1 7" class="way-out"',
    ) +
    symbols.mark("P", shifted(way[top], [-1, 0.7], 22), (colour) => dot(colour, way[top])) +
    symbols.mark("M", shifted(way[0], [-0.5, -1], 26), (colour) =>
      path(disc(way[0], 12), colour, 1.5, 1, "none", DASHED),
    );

  /** @type {(points: number[][], side: number[][], here: number) => string} */
  const asCurve = (points, side, here) => {
    const [trap, pass, end] = [points[0], points[top], points[points.length - 1]];
    const whole = [...side, ...points];
    const foot = [pass[0], trap[1]];
    return (
      note([between(trap, end)[0], pass[1] - 54], "The cost along\nthe dotted arc", { bold: true }) +
      path(`${polyline(whole)}H${whole[0][0]}z`, "none", 0, 0.1, INK) +
      symbols.mark("f", shifted(points[Math.round((top + points.length) / 2)], [1, -0.4], 15), (colour) =>
        path(polyline(whole), colour, 2.2),
      ) +
      path(segment(foot, trap), INK, 1, 0.5, "none", DASHED) +
      symbols.mark("b", shifted(between(foot, pass), [1, 0.4], 12), (colour) =>
        arrow(foot, shifted(pass, [0, 1], 10), colour, 2),
      ) +
      symbols.mark("P", shifted(pass, [0, -1], 21), (colour) => dot(colour, pass)) +
      symbols.mark("M", shifted(trap, [0, 1], 24), (colour) =>
        path(disc(trap, 11), colour, 1.5, 1, "none", DASHED),
      ) +
      note([end[0] + 8, end[1] + 20], "the truth", { anchor: "end" }) +
      path(disc(points[here], 6.5), PAPER, 1.2, 1, style.palette[node])
    );
  };

  return {
    storyboard: {
      ...storyboard,
      high: storyboard.high.with(0, HIGH[0] + 0.3),
      invitation: "Pull n2, and let go",
      height: HEIGHT,
    },
    annotate(view, { pose }) {
      const [way, points, side] = [places, curve, farSide].map((own) =>
        own.map((place) => view.point(inSpace(place))),
      );
      const gaps = places.map((place) => apart(place, pose.nodes[node]));
      return onFloor(way) + asCurve(points, side, gaps.indexOf(Math.min(...gaps)));
    },
    caption: given.caption,
    waiting: !current,
  };
}
