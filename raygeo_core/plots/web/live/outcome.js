// @ts-check
// Judges how a run ended, as analysis/outcome/judge.py does, with Python's thresholds and wording.
// The browser computes no findings. If the verdict depends on them, it gets the neutral tone "plain" and no grade.

/** @import { Scene, Work } from "./types.js" */
/** @import { Culprits } from "../render/types.js" */
/** @import { Calibration } from "./estimate.js" */
import { pointsOf, spread } from "./alignment.js";
import { blame } from "./culprits.js";
import { errorText, worded } from "./estimate.js";
import { quantile } from "./matrices.js";
import { covariances } from "./regions.js";
import { CLAUSES, ENDINGS, GRADES, RULES, TRAPS, UNGRADED, UNJUDGED } from "./rules.js";
import { lengthsOf, singularity } from "./symptoms.js";
import { Valley } from "./valley.js";

/** @typedef {{ tone: "good" | "doubtful" | "bad" | "plain", headline: string, detail: string }} Verdict */
/**
 * @typedef {object} Facts
 * @property {string} ending a key of `ENDINGS`, or "" where only Python can tell
 * @property {boolean} right
 * @property {boolean} trapped whether the solver is at fault, rather than the measurements
 * @property {Culprits | null} culprits what the picture marks
 * @property {boolean} failed whether to fade everything in the picture but the culprits
 */
/** @typedef {Verdict & Facts} Outcome */

/** A node is undetermined if its variance at 1 radian of DoA noise is this many times the squared RMS radius. */
const LOOSE = 1e6;

/**
 * Whether missing DoAs may have left some node's position undetermined.
 * Python would then leave out nodes that the browser keeps, so their verdicts could differ.
 * @param {Calibration} result
 */
function mayBeLoose({ problem, truth }) {
  if (problem.weights.every(Boolean)) return false;
  const most = LOOSE * spread(pointsOf(truth)) ** 2;
  const nodes = covariances(problem, problem.select(truth), 0, 1).slice(0, problem.nodes);
  return !nodes.flat().every((value) => Math.abs(value) < most);
}

/**
 * Grades the accuracy of a run whose ending is "right". Returns a key of `GRADES`, or "" if only Python can tell.
 * @param {Calibration} result
 * @param {Valley} valley
 * @param {boolean} timed whether there are TDoAs
 */
function grade({ problem, run, truth, scale, nodeError, pointError }, valley, timed) {
  const [size, far] = [quantile(lengthsOf(truth)), valley.isFar(run.pose)];
  const close = pointError <= RULES.CLOSE * size && !far;
  const whole = problem.nodes + problem.events === pointsOf(truth).length && (scale !== null || !timed);
  if (close && whole && !valley.hasOutliers)
    return Math.max(...valley.trueMisses) <= RULES.EXACT_MISS ? "exact" : "close";
  if (valley.hasOutliers && !close) return "pulled";
  return far || nodeError > RULES.MOVED * size ? "far" : "";
}

/**
 * @param {Calibration} result
 * @param {Scene} scene
 * @returns {Work<Outcome>}
 */
export function* judge(result, { layout, measuring }) {
  const { problem, run, truth, method } = result;
  /** @type {(ending: string, words: Omit<Verdict, "detail">, clauses: string[], culprits?: Culprits | null) => Outcome} */
  const say = (ending, { tone, headline }, clauses, culprits = null) => ({
    tone,
    headline,
    detail: clauses.filter(Boolean).join("; "),
    ending,
    right: ending === "right",
    trapped: TRAPS.includes(ending),
    culprits,
    failed: tone === "bad" && problem.determined,
  });
  if (!problem.determined)
    return say("undetermined", ENDINGS.undetermined, [worded(CLAUSES.undetermined, { dim: problem.dim })]);
  if (mayBeLoose(result)) return say("", { tone: "plain", headline: UNJUDGED }, [CLAUSES.loose]);

  const valley = yield* Valley.of(problem, method, truth);
  const [ending, singular] = [yield* valley.ending(run), singularity(problem, run)];
  const error = singular === "shrunk" || singular === "runaway" ? "" : errorText(result);
  const key = singular ? "doubts" : grade(result, valley, measuring.tdoa);
  if (ending !== "right" || singular || key === "far") {
    const { clause, culprits } = blame(result, layout, singular);
    return say(ending, ending === "right" ? GRADES[key] : ENDINGS[ending], [clause, error], culprits);
  }
  const exact = key === "exact" && result.pointError < RULES.EXACT_MISS * spread(pointsOf(truth));
  return say(ending, GRADES[key] ?? { tone: "plain", headline: UNGRADED }, [exact ? CLAUSES.exact : error]);
}
