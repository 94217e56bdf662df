// @ts-check
// The step on why `ray` needs a minimum ray length λ. Its cost sums squared distances, so a smaller scene costs less.

/** @import { Pose } from "../live/types.js" */
/** @import { WhyStep } from "./why.js" */
import { add, turn } from "../algebra.js";
import { centre, mapPose, pointsOf, taking } from "../live/alignment.js";
import { range } from "../live/matrices.js";
import { costAt } from "../live/solver.js";
import { rayLengths } from "../live/storyboard.js";
import { Figure } from "../kit/figure.js";
import { oneKnob } from "../kit/knobs.js";
import { element } from "../dom.js";
import { ALERT, INK, PAPER, disc, path, polyline, segment } from "../render/svg.js";
import { DASHED, GOOD, arrow, eventMark, nodeMark, note } from "../kit/marks.js";
import { WIDTH } from "./cost_map.js";
import { heard, planView } from "../kit/plan.js";
import { ROOM } from "./room.js";

const TALL = 340;
const VIEW = planView([0.6, -0.5], [9.4, 7.8], WIDTH, TALL);
const TRUTH = { ...ROOM, events: [1, 2, 3, 4, 5].map((j) => ROOM.events[j]) };
/** The DoAs get this many degrees of noise, which is enough for the misses to be seen. */
const NOISE_DEGREES = 7;
/** The minimum ray length λ in this figure, in metres. It is exaggerated so that it can be seen. */
const SHORTEST = 1;
const [LEFT, RIGHT, TOP, BOTTOM] = [44, 476, 30, 296];

/** @type {(percent: number) => Pose} */
function shrunk(percent) {
  const middle = centre(pointsOf(TRUTH));
  return mapPose(taking(percent / 100, [0, 0, 0, 1], middle, middle), TRUTH);
}

/** @type {(pose: Pose, doa: number[][], palette: string[]) => string} */
function drawMisses(pose, doa, palette) {
  const lengths = rayLengths(pose, doa, "ray", SHORTEST);
  let [rays, misses] = ["", ""];
  pose.nodes.forEach((node, i) => {
    const at = VIEW.point(node);
    rays += path(disc(at, SHORTEST * VIEW.scale), "none", 0, 0.2, palette[i]);
    pose.events.forEach((event, j) => {
      const pair = i * pose.events.length + j;
      const along = (/** @type {number} */ metres) =>
        VIEW.point(add(node, turn(pose.turns[i], doa[pair]), metres));
      rays += path(segment(along(SHORTEST), along(lengths[pair] + 0.7)), palette[i], 1.3, 0.75);
      misses += segment(along(lengths[pair]), VIEW.point(event));
    });
  });
  return (
    rays +
    path(misses, ALERT, 1.8) +
    pose.events.map((p) => eventMark(VIEW.point(p), 5)).join("") +
    pose.nodes.map((p, i) => nodeMark(VIEW.point(p), palette[i])).join("") +
    note([8, TALL - 9], "Red lines are misses. Each disc has the radius λ.", {
      anchor: "start",
    })
  );
}

/** @type {WhyStep} */
export const SHRINKING = {
  name: "Price 1: λ",
  title: "The first price: the ray method needs a minimum distance, λ",
  text: `Real directions are noisy, so the rays never quite meet. Shrinking the scene changes no angle, but it shortens
    every miss. Left alone, <code>ray</code> would therefore shrink everything to a single point, which costs
    nothing. So the method lets each ray begin only at a distance λ from its node, and an event that is nearer
    counts as a miss. <b>Shrink the scene.</b>`,
  build(parent, { palette }) {
    const row = element(parent, "div", { class: "row" });
    const scene = new Figure(parent, "A scene with noisy directions", WIDTH, TALL);
    const chart = new Figure(parent, "What <code>ray</code> charges for the scene at each size", WIDTH, TALL);
    const [bound, unbound] = [SHORTEST, 0].map((lam) => heard(TRUTH, NOISE_DEGREES, 0, lam));
    const [held, loose] = [bound, unbound].map(({ problem }) =>
      range(101).map((percent) => costAt(problem, "ray", shrunk(percent))),
    );
    const [most, best] = [1.05 * held[100], held.indexOf(Math.min(...held))];
    /** @type {(cost: number, percent: number) => number[]} */
    const at = (cost, percent) => [
      LEFT + ((RIGHT - LEFT) * percent) / 100,
      BOTTOM - ((BOTTOM - TOP) * cost) / most,
    ];
    const [lowest, origin] = [at(held[best], best), at(0, 0)];
    chart.ground.innerHTML =
      path(`M${LEFT} ${TOP - 12}V${BOTTOM}H${RIGHT}`, INK, 1, 0.5) +
      [0, 25, 50, 75, 100]
        .map((one) => note([at(0, one)[0], BOTTOM + 16], `${one} %`, { size: 12 }))
        .join("") +
      note([WIDTH / 2, BOTTOM + 35], "Size of the scene") +
      note([LEFT - 4, TOP], "Cost", { anchor: "end" }) +
      path(polyline(loose.map(at)), INK, 2, 0.7, "none", DASHED) +
      path(polyline(held.map(at)), INK, 2.5) +
      arrow([lowest[0] + 14, 128], [lowest[0] + 1, lowest[1] - 10], GOOD) +
      note([lowest[0] - 20, 104], "With λ, the cost rises again,\nso the shrinking stops here.", {
        anchor: "start",
        colour: GOOD,
        bold: true,
      }) +
      arrow([262, BOTTOM - 13], [origin[0] + 92, origin[1] - 6], ALERT) +
      note([268, BOTTOM - 24], "Without λ (dashed), the\ncost falls to zero.", {
        anchor: "start",
        colour: ALERT,
        bold: true,
      });
    /** @param {number} percent */
    const draw = (percent) => {
      scene.marks.innerHTML = drawMisses(shrunk(percent), bound.doa, palette);
      const dots = [held, loose].map((costs) => disc(at(costs[percent], percent), 5.5));
      chart.marks.innerHTML = path(dots.join(""), PAPER, 1.5, 1, INK);
      if (percent < best)
        scene.say("Too small.", "Events now fall inside the discs, short of where the rays begin.");
      else
        scene.say("Smaller is cheaper.", "The misses shrink with the scene, though its shape is no better.");
      const [own, other] = [held, loose].map((costs) => costs[percent].toFixed(2));
      chart.say(
        own === other ? `The cost is ${own}.` : `The cost is ${own} with λ, and ${other} without.`,
        "ml needs no λ, since angles ignore size.",
      );
    };
    oneKnob(row, { label: "Size of the scene", low: 0, high: 100, step: 1, shown: "%d %" }, 100, draw);
  },
};
