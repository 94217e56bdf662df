// @ts-check
// Keeps one panel's estimate up to date while the scene is being changed, by solving again from the last answer.

/** @import { Measurements, Pose } from "./types.js" */
/** @import { SolverStep } from "./solver.js" */
/** @import { Fitted } from "./fitted.js" */
import { add, compose, known } from "../algebra.js";
import { COSTS, canCollapse, chainOf } from "./costs.js";
import { present } from "./estimate.js";
import { undone } from "./matrices.js";
import { Problem } from "./problem.js";
import { descend, runChain } from "./solver.js";
import { rayLengths } from "./storyboard.js";

// The solver's options for the last stage. Each solve begins near its end, so it needs little damping, and it can
// stop once it is well within a pixel of the minimum.
const FINE = { tolerance: 1e-5, damping: 1e-5, hasty: true };
// The options for the last stage once the user has let go. They use the solver's full tolerance,
// so that the browser shows the same error figure as Python.
const FINAL = { damping: FINE.damping };
// The options for an early stage, which only has to lead the next one to its valley.
const ROUGH = { ...FINE, tolerance: 2e-2, iterations: 12 };
/**
 * A chain's first stage is run, and the regions' shapes are computed, at most once in this many milliseconds.
 * Both change slowly, and together they would take half of a frame's work. The last stage is solved in every frame.
 */
const THOROUGH_MS = 200;

export class WarmEstimate {
  /**
   * @param {Fitted} fitted the answer that it begins from
   * @param {Pose} truth the true layout to which that answer belongs
   * @param {Measurements} measured the browser's measurements of that truth
   * @param {boolean} sharedClocks
   */
  constructor(fitted, truth, measured, sharedClocks) {
    this.fitted = fitted;
    this.sharedClocks = sharedClocks;
    this.regions = fitted.regions;
    /**
     * Whether the first cost can shrink the scene to a point.
     * Such a cost has no minimum to continue from, so it is always run from the original start.
     */
    this.shrinks = canCollapse(COSTS[chainOf(fitted.method)[0]]);
    this.warm = this.shrinks ? fitted.start : fitted.firstStageEnd;
    /** @type {{ problem: Problem, step: SolverStep, truth: Pose, doa: number[][] } | null} */
    this.latest = null;
    /** The time at which the whole chain was last run to its end. */
    this.thoroughAt = -Infinity;
    /** Whether the 95 % regions need computing again, because the whole chain has been run since. */
    this.regionsDue = true;
    /**
     * In a preview, the browser's answer for the unedited scene. Changes from it are applied to Python's answer.
     * @type {Pose | null}
     */
    this.before = null;
    /** Whether the user is still dragging, so that speed matters more than the last digit. */
    this.hurried = true;
    /** @type {Generator | null} Work that is finished before any newer work is begun. */
    this.pending = fitted.preview ? this.prepare(truth, measured) : null;
  }

  /**
   * @param {Pose} truth
   * @param {Measurements} measured
   */
  *prepare(truth, measured) {
    yield* this.solve(truth, measured);
    this.before = this.shown()?.pose ?? null;
  }

  /**
   * Solves the changed scene. It may be abandoned at any point, and the next call goes on from there.
   * @param {Pose} truth
   * @param {Measurements} measured
   */
  *track(truth, measured) {
    yield* this.catchUp();
    if (!this.shrinks) return yield* this.solve(truth, measured);
    this.pending = this.solve(truth, measured);
    yield* this.catchUp();
  }

  *catchUp() {
    while (this.pending && !this.pending.next().done) yield;
    this.pending = null;
  }

  /**
   * @param {Pose} truth
   * @param {Measurements} measured
   */
  *solve(truth, measured) {
    const { method, lam, weights } = this.fitted;
    const [problem, chain] = [new Problem({ ...measured, weights }, lam, this.warm), chainOf(method)];
    let pose = problem.select(this.warm);
    if (this.shrinks) {
      const step = yield* runChain(problem, method, pose);
      this.latest = { problem, step, truth, doa: measured.doa };
      return;
    }
    const { latest } = this;
    const brief = latest?.step.stage === chain.at(-1) && performance.now() - this.thoroughAt < THOROUGH_MS;
    if (latest && brief) pose = problem.select(latest.problem.expand(latest.step.pose));
    else this.regionsDue = true;
    const last = this.hurried ? FINE : FINAL;
    for (const stage of brief ? chain.slice(-1) : chain) {
      for (const step of descend(problem, stage, pose, stage === chain.at(-1) ? last : ROUGH)) {
        pose = step.pose;
        this.latest = { problem, step, truth, doa: measured.doa };
        if (stage === chain[0]) this.warm = problem.expand(pose);
        if (step.iteration) yield;
      }
    }
    if (!brief) this.thoroughAt = performance.now();
  }

  /** The latest iterate, ready to be drawn, or null if there is none yet. */
  shown() {
    if (!this.latest) return null;
    const { problem, step, truth, doa } = this.latest;
    // Regions are computed only in the chain's last stage.
    // If the solver is still in an earlier stage, the animation frame is already short of time.
    const last = step.stage === chainOf(this.fitted.method).at(-1);
    const anew = Boolean(this.regions) && !this.before && last && (this.regionsDue || this.shrinks);
    const { view, pose, regions, ...errors } = present(problem, step, truth, this.sharedClocks, anew);
    if (anew && regions) [this.regions, this.regionsDue] = [regions, false];
    const lengths = rayLengths(pose, doa, step.stage, problem.lam * view.scale);
    const own = { pose: { ...pose, lengths }, doa, regions: problem.determined ? this.regions : null, errors, step };
    if (!this.before) return own;
    return { ...own, pose: changedAlike(this.fitted.shown, this.before, pose), regions: this.fitted.regions };
  }
}

/**
 * Moves and turns each point of Python's `answer` as much as the browser's answer moved between `from` and `to`.
 * A preview therefore begins without a jump.
 * @param {Pose} answer
 * @param {Pose} from
 * @param {Pose} to
 * @returns {Pose}
 */
function changedAlike(answer, from, to) {
  const moved = (/** @type {"nodes" | "events"} */ kind) =>
    answer[kind].map((p, k) => (known(to[kind][k]) ? add(p, add(to[kind][k], from[kind][k], -1)) : p));
  return {
    nodes: moved("nodes"),
    turns: answer.turns.map((q, i) =>
      known(to.turns[i]) ? compose(compose(to.turns[i], undone(from.turns[i])), q) : q,
    ),
    events: moved("events"),
  };
}
