// @ts-check
// Checks a student's attempt against an exercise's goals, as lectures/goals.py does. Python supplies limits and words.

/** @import { Layout, Scene } from "../live/types.js" */
import { distance, range, sum } from "../live/matrices.js";
import { Problem } from "../live/problem.js";
import { covariances } from "../live/regions.js";
import { drawNoise, inSpace, measure, poseOf } from "../live/simulate.js";
import { lengthText } from "../units.js";

/**
 * The rules of one step of a lecture, from `browser_rules` in Python.
 * @typedef {object} Rules
 * @property {{ key: string, value: any, wanted: string }[]} goals
 * @property {string[] | null} free the parts of the scene that a student may change, or null for all
 * @property {Record<string, string[]>[]} settings for each free part, the scene's keys that it unlocks, by section
 * @property {Record<string, string>} rules the checklist's text for each placement rule
 * @property {Record<string, string>} endings the words for each way in which a run can end
 * @property {number} apart two points coincide if they are closer than this share of the room's longest side
 */

/**
 * @typedef {object} Check
 * @property {boolean | null} met null while the run that decides it has not ended
 * @property {string} wanted
 * @property {string} found
 * @property {string} key
 */

/** @typedef {{ ending: string, right: boolean, trapped: boolean } | string} Ending an outcome, or why there is none */

const ONE_DEGREE = Math.PI / 180;

/**
 * A copy of the teacher's scene `given`, with the parts that a student may change taken from `attempt`.
 * @param {Rules} rules
 * @param {Scene} given
 * @param {Scene} attempt
 * @returns {Scene}
 */
export function withinLocks({ free, settings }, given, attempt) {
  if (!free) return attempt;
  const [scene, source] = /** @type {any[]} */ ([structuredClone(given), attempt]);
  for (const [section, keys] of settings.flatMap(Object.entries))
    for (const key of keys) if (key in source[section]) scene[section][key] = source[section][key];
  return scene;
}

/**
 * The Cramér–Rao bound on the nodes' RMSE in metres, or a clause that says why the scene has none.
 * @param {Scene} scene
 * @returns {number | string}
 */
export function expectedError({ layout, measuring }) {
  if (measuring.source === "room") return "a reverberant room has no such bound";
  const [dim, truth, count] = [layout.room.length, poseOf(layout), layout.nodes.length];
  const distances = truth.nodes.flatMap((node) => truth.events.map((event) => distance(node, event)));
  if (!distances.length) return "there are too few DoAs to tell";
  if (Math.min(...distances) <= 1e-9 * Math.max(...distances)) return "an event is on a node";
  const problem = new Problem(measure(truth, drawNoise({ ...measuring, source: "ideal" }, layout), dim), 1);
  if (!problem.determined) return "there are too few DoAs to tell";
  const blocks = covariances(problem, truth, 0, ONE_DEGREE).slice(0, count);
  const variance = sum(blocks.map((block) => Math.abs(sum(range(dim).map((d) => block[d * dim + d]))))) / count;
  const degrees = measuring.source === "noise" ? measuring.doa_noise_deg : 0;
  return degrees && degrees * (Number.isFinite(variance) ? Math.sqrt(variance) : Infinity);
}

/**
 * @param {number} error
 * @param {number} limit
 * @param {Layout} layout
 */
function errorText(error, limit, { room }) {
  if (lengthText(error) === lengthText(limit)) return `it is just ${error < limit ? "under" : "over"} that`;
  return error <= Math.max(...room) ? `it is ${lengthText(error)}` : "it is larger than the room";
}

/**
 * Whether a goal is met, or null if that is not known yet, and a phrase on what was found, such as "there are 5".
 * @param {Rules["goals"][number]} goal
 * @param {Scene} scene
 * @param {Rules["endings"]} endings
 * @param {Ending} [outcome]
 * @returns {[boolean | null, string]}
 */
function reached({ key, value }, scene, endings, outcome) {
  if (key.endsWith("_at_most")) {
    const count = scene.layout[key === "nodes_at_most" ? "nodes" : "events"].length;
    return [count <= value, `there ${count === 1 ? "is" : "are"} ${count}`];
  }
  if (key === "outcome") {
    if (typeof outcome !== "object") return outcome ? [false, outcome] : [null, ""];
    if (!outcome.ending) return [null, "this page cannot tell, and the marking will"];
    const ending = outcome.right ? "right" : outcome.trapped ? "trapped" : "neither";
    return [ending === value, endings[ending]];
  }
  const error = expectedError(scene);
  if (typeof error === "string") return [false, error];
  return [key.includes("under") ? error < value : error > value, errorText(error, value, scene.layout)];
}

/**
 * Describes the first point that is outside the room, and the first two points that coincide.
 * Each is "" if there is none. Points that are still where the teacher put them do not break these rules.
 * @param {Layout} layout
 * @param {Layout} given
 * @param {number} apart
 */
function misplaced({ room, nodes, events }, given, apart) {
  const mark = (/** @type {Layout["events"][number]} */ one) => JSON.stringify([one.name, one.position]);
  const [points, kept] = [[...nodes, ...events], new Set([...given.nodes, ...given.events].map(mark))];
  const [moved, places] = [points.map((one) => !kept.has(mark(one))), points.map((one) => inSpace(one.position))];
  const outside = points.find((one, k) => moved[k] && one.position.some((x, axis) => x < 0 || x > room[axis]));
  const near = apart * Math.max(...room);
  const partners = places.map((place, k) =>
    places.findIndex((other, m) => m > k && (moved[k] || moved[m]) && distance(place, other) < near),
  );
  const first = partners.findIndex((partner) => partner >= 0);
  return {
    inside: outside ? `${outside.name} is outside` : "",
    apart: first < 0 ? "" : `${points[first].name} is on ${points[partners[first]].name}`,
  };
}

/**
 * A check for each goal of a step, followed by a failed check for each placement rule that the attempt breaks.
 * @param {Rules} rules
 * @param {Scene} given the teacher's scene
 * @param {Scene} attempt
 * @param {Ending} [outcome] of the attempt's run, once that has ended
 * @returns {Check[]}
 */
export function checklist(rules, given, attempt, outcome) {
  const scene = withinLocks(rules, given, attempt);
  const goals = rules.goals.map((goal) => {
    const [met, found] = reached(goal, scene, rules.endings, outcome);
    return { met, wanted: goal.wanted, found, key: goal.key };
  });
  const broken = Object.entries(misplaced(attempt.layout, given.layout, rules.apart)).filter(([, found]) => found);
  return [...goals, ...broken.map(([key, found]) => ({ met: false, wanted: rules.rules[key], found, key }))];
}
