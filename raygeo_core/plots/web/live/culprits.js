// @ts-check
// Which points are to blame for a run that was made in the browser. It follows analysis/outcome/culprits.py.

/** @import { Layout } from "./types.js" */
/** @import { Culprits } from "../render/types.js" */
/** @import { Calibration } from "./estimate.js" */
import { errors, fitMajority, pointsOf, spread } from "./alignment.js";
import { worded } from "./estimate.js";
import { CLAUSES, RULES } from "./rules.js";
import { onNodes, runaways } from "./symptoms.js";

/** @typedef {{ clause: string, culprits: Culprits | null }} Blame */

/**
 * Some names as a list in a sentence, such as "n1, n2 and 3 more".
 * @param {string[]} names in the order in which they are to be named
 */
function listed(names) {
  const most = RULES.MOST_NAMED;
  const items = names.length > most ? [...names.slice(0, most - 1), `${names.length - most + 1} more`] : names;
  return [items.slice(0, -1).join(", "), ...items.slice(-1)].filter(Boolean).join(" and ");
}

/**
 * Blames the node that is furthest from its true pose, if it is turned by over `TURNED` or moved by over `MOVED`.
 * @param {Calibration} result
 * @param {Layout} layout
 * @returns {Blame}
 */
function worstNode({ run, truth, problem }, layout) {
  const pose = problem.expand(run.pose);
  const { nodes, turns } = errors(fitMajority(pose, truth, problem.dim), pose, truth);
  const shifts = nodes.map((length) => length / spread(pointsOf(truth)));
  const faults = turns.map((turn, k) =>
    turn > RULES.TURNED || shifts[k] > RULES.MOVED
      ? Math.round(1000 * (turn / RULES.TURNED + Math.min(shifts[k], 2) / RULES.MOVED))
      : 0,
  );
  const k = faults.indexOf(Math.max(...faults));
  if (!faults[k]) return { clause: "", culprits: null };
  const parts = [
    turns[k] > RULES.TURNED && worded(CLAUSES.turned, { degrees: ((turns[k] * 180) / Math.PI).toFixed(0) }),
    shifts[k] > RULES.MOVED && CLAUSES.moved,
  ];
  const node = problem.kept.nodes[k];
  return { clause: `${layout.nodes[node].name} ${parts.filter(Boolean).join(" and ")}`, culprits: { nodes: [node] } };
}

/**
 * The points to blame for how a run ended, and a clause that tells the user what is wrong with them.
 * @param {Calibration} result
 * @param {Layout} layout
 * @param {string} singular what `singularity` says of the run's end
 * @returns {Blame}
 */
export function blame(result, layout, singular) {
  const { problem, run } = result;
  const { kept } = problem;
  if (singular === "shrunk") return { clause: CLAUSES.shrunk, culprits: null };
  if (singular === "event-on-node") {
    const pairs = onNodes(problem, run.stage, run.pose).map(([i, j]) => [kept.nodes[i], kept.events[j]]);
    const names = pairs.map(([i, j]) => ({ node: layout.nodes[i].name, event: layout.events[j].name }));
    return { clause: listed(names.map((pair) => worded(CLAUSES.sits, pair))), culprits: { pairs } };
  }
  if (!singular) return worstNode(result, layout);
  const gone = runaways(problem, run.stage, run.pose);
  const nodes = gone.filter((k) => k < problem.nodes).map((k) => kept.nodes[k]);
  const events = gone.slice(nodes.length).map((k) => kept.events[k - problem.nodes]);
  const names = [...nodes.map((i) => layout.nodes[i].name), ...events.map((j) => layout.events[j].name)];
  return { clause: worded(CLAUSES.ran, { points: listed(names) }), culprits: { nodes, events } };
}
