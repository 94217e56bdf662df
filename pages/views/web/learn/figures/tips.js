// @ts-check
// Two pictures: the tips of one event's rays before solving, and a solved scene scaled by the minimum ray length λ.

/** @import { Figure, Setting } from "../figures.js" */
import {
  centre,
  fitSimilarity,
  mapPose,
  pointsOf,
} from "../../../../../raygeo_core/plots/web/live/alignment.js";
import { calibrate } from "../../../../../raygeo_core/plots/web/live/estimate.js";
import { lengthText } from "../../../../../raygeo_core/plots/web/units.js";
import { distance } from "../../../../../raygeo_core/plots/web/live/matrices.js";
import { finish } from "../../../../../raygeo_core/plots/web/live/work.js";
import {
  ALERT,
  INK,
  PAPER,
  apart,
  disc,
  path,
  segment,
  shifted,
  toward,
} from "../../../../../raygeo_core/plots/web/render/svg.js";
import {
  DASHED,
  arrow,
  between,
  eventMark,
  nodeMark,
  note,
} from "../../../../../raygeo_core/plots/web/kit/marks.js";
import { planAround } from "../../../../../raygeo_core/plots/web/kit/plan.js";
import { WIDTH, panel } from "../../../../../raygeo_core/plots/web/kit/sheet.js";

const NODES = [
  [60, 262],
  [256, 286],
  [52, 72],
];
const TIPS = [
  [196, 176],
  [246, 104],
  [150, 96],
];
const [MIDDLE, PIXELS_A_METRE] = [[460, 178], 31];

/** @type {(lam: number, setting: Setting) => string} */
function oneEvent(lam, { symbols, style: { palette } }) {
  const mean = [0, 1].map((d) => (TIPS[0][d] + TIPS[1][d] + TIPS[2][d]) / 3);
  const [node, ahead] = [NODES[0], toward(NODES[0], TIPS[0])];
  const aside = [-ahead[1], ahead[0]];
  const [from, to] = [node, TIPS[0]].map((at) => shifted(at, aside, 15));
  return (
    symbols.mark("λ", shifted(node, [-0.5, 0.86], PIXELS_A_METRE * lam + 11), (colour) =>
      path(disc(node, PIXELS_A_METRE * lam), colour, 1.6, 1, "none", DASHED),
    ) +
    path(TIPS.map((tip) => segment(tip, mean)).join(""), ALERT, 2.2) +
    NODES.map(
      (at, i) =>
        path(segment(at, TIPS[i]), palette[i], 2) + path(disc(TIPS[i], 4.5), PAPER, 1, 1, palette[i]),
    ).join("") +
    note(shifted(TIPS[1], [0, -1], 11), "a tip") +
    note([206, 160], "miss", { colour: ALERT, anchor: "start" }) +
    symbols.mark(
      "ψ",
      shifted(between(from, to), aside, 14),
      (colour) => arrow(between(from, to), to, colour) + arrow(between(from, to), from, colour),
    ) +
    symbols.mark("u", shifted(shifted(node, ahead, 0.4 * apart(node, TIPS[0])), aside, -15), (colour) =>
      arrow(node, shifted(node, ahead, 62), colour, 3.2),
    ) +
    NODES.slice(1)
      .map((at, i) => nodeMark(at, palette[i + 1]))
      .join("") +
    symbols.mark("n", shifted(node, [-1, -0.6], 17), (colour) => nodeMark(node, colour)) +
    symbols.mark("s", shifted(mean, [0, -1], 20), () => eventMark(mean))
  );
}

/** @type {Figure} */
export function rayTips([lam], setting) {
  const { scene, symbols, style } = setting;
  const { run, truth, nodeError } = finish(calibrate({ ...scene, estimating: { ...scene.estimating, lam } }));
  const pose = mapPose(fitSimilarity(run.pose, truth, 2, { scale: 1 }), run.pose);
  const view = planAround(centre(pointsOf(pose)), MIDDLE, PIXELS_A_METRE);
  const [nodes, events] = [pose.nodes, pose.events].map((points) => points.map(view.point));
  const solved =
    nodes
      .map((at, i) => path(events.map((event) => segment(at, event)).join(""), style.palette[i], 1, 0.55))
      .join("") +
    symbols.mark("λ", shifted(nodes[0], [0, 1], PIXELS_A_METRE * lam + 11), (colour) =>
      path(nodes.map((at) => disc(at, PIXELS_A_METRE * lam)).join(""), colour, 1.6, 1, "none", DASHED),
    ) +
    events.map((at) => eventMark(at, 3.5)).join("") +
    nodes.map((at, i) => nodeMark(at, style.palette[i])).join("") +
    path(`M545 328h${PIXELS_A_METRE}`, INK, 1.5) +
    note([550 + PIXELS_A_METRE, 332], "1 m", { anchor: "start", size: 12 });
  const svg =
    panel("One event’s tips, before solving", 0, 300, oneEvent(lam, setting)) +
    panel("A whole scene, after solving", 300, WIDTH, solved);
  const across = Math.max(...pose.nodes.flatMap((p) => pose.nodes.map((q) => distance(p, q))));
  return {
    svg,
    caption: `The scene shrinks until its closest events are λ from a node, and ends ${across.toFixed(1)} m across. Scaled to fit the truth, its nodes are ${lengthText(nodeError)} off.`,
  };
}
