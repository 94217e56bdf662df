// @ts-check
// Decides whether a run ended in the truth's valley, which surrounds the minimum that a descent from the truth reaches,
// and names the ending if it did not. It follows analysis/outcome/valley.py, which explains the rule.
// Poses here hold only the nodes and events that are solved for.

/** @import { Pose, Work } from "./types.js" */
/** @import { Problem } from "./problem.js" */
/** @import { End } from "./solver.js" */
import { gap } from "./alignment.js";
import { COSTS, canCollapse, chainOf, pairCost } from "./costs.js";
import { rms, scaled } from "./matrices.js";
import { RULES } from "./rules.js";
import { costAt, descend } from "./solver.js";
import { lengthsOf, misses, singularity } from "./symptoms.js";

/**
 * Whether a cost stays the same when a DoA is reversed.
 * @param {string} stage
 */
function fitsLines(stage) {
  const [forward, backward] = [1, -1].map((sign) => pairCost(stage, [2, 1], [0.6 * sign, 0.8 * sign]));
  return Math.abs(forward - backward) <= 1e-9 * backward;
}

export class Valley {
  /**
   * Finds the bottom of the truth's valley under a method's last cost. One valley serves any number of starts.
   * @param {Problem} problem
   * @param {string} method
   * @param {Pose} truth over all nodes and events
   * @returns {Work<Valley>}
   */
  static *of(problem, method, truth) {
    const [stage, part] = [chainOf(method).at(-1) ?? method, problem.select(truth)];
    const size = COSTS[stage].bounded ? problem.lam / Math.min(...lengthsOf(part)) : 1;
    const resized = (/** @type {number[][]} */ points) => points.map((p) => scaled(p, size));
    const start = { ...part, nodes: resized(part.nodes), events: resized(part.events) };
    return new Valley(problem, part, yield* descend(problem, stage, start));
  }

  /**
   * @param {Problem} problem
   * @param {Pose} truth
   * @param {End} bottom
   */
  constructor(problem, truth, bottom) {
    this.problem = problem;
    this.truth = truth;
    this.bottom = bottom;
    this.ranksByCost = !canCollapse(COSTS[bottom.stage]);
    this.trueMisses = misses(problem, truth);
    const usual = this.trueMisses.toSorted((a, b) => a - b)[Math.floor(this.trueMisses.length / 3)];
    this.hasOutliers = Math.max(...this.trueMisses) > Math.max(RULES.GROSS_MISS * usual, RULES.LEAST_GROSS_MISS);
    /** Whether outliers make even a descent from the truth end far from the truth, or in a degenerate layout. */
    this.spoilt = this.hasOutliers && (this.isFar(bottom.pose) || Boolean(singularity(problem, bottom)));
  }

  /** @param {Pose} pose */
  isFar(pose) {
    return gap(pose, this.truth, false) > RULES.VALLEY;
  }

  /** @param {Pose} pose */
  isAsCheap(pose) {
    return costAt(this.problem, this.bottom.stage, pose) <= RULES.AS_GOOD * this.bottom.cost + RULES.EXACT_COST;
  }

  /** @param {Pose} pose */
  holds(pose) {
    const [bottom, events] = [this.bottom.pose, !this.ranksByCost];
    const leeway = Math.min(Math.max(RULES.LEEWAY * gap(bottom, this.truth, events), RULES.SAME_END), RULES.VALLEY);
    const near = Math.min(gap(pose, bottom, events), gap(pose, this.truth, events)) <= leeway;
    return this.ranksByCost ? gap(pose, bottom) <= RULES.SAME_END || (near && this.isAsCheap(pose)) : near;
  }

  /** @param {Pick<End, "pose" | "stage" | "stop">} end */
  isRight(end) {
    const misled = this.spoilt || (this.hasOutliers && this.isFar(end.pose));
    return !misled && this.holds(end.pose) && singularity(this.problem, end) !== "shrunk";
  }

  /**
   * Whether a run whose final pose is not degenerate has stopped at a minimum.
   * The browser computes no curvature, so it takes a saddle for a minimum too.
   * @param {End} end
   * @returns {Work<boolean>}
   */
  *isSettled({ pose, stage, stop, cost }) {
    if (stop === "converged" || Math.max(...misses(this.problem, pose)) <= RULES.EXACT_MISS) return true;
    if (!this.ranksByCost) return false;
    const onward = yield* descend(this.problem, stage, pose, { iterations: RULES.STALL_ITERATIONS });
    return onward.stop === "converged" && cost <= RULES.AS_GOOD * onward.cost && !singularity(this.problem, onward);
  }

  /**
   * How a run ended, as a key of `ENDINGS`.
   * @param {End} end
   * @returns {Work<string>}
   */
  *ending(end) {
    if (this.isRight(end)) return "right";
    const [singular, own] = [singularity(this.problem, end), misses(this.problem, end.pose)];
    // The run is not to blame if no other start would have given this method a better result.
    const blameless = this.spoilt || this.holds(end.pose) || (this.ranksByCost && this.isAsCheap(end.pose));
    if (singular === "shrunk") return singular;
    if (blameless && this.hasOutliers) return "outliers";
    if (singular) return singular;
    if (fitsLines(end.stage) && Math.max(...own) > RULES.BACKWARD_MISS) return "backward";
    const [here, there] = [rms(own), rms(this.trueMisses)];
    const twin = here ** 2 <= RULES.AS_GOOD * there ** 2 + RULES.EXACT_MISS ** 2 && there < RULES.POOR_MISS;
    if (twin && !this.hasOutliers && (blameless || !this.ranksByCost)) return "twin";
    if (!(yield* this.isSettled(end))) return "unfinished";
    return blameless && this.ranksByCost ? "noise" : "minimum";
  }
}
