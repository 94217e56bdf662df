// @ts-check
// All that the opening shows is computed here: both methods solve one room from the same random starts.

/** @import { Pose } from "../live/types.js" */
/** @import { End, SolverStep } from "../live/solver.js" */
import { filmOf, steadied } from "../kit/film.js";
import { heard } from "../kit/plan.js";
import { randomStarts } from "../live/simulate.js";
import { runChain } from "../live/solver.js";
import { Valley } from "../live/valley.js";

export const STARTS = 100;
export const METHODS = ["ml", "ray"];

/** @typedef {{ run: End & { steps: SolverStep[] }, right: boolean }} Attempt */

export class Story {
  /** @param {Pose} truth */
  constructor(truth) {
    this.truth = truth;
    const { doa, problem } = heard(truth);
    this.doa = doa;
    this.problem = problem;
    /** @type {Attempt[][]} For each start tried so far, the run of each method. */
    this.attempts = [];
    this.work = this.tryAll();
    /** @type {ReturnType<Story["cast"]> | null} */
    this.raced = null;
  }

  *tryAll() {
    const { problem, truth } = this;
    const draw = randomStarts(problem, 0);
    /** @type {Valley[]} */
    const valleys = [];
    for (const method of METHODS) valleys.push(yield* Valley.of(problem, method, truth));
    while (this.attempts.length < STARTS) {
      const start = draw();
      /** @type {Attempt[]} */
      const both = [];
      for (const [k, method] of METHODS.entries()) {
        const run = yield* runChain(problem, method, start);
        both.push({ run, right: valleys[k].isRight(run) });
      }
      this.attempts.push(both);
    }
  }

  get done() {
    return this.attempts.length === STARTS;
  }

  /**
   * From how many of the first `tried` starts a method finds the true layout.
   * @type {(method: number, tried?: number) => number}
   */
  score(method, tried = STARTS) {
    return this.attempts.slice(0, tried).filter((both) => both[method].right).length;
  }

  /**
   * Chooses the start for the race: the first from which one method succeeds and the other fails.
   * The score chapter then shows how typical that start is.
   */
  cast() {
    const differs = (/** @type {Attempt[]} */ [a, b]) => a.right !== b.right;
    while (!this.attempts.some(differs) && !this.work.next().done);
    const start = Math.max(this.attempts.findIndex(differs), 0);
    const both = this.attempts[start];
    const guess = both[0].run.steps[0].pose;
    const first = steadied(guess, guess, this.truth);
    return { start, first, lanes: both.map(({ run, right }) => ({ right, film: filmOf(first, run.steps, this.truth) })) };
  }

  get race() {
    return (this.raced ??= this.cast());
  }
}
