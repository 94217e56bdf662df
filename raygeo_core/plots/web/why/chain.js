// @ts-check
// Why the paper chains the two: ml, ray and ray+ml on many random scenes.

/** @import { Step } from "./why.js" */
import { clamp } from "../algebra.js";
import { errors, fitSimilarity } from "../live/alignment.js";
import { isRight } from "../live/estimate.js";
import { lengthText } from "../units.js";
import { quantile, rms } from "../live/matrices.js";
import { randomStarts } from "../live/simulate.js";
import { runChain } from "../live/solver.js";
import { oneKnob } from "../kit/knobs.js";
import { element } from "../dom.js";
import { ALERT, INK, disc, path, xy } from "../render/svg.js";
import { GOOD, note } from "../kit/marks.js";
import { Jobs } from "../kit/motion.js";
import { Figure } from "../kit/figure.js";
import { heard } from "../kit/plan.js";
import { ROOM } from "./room.js";

const SCENES = 100;
const [NODES, EVENTS] = [5, 10];
const [WIDE, TALL, ROW] = [1016, 350, 102];
const [LEFT, RIGHT, BINS] = [270, 990, 60];
/** The axis runs over these powers of ten, in metres. */
const [LEAST, MOST] = [-2.3, 1];
const TICKS = { "1 cm": 0.01, "10 cm": 0.1, "1 m": 1, "10 m": 10 };
const METHODS = { ml: "ml alone", ray: "ray alone", "ray+ml": "ray+ml: first ray, then ml" };

/** @typedef {{ right: boolean, error: number }} Trial */

/**
 * Adds to `trials` each method's run on each scene. Every method gets the same DoAs and the same start.
 * @param {number} degrees
 * @param {Record<string, Trial[]>} trials
 */
function* study(degrees, trials) {
  for (let seed = 0; seed < SCENES; seed++) {
    const draw = randomStarts(Object.assign(heard(ROOM).problem, { nodes: NODES, events: EVENTS }), seed);
    const [truth, start] = [draw(), draw()];
    const { problem } = heard(truth, degrees, seed);
    for (const method of Object.keys(METHODS)) {
      const { pose } = yield* runChain(problem, method, start);
      const error = rms(errors(fitSimilarity(pose, truth, 2), pose, truth).nodes);
      trials[method].push({ right: isRight(pose, truth, 2), error });
    }
  }
}

/** @type {(metres: number) => number} */
const shareOfAxis = (metres) => clamp((Math.log10(metres) - LEAST) / (MOST - LEAST), 0, 1);
/** @type {(share: number) => number} */
const across = (share) => LEFT + (RIGHT - LEFT) * share;

/** @type {(title: string, trials: Trial[], typical: number, floor: number) => string} */
function drawRow(title, trials, typical, floor) {
  const heights = Array(BINS + 1).fill(0);
  let [dots, crosses] = ["", ""];
  for (const { right, error } of trials) {
    const bin = Math.round(BINS * shareOfAxis(error));
    const at = [across(bin / BINS), floor - 5 - 6 * heights[bin]++];
    if (right) dots += disc(at, 2.8);
    else crosses += `M${xy(at)}m-2.5 -2.5l5 5m0 -5l-5 5`;
  }
  const solved = trials.filter((one) => one.right).length;
  const middle = across(shareOfAxis(typical));
  const words = { anchor: "start", size: 15 };
  return (
    path(`M12 ${floor}H${RIGHT}`, INK, 1, 0.35) +
    path(dots, "none", 0, 1, GOOD) +
    path(crosses, ALERT, 1.6) +
    note([12, floor - 62], title, { ...words, bold: true, size: 16 }) +
    note([12, floor - 39], `Solves ${solved} of ${trials.length} scenes`, words) +
    (Number.isFinite(typical)
      ? note([12, floor - 18], `Typical error: ${lengthText(typical)} ▲`, words) +
        path(`M${middle} ${floor}l5 8h-10z`, "none", 0, 1, INK)
      : "")
  );
}

/**
 * The scenes that ml solves are the easier ones, so the methods' accuracy is compared on those that all solve.
 * @type {(trials: Record<string, Trial[]>, method: string) => number}
 */
function typicalError(trials, method) {
  const shared = trials[method].filter((_, k) => Object.values(trials).every((own) => own[k]?.right));
  return quantile(shared.map((one) => one.error));
}

/** @type {Step} */
export const CHAIN = {
  name: "Use both",
  title: "So use both: first ray, then ml",
  text: `<code>ray</code> has no pits, so it nearly always gets close to the right layout. From there no event has to
    pass a node, so <code>ml</code> is safe, and it adds its accuracy. This chain, <code>ray+ml</code>, is what Woźniak and
    Kowalczyk propose in the paper that introduced <code>ray</code>.
    Below, your browser solves ${SCENES} random scenes of ${NODES} nodes and ${EVENTS} events from random starts.
    <b>Change the noise.</b>`,
  build(parent) {
    const row = element(parent, "div", { class: "row" });
    const title = "One mark for each scene: a green dot is solved, and a red cross is stuck";
    const figure = new Figure(parent, title, WIDE, TALL);
    figure.root.classList.add("wide");
    const [jobs, base] = [new Jobs(figure.svg), 3 * ROW];
    figure.ground.innerHTML =
      Object.entries(TICKS)
        .map(([words, metres]) => {
          const x = across(shareOfAxis(metres));
          return path(`M${x} 8V${base}`, INK, 1, 0.12) + note([x, base + 21], words);
        })
        .join("") + note([across(0.5), base + 38], "How far the nodes end from their true places");
    /** @param {number} degrees */
    const solve = (degrees) => {
      /** @type {Record<string, Trial[]>} */
      const trials = { ml: [], ray: [], "ray+ml": [] };
      const draw = () => {
        const rows = Object.entries(METHODS).map(([name, own], k) =>
          drawRow(own, trials[name], typicalError(trials, name), ROW * (k + 1)),
        );
        figure.marks.innerHTML = rows.join("");
      };
      const done = () => {
        draw();

        figure.say(
          "ray gets the layout roughly right, and ml makes it precise.",
          "A scene is solved when every node ends near its place and within 15° of its heading. The typical errors are of the scenes that all three methods solve.",
          "good",
        );
      };
      figure.say("Solving…", "");
      jobs.compute(study(degrees, trials), done, draw);
    };
    oneKnob(row, { label: "Noise in each direction", low: 0.25, high: 2, step: 0.25, shown: "%.2f°" }, 0.5, solve);
  },
};
