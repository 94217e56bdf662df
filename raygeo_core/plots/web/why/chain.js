// @ts-check
// The lesson's step on why the paper chains two costs. It runs `ml`, `ray` and `ray+ml` on many random scenes.

/** @import { WhyStep } from "./why.js" */
import { clamp } from "../algebra.js";
import { element } from "../dom.js";
import { Figure } from "../kit/figure.js";
import { oneKnob } from "../kit/knobs.js";
import { GOOD, note } from "../kit/marks.js";
import { Jobs } from "../kit/motion.js";
import { heard } from "../kit/plan.js";
import { errors, fitSimilarity } from "../live/alignment.js";
import { quantile, rms } from "../live/matrices.js";
import { ENDINGS, TRAPS } from "../live/rules.js";
import { randomStarts } from "../live/simulate.js";
import { runChain } from "../live/solver.js";
import { Valley } from "../live/valley.js";
import { ALERT, INK, disc, filled, path, xy } from "../render/svg.js";
import { lengthText } from "../units.js";
import { ROOM } from "./room.js";

const SCENES = 100;
const [NODES, EVENTS] = [5, 10];
/** The height of each method's histogram, in pixels. The histogram is a pile of marks, one for each scene. */
const PILE = 102;
/** In a picture narrower than this many pixels, each method's text goes above its histogram, not beside it. */
const NARROW = 620;
const BINS = 56;
/** The ends of the error axis, as log10 of metres. */
const [LEAST, MOST] = [-2.3, 1];
const TICKS = { "1 cm": 0.01, "10 cm": 0.1, "1 m": 1, "10 m": 10 };
const METHODS = { ml: "ml alone", ray: "ray alone", "ray+ml": "ray+ml: first ray, then ml" };

/** @typedef {{ ending: string, error: number }} Trial `ending` is a key of `ENDINGS`. */
/** @typedef {Record<string, Trial[]>} Trials */

/**
 * Adds each method's run on each scene to `trials`. Every method gets the same DoAs and the same start.
 * @param {number} degrees
 * @param {Trials} trials
 */
function* study(degrees, trials) {
  for (let seed = 0; seed < SCENES; seed++) {
    const draw = randomStarts(Object.assign(heard(ROOM).problem, { nodes: NODES, events: EVENTS }), seed);
    const [truth, start] = [draw(), draw()];
    const { problem } = heard(truth, degrees, seed);
    for (const method of Object.keys(METHODS)) {
      const [run, valley] = [yield* runChain(problem, method, start), yield* Valley.of(problem, method, truth)];
      const error = rms(errors(fitSimilarity(run.pose, truth, 2), run.pose, truth).nodes);
      trials[method].push({ ending: yield* valley.ending(run), error });
    }
  }
}

/** @type {(metres: number) => number} */
const shareOfAxis = (metres) => clamp((Math.log10(metres) - LEAST) / (MOST - LEAST), 0, 1);

/** @type {(trial?: Trial) => boolean} */
const isRight = (trial) => trial?.ending === "right";

/**
 * A method's median node error, over the scenes that all three methods solve.
 * `ml` solves mostly the easier scenes, so it would be unfair to use each method's own successes.
 * @type {(trials: Trials, method: string) => number}
 */
function typicalError(trials, method) {
  const shared = trials[method].filter((_, k) => Object.values(trials).every((own) => isRight(own[k])));
  return quantile(shared.map((one) => one.error));
}

/** @type {(trials: Trial[], across: (share: number) => number, floor: number) => string} */
function pile(trials, across, floor) {
  const heights = Array(BINS + 1).fill(0);
  let [dots, crosses, rings] = ["", "", ""];
  for (const { ending, error } of trials) {
    const bin = Math.round(BINS * shareOfAxis(error));
    const at = [across(bin / BINS), floor - 5 - 6 * heights[bin]++];
    if (ending === "right") dots += disc(at, 2.8);
    else if (TRAPS.includes(ending)) crosses += `M${xy(at)}m-2.5 -2.5l5 5m0 -5l-5 5`;
    else rings += disc(at, 2.4);
  }
  return filled(dots, GOOD) + path(crosses, ALERT, 1.6) + path(rings, INK, 1.2);
}

/**
 * Draws the histograms. One viewBox unit is one pixel, so that the text has the same size at any width.
 * @type {(figure: Figure, trials: Trials) => void}
 */
function draw({ svg, marks }, trials) {
  const width = svg.clientWidth || NARROW;
  const [left, row] = width < NARROW ? [14, PILE + 34] : [290, PILE];
  const across = (/** @type {number} */ share) => left + (width - 24 - left) * share;
  const grid = Object.entries(TICKS).map(([words, metres]) => {
    const x = across(shareOfAxis(metres));
    return path(`M${x} 8V${3 * row}`, INK, 1, 0.12) + note([x, 3 * row + 21], words);
  });
  const rows = Object.entries(METHODS).map(([method, title], k) => {
    const [own, typical, floor] = [trials[method], typicalError(trials, method), row * (k + 1)];
    const lines = [`Right in ${own.filter(isRight).length} of ${own.length}.`];
    if (Number.isFinite(typical)) lines.push(`Typical error: ${lengthText(typical)} ▲`);
    const top = floor - row + (width < NARROW ? 26 : 40);
    return (
      path(`M12 ${floor}H${across(1)}`, INK, 1, 0.35) +
      pile(own, across, floor) +
      note([12, top], title, { anchor: "start", bold: true, size: 16 }) +
      note([12, top + 20], lines.join(width < NARROW ? " " : "\n"), { anchor: "start", size: width < NARROW ? 13 : 15 }) +
      (Number.isFinite(typical) ? filled(`M${across(shareOfAxis(typical))} ${floor}l5 8h-10z`, INK) : "")
    );
  });
  svg.setAttribute("viewBox", `0 0 ${width} ${3 * row + 44}`);
  marks.innerHTML =
    grid.join("") + rows.join("") + note([across(0.5), 3 * row + 38], "How far the nodes end from their true places");
}

/** @type {(trials: Trials) => string} A sentence that explains the ring markers, or "" if there are none. */
function ringsNote(trials) {
  const endings = new Set(Object.values(trials).flatMap((own) => own.map((one) => one.ending)));
  const names = [...endings].filter((one) => one !== "right" && !TRAPS.includes(one));
  return names.length ? ` A ring is not the solver’s fault: ${names.map((one) => ENDINGS[one].headline.toLowerCase()).join(", or ")}.` : "";
}

/** @type {WhyStep} */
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
    const title = "One mark for each scene: a green dot is right, and a red cross is trapped";
    const figure = new Figure(parent, title, NARROW, 3 * PILE);
    figure.root.classList.add("wide");
    figure.svg.classList.add("actual-size");
    const jobs = new Jobs(figure.svg);
    /** @type {Trials} */
    let trials;
    const redraw = () => draw(figure, trials);
    const done = () => {
      redraw();
      figure.say(
        "ray finds the layout, and ml makes it precise.",
        `A run is right when it ends in the truth’s valley, however noisy. The typical errors are of the scenes that all three get right.${ringsNote(trials)}`,
        "good",
      );
    };
    const knob = { label: "Noise in each direction", low: 0.25, high: 2, step: 0.25, shown: "%.2f°" };
    oneKnob(row, knob, 0.5, (degrees) => {
      trials = { ml: [], ray: [], "ray+ml": [] };
      figure.say("Solving…", "");
      jobs.compute(study(degrees, trials), done, redraw);
    });
    new ResizeObserver(redraw).observe(row);
  },
};
