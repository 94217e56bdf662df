// @ts-check
// From the playground's state to what its player shows: the runs, their verdicts and their panels.

/** @import { Layout, Pose, Scene, Work } from "../live/types.js" */
/** @import { Calibration } from "../live/estimate.js" */
/** @import { Problem } from "../live/problem.js" */
/** @import { State } from "./address.js" */
/** @import { Setup } from "./playground.js" */
/** @import { Outcome } from "../live/outcome.js" */
import { turn } from "../algebra.js";
import { calibrate } from "../live/estimate.js";
import { judge } from "../live/outcome.js";
import { randomStarts } from "../live/simulate.js";
import { runPanel, storyboardOf } from "../live/storyboard.js";

/**
 * @typedef {object} Runs
 * @property {Scene} scene the scene that was solved. A start picked in the gallery is stored as its given start.
 * @property {Calibration[]} results the result of the scene's method, and then that of the second method, if any
 * @property {Outcome[]} verdicts one for each result
 * @property {ReturnType<typeof storyboardOf>} storyboard what the player draws
 */

/**
 * Converts a start, which holds only the points that are solved for, to a layout that a scene can store.
 * @param {Pose} start
 * @param {Problem} problem
 * @param {Layout} layout
 * @returns {Layout}
 */
function asLayout(start, { dim, kept }, layout) {
  const angles = (/** @type {number[]} */ q) => {
    const [x, y, z] = [turn(q, [1, 0, 0]), turn(q, [0, 1, 0]), turn(q, [0, 0, 1])];
    const radians = [
      Math.atan2(x[1], x[0]),
      Math.atan2(-x[2], Math.hypot(x[0], x[1])),
      Math.atan2(y[2], z[2]),
    ];
    return radians.slice(0, 2 * dim - 3).map((angle) => (angle * 180) / Math.PI);
  };
  const place = (/** @type {"nodes" | "events"} */ kind, /** @type {number} */ k) => ({
    name: layout[kind][kept[kind][k]].name,
    position: start[kind][k].slice(0, dim),
  });
  return {
    room: layout.room,
    nodes: start.turns.map((q, i) => ({ ...place("nodes", i), angles_deg: angles(q) })),
    events: start.events.map((_, j) => place("events", j)),
  };
}

/**
 * Runs each panel's method from the same start.
 * @param {State} state
 * @param {Setup} setup
 * @returns {Work<Runs>}
 */
export function* runsOf({ scene, beside, start }, setup) {
  const { layout, estimating } = scene;
  let first = yield* calibrate(scene);
  if (start >= 0) {
    const draw = randomStarts(first.problem, estimating.seed);
    for (let skipped = 0; skipped < start; skipped++) yield draw();
    scene = {
      ...scene,
      estimating: { ...estimating, start: "given", given: asLayout(draw(), first.problem, layout) },
    };
    first = yield* calibrate(scene);
  }
  const results = beside ? [first, yield* calibrate(scene, beside)] : [first];
  /** @type {Outcome[]} */
  const verdicts = [];
  for (const result of results) {
    const verdict = yield* judge(result, scene);
    verdicts.push(beside ? { ...verdict, headline: `${setup.methods[result.method]}. ${verdict.headline}` } : verdict);
  }
  const blames = verdicts.map(({ culprits, failed }) => ({ culprits, failed }));
  const panels = results.map((result, k) =>
    runPanel(
      verdicts[k].tone === "bad" ? { ...result, regions: undefined } : result,
      beside
        ? { title: setup.methods[result.method], ...setup.lines[result.method], ...blames[k] }
        : { title: "The estimate, from directions alone", ...blames[k] },
    ),
  );
  return { scene, results, verdicts, storyboard: storyboardOf(layout, panels, setup, beside ? 0.05 : undefined) };
}
