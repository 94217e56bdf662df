// @ts-check
// All that the opening shows is computed here: both methods solve one room from the same random starts.

/** @import { Pose } from "../live/types.js" */
/** @import { End, Step } from "../live/solver.js" */
import { filmOf, steadied } from "../kit/film.js";
import { heard } from "../kit/plan.js";
import { isRight } from "../live/estimate.js";
import { randomStarts } from "../live/simulate.js";
import { runChain } from "../live/solver.js";

export const STARTS = 100;
export const METHODS = ["ml", "ray"];

/** @typedef {{ run: End & { steps: Step[] }, outcome: { right: boolean, name: string, pairs: number[][] } }} Attempt */

export class Story {
  /** @param {Pose} truth */
  constructor(truth) {
    this.truth = truth;
    const { doa, problem } = heard(truth);
    this.doa = doa;
    this.problem = problem;
    /** @type {Attempt[][]} For each start that has been tried, what each method made of it. */
    this.attempts = [];
    this.work = this.tryAll();
    /** @type {ReturnType<Story["cast"]> | null} */
    this.raced = null;
  }

  *tryAll() {
    const { problem, truth } = this;
    const draw = randomStarts(problem, 0);
    while (this.attempts.length < STARTS) {
      const start = draw();
      /** @type {Attempt[]} */
      const both = [];
      for (const method of METHODS) {
        const run = yield* runChain(problem, method, start);
        both.push({ run, outcome: { right: isRight(run.pose, truth, 2), name: "Stuck", pairs: [] } });
      }
      this.attempts.push(both);
    }
  }

  get done() {
    return this.attempts.length === STARTS;
  }

  /** @type {(method: number, tried?: number) => number} How many of the first starts end right. */
  score(method, tried = STARTS) {
    return this.attempts.slice(0, tried).filter((both) => both[method].outcome.right).length;
  }

  /** The race shows the first start from which the two methods end differently. The score tells how common that is. */
  cast() {
    const differs = (/** @type {Attempt[]} */ [a, b]) => a.outcome.right !== b.outcome.right;
    while (!this.attempts.some(differs) && !this.work.next().done);
    const start = Math.max(this.attempts.findIndex(differs), 0);
    const both = this.attempts[start];
    const guess = both[0].run.steps[0].pose;
    const first = steadied(guess, guess, this.truth);
    return { start, first, lanes: both.map(({ run, outcome }) => ({ outcome, film: filmOf(first, run.steps, this.truth) })) };
  }

  get race() {
    return (this.raced ??= this.cast());
  }
}
