// @ts-check
// Simulates a scene's measurements and its start, with the random draws of
// measurement/synthetic.py and search/starts.py.

/** @import { Layout, Measurements, Measuring, Pose, Scene } from "./types.js" */
/** @import { Problem } from "./problem.js" */
import { add, compose, dot, fromAngles, known, turn } from "../algebra.js";
import { pointsOf, spread } from "./alignment.js";
import { distance, fromRotationVector, range, undone, unit } from "./matrices.js";
import { Random } from "./random.js";

const POLE = [1, 0, 0];
const PAPER_ROOM = [10, 10, 3];
const METRES_A_MILLISECOND = 0.343;

/**
 * The random errors of each node–event pair. They do not depend on where anything is.
 * @typedef {object} Draws
 * @property {number[][]} scatter each pair's noisy DoA if its true direction were +x, or NaN if it is not heard
 * @property {(number[] | null)[]} wild the DoA of each pair that is an outlier, and null for the others
 * @property {number[] | null} delays noise and clock offset of each arrival, in metres
 */

/** @type {(p: number[]) => number[]} */
export const inSpace = ([x, y, z = 0]) => [x, y, z];

/** @type {(layout: Layout) => Pose} */
export const poseOf = ({ nodes, events }) => ({
  nodes: nodes.map((one) => inSpace(one.position)),
  turns: nodes.map((one) => fromAngles(/** @type {[number]} */ (one.angles_deg))),
  events: events.map((one) => inSpace(one.position)),
});

/** @type {(pose: Pose) => number[][]} */
const directions = ({ nodes, turns, events }) =>
  nodes.flatMap((node, i) => events.map((event) => turn(undone(turns[i]), unit(add(event, node, -1)))));

/**
 * A vector, reflected in the plane that swaps +x with a direction.
 * @param {number[]} vector
 * @param {number[]} direction
 */
function mirrored(vector, direction) {
  const normal = unit(add(direction, POLE, -1));
  return add(vector, normal, -2 * dot(vector, normal));
}

/**
 * Von Mises–Fisher draws about +x.
 * @param {Random} random
 * @param {number} count
 * @param {number} sigma radians
 * @param {number} dim
 */
function scattered(random, count, sigma, dim) {
  const kappa = 1 / sigma ** 2;
  if (sigma <= 1e-9) return range(count).map(() => POLE);
  if (dim === 2)
    return range(count)
      .map(() => random.vonMises(kappa))
      .map((angle) => [Math.cos(angle), Math.sin(angle), 0]);
  return range(count)
    .map(() => random.uniform())
    .map((share) => {
      const x = 1 + Math.log(share + (1 - share) * Math.exp(-2 * kappa)) / kappa;
      return add([x, 0, 0], unit([0, random.normal(), random.normal()]), Math.sqrt(1 - x * x));
    });
}

/**
 * @param {Random} random
 * @param {number} count
 * @param {number} percent
 */
function picked(random, count, percent) {
  const wanted = (percent / 100) * count;
  // Halves round to the even number, as in Python.
  const rounded = wanted % 1 === 0.5 ? 2 * Math.round(wanted / 2) : Math.round(wanted);
  return (rounded ? random.permutation(count) : range(count)).map((rank) => rank < rounded);
}

/**
 * Draws a scene's random errors from its seed, exactly as Python does.
 * @param {Measuring} measuring
 * @param {Layout} layout only its dimension and its numbers of nodes and events are used
 * @returns {Draws}
 */
export function drawNoise(measuring, { room, nodes, events }) {
  const [dim, count, on] = [room.length, nodes.length * events.length, Number(measuring.source === "noise")];
  const [scatter, wild, lost, jitter, clocks] = range(5).map(
    (child) => new Random([measuring.seed, 2], child),
  );
  const anywhere = range(on && measuring.outliers_percent && count).map(() =>
    unit(inSpace(range(dim).map(() => wild.normal()))),
  );
  const unheard = picked(lost, count, on * measuring.missing_percent);
  const offsets = nodes.map((_, i) => i && clocks.uniform(-1, 1) * measuring.clock_offsets_ms);
  const delay = (/** @type {number} */ pair) =>
    (jitter.normal() * measuring.tdoa_noise_ms) / Math.SQRT2 + offsets[Math.floor(pair / events.length)];
  return {
    scatter: scattered(scatter, count, (on * measuring.doa_noise_deg * Math.PI) / 180, dim).map(
      (draw, pair) => (unheard[pair] ? [NaN, NaN, NaN] : draw),
    ),
    wild: picked(wild, count, on * measuring.outliers_percent).map((is, pair) =>
      is ? anywhere[pair] : null,
    ),
    delays: measuring.tdoa ? range(count).map((pair) => on && METRES_A_MILLISECOND * delay(pair)) : null,
  };
}

/**
 * Recovers the errors of given DoAs, such as those from simulated acoustics, so that `measure` can apply them again.
 * @param {number[][]} doa
 * @param {Pose} truth
 * @returns {Draws}
 */
export function carriedErrors(doa, truth) {
  return { scatter: directions(truth).map((own, pair) => mirrored(doa[pair], own)), wild: [], delays: null };
}

/**
 * @param {Pose} truth
 * @param {Draws} draws
 * @param {number} dim
 * @returns {Measurements}
 */
export function measure(truth, { scatter, wild, delays }, dim) {
  const doa = directions(truth).map(
    (own, pair) => (known(scatter[pair]) && wild[pair]) || mirrored(scatter[pair], own),
  );
  const distances = truth.nodes.flatMap((node) => truth.events.map((event) => distance(node, event)));
  const paths = delays && distances.map((own, pair) => (known(doa[pair]) ? own + delays[pair] : NaN));
  return { dim, nodes: truth.nodes.length, doa, paths };
}

/**
 * Returns a function that draws random starts. They are uniform in the paper's room, whatever the scene's room is.
 * @param {Problem} problem
 * @param {number} seed
 * @returns {() => Pose}
 */
export function randomStarts({ nodes, events, dim }, seed) {
  const [places, headings] = [1, 2].map((stream) => new Random([seed, 1, stream]));
  const place = () => inSpace(range(dim).map((axis) => places.uniform(0, PAPER_ROOM[axis])));
  const heading = () =>
    dim === 2
      ? fromRotationVector([0, 0, headings.uniform(-Math.PI, Math.PI)])
      : unit(range(4).map(() => headings.normal()));
  return () => ({
    nodes: range(nodes).map(place),
    turns: range(nodes).map(() => undone(heading())),
    events: range(events).map(place),
  });
}

/**
 * The start that the scene's settings ask for, cut down to the nodes and events that are solved for.
 * @param {Scene} scene
 * @param {Problem} problem
 * @returns {Pose}
 */
export function startOf({ layout, estimating: { start, seed, perturbation, given } }, problem) {
  const { dim } = problem;
  const [truth, anywhere] = [poseOf(layout), randomStarts(problem, seed)()];
  if (start === "truth") return problem.select(truth);
  if (start === "perturbed") {
    const [random, reach] = [new Random([seed, 3]), perturbation * spread(pointsOf(truth))];
    const shake = (/** @type {number} */ count, /** @type {number} */ by) =>
      range(count).map(() => by * random.normal());
    const spin = () => fromRotationVector([0, 0, ...shake(2 * dim - 3, -perturbation)].slice(-3));
    const turns = truth.turns.map((q) => compose(spin(), q));
    const [nodes, events] = [truth.nodes, truth.events].map((points) =>
      points.map((p) => add(p, inSpace(shake(dim, reach)))),
    );
    return problem.select({ nodes, turns, events });
  }
  if (start !== "given" || !given) return anywhere;
  const placed = poseOf(inDimension(given, dim));
  const part = (/** @type {"nodes" | "events"} */ kind, /** @type {keyof Pose} */ field) =>
    problem.kept[kind].map(
      (index, k) =>
        placed[field][given[kind].findIndex(({ name }) => name === layout[kind][index].name)] ??
        anywhere[field][k],
    );
  return { nodes: part("nodes", "nodes"), turns: part("nodes", "turns"), events: part("events", "events") };
}

/**
 * Converts a layout to `dim` dimensions. Going to 2D drops the heights, and going to 3D draws random ones.
 * @param {Layout} layout
 * @param {number} dim
 * @returns {Layout}
 */
export function inDimension(layout, dim, seed = 0) {
  if (dim === layout.room.length) return layout;
  const [random, height] = [new Random([seed, 6]), PAPER_ROOM[2]];
  const lifted = (/** @type {number[]} */ p) =>
    [...p, Number(random.uniform(0.5, height - 0.5).toFixed(2))].slice(0, dim);
  return {
    room: [...layout.room, height].slice(0, dim),
    nodes: layout.nodes.map((one) => ({
      ...one,
      position: lifted(one.position),
      angles_deg: [...one.angles_deg, 0, 0].slice(0, 2 * dim - 3),
    })),
    events: layout.events.map((one) => ({ ...one, position: lifted(one.position) })),
  };
}
