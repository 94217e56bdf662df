// @ts-check
// Aligns layouts by a similarity, since DoAs fix no translation, rotation or scale. It follows geometry/alignment.py.

/** @import { Pose, Similarity } from "./types.js" */
import { add, compose, known, turn } from "../algebra.js";
import { distance, quantile, range, rms, scaled, topEigenvector, undone } from "./matrices.js";
import { RULES } from "./rules.js";

const AXES = range(3).map((i) => range(3).map((j) => Number(i === j)));
const RUNAWAY = 8; // a point has run away beyond this many times the median distance from the median point
const POOR_FIT = 0.3; // a fit is poor if its RMS error is over this share of the reference's RMS radius

/** @type {Similarity} */
export const IDENTITY = { scale: 1, turn: [0, 0, 0, 1], shift: [0, 0, 0] };

/** @type {(pose: Pose) => number[][]} */
export const pointsOf = (pose) => [...pose.nodes, ...pose.events];

/** @type {(points: number[][]) => number[]} */
export const centre = (points) => points.reduce((total, p) => add(total, p, 1 / points.length), [0, 0, 0]);

/**
 * The root mean square distance of the points from their centre. Points that are NaN are ignored.
 * @param {number[][]} points
 */
export function spread(points) {
  const placed = points.filter(known);
  const middle = centre(placed);
  return rms(placed.map((p) => distance(p, middle))) || 0;
}

/** @type {(map: Similarity, p: number[]) => number[]} */
export const mapPoint = (map, p) => add(map.shift, turn(map.turn, p), map.scale);

/** @type {(map: Similarity, pose: Pose) => Pose} */
export const mapPose = (map, { nodes, turns, events }) => ({
  nodes: nodes.map((p) => mapPoint(map, p)),
  turns: turns.map((q) => compose(map.turn, q)),
  events: events.map((p) => mapPoint(map, p)),
});

/**
 * The similarity that has this scale and the rotation `q`, and maps the point `from` to the point `to`.
 * @type {(scale: number, q: number[], from: number[], to: number[]) => Similarity}
 */
export const taking = (scale, q, from, to) => ({ scale, turn: q, shift: add(to, turn(q, from), -scale) });

/** @type {(map: Similarity) => Similarity} */
export const inverse = (map) => taking(1 / map.scale, undone(map.turn), map.shift, [0, 0, 0]);

/**
 * For each point, whether it is known and within `RUNAWAY` times the median distance from the middle of the points.
 * @param {number[][]} points
 */
export function nearTheRest(points) {
  const placed = points.filter(known);
  const middle = range(3).map((axis) => quantile(placed.map((p) => p[axis])));
  const most = RUNAWAY * quantile(placed.map((p) => distance(p, middle)));
  return points.map((p) => distance(p, middle) <= most);
}

/**
 * The rotation that best takes one set of points onto another, from their sums Σ from·toᵀ, by Horn's method.
 * @param {number[][]} sums
 * @param {number} dim
 */
function bestTurn([[xx, xy, xz], [yx, yy, yz], [zx, zy, zz]], dim) {
  const half = Math.atan2(xy - yx, xx + yy) / 2;
  if (dim === 2) return [0, 0, Math.sin(half), Math.cos(half)];
  return topEigenvector([
    [xx - yy - zz, xy + yx, zx + xz, yz - zy],
    [xy + yx, yy - xx - zz, yz + zy, zx - xz],
    [zx + xz, yz + zy, zz - xx - yy, xy - yx],
    [yz - zy, zx - xz, xy - yx, xx + yy + zz],
  ]);
}

/**
 * The least-squares similarity from `moving` to `fixed`, over the points that are known in both.
 * The mask `among` restricts those points further, and `scale` fixes the scale.
 * If the points do not determine the rotation, as when they lie on a line, the nodes' headings decide it.
 * @param {Pose} moving
 * @param {Pose} fixed
 * @param {number} dim
 * @param {{ scale?: number, among?: boolean[] }} [options]
 * @returns {Similarity}
 */
export function fitSimilarity(moving, fixed, dim, { scale, among } = {}) {
  const all = [pointsOf(moving), pointsOf(fixed)];
  const used = range(all[0].length).filter(
    (k) => known(all[0][k]) && known(all[1][k]) && (among?.[k] ?? true),
  );
  if (!used.length) return IDENTITY;
  const [from, to] = all.map((points) => centre(used.map((k) => points[k])));
  let [sums, size] = [AXES.map(() => [0, 0, 0]), 0];
  for (const k of used) {
    const [a, b] = [add(all[0][k], from, -1), add(all[1][k], to, -1)];
    sums = sums.map((row, axis) => add(row, b, a[axis]));
    size += a[0] ** 2 + a[1] ** 2 + a[2] ** 2;
  }
  const largest = Math.max(...sums.flat().map(Math.abs)) || 1;
  let hinted = sums.map((row) => scaled(row, 1 / largest));
  moving.turns.forEach((own, i) => {
    const between = compose(fixed.turns[i], undone(own));
    if (known(between)) hinted = hinted.map((row, axis) => add(row, turn(between, AXES[axis]), 1e-12));
  });
  const q = bestTurn(hinted, dim);
  const along = sums.reduce((total, row, axis) => total + turn(undone(q), row)[axis], 0);
  return taking(scale ?? (size ? along / size : 1), q, from, to);
}

/**
 * How far each point is from its counterpart after the similarity. It is NaN where either is unknown.
 * @param {Similarity} map
 * @param {Pose} moving
 * @param {Pose} fixed
 */
export function gaps(map, moving, fixed) {
  const targets = pointsOf(fixed);
  return pointsOf(moving).map((p, k) => distance(mapPoint(map, p), targets[k]));
}

/**
 * The similarity that fits the two thirds of the points that agree best, so that a misplaced node stands out.
 * Its scale gives both sets the same spread, because least squares would shrink a layout that fits badly.
 * @param {Pose} moving
 * @param {Pose} fixed
 * @param {number} dim
 */
export function fitMajority(moving, fixed, dim) {
  const targets = pointsOf(fixed);
  const near = nearTheRest(pointsOf(moving)).map((is, k) => is && known(targets[k]));
  let [among, fit] = [near, fitSimilarity(moving, fixed, dim, { among: near })];
  for (let round = 0; round < 4 && near.filter(Boolean).length > 5; round++) {
    const apart = gaps(fit, moving, fixed);
    const most = quantile(
      apart.filter((_, k) => near[k]),
      2 / 3,
    );
    among = near.map((is, k) => is && apart[k] <= most);
    fit = fitSimilarity(moving, fixed, dim, { among });
  }
  const [from, to] = [pointsOf(moving), targets].map((points) => points.filter((_, k) => among[k]));
  return spread(from) && spread(to)
    ? taking(spread(to) / spread(from), fit.turn, centre(from), centre(to))
    : fit;
}

/**
 * The similarity that aligns an estimate with a reference for drawing. It is `fit`, or `fitMajority` if `fit` is poor.
 * @param {Pose} pose
 * @param {Pose} reference
 * @param {number} dim
 */
export function placement(pose, reference, dim, fit = fitSimilarity(pose, reference, dim)) {
  const misfit = rms(gaps(fit, pose, reference).filter(Number.isFinite));
  return misfit <= POOR_FIT * spread(pointsOf(reference)) ? fit : fitMajority(pose, reference, dim);
}

/**
 * The errors after the similarity `fit`: each node's position error, each node's rotation error in radians, and the RMS
 * position error of all points.
 * @param {Similarity} fit
 * @param {Pose} pose
 * @param {Pose} truth
 */
export function errors(fit, pose, truth) {
  const apart = gaps(fit, pose, truth);
  const turns = pose.turns.map((q, i) => {
    const [x, y, z, w] = compose(undone(truth.turns[i]), compose(fit.turn, q));
    return 2 * Math.atan2(Math.hypot(x, y, z), Math.abs(w));
  });
  return {
    nodes: apart.slice(0, turns.length).filter(Number.isFinite),
    turns: turns.filter(Number.isFinite),
    points: rms(apart.filter(Number.isFinite)),
  };
}

/**
 * A layout's shape as a vector that no similarity changes, as in search/shape_distance.py. Its entries are of order 1.
 * They are taken in node 0's frame, and events' distances are compressed so that far events stay bounded.
 * @param {Pose} pose with everything placed
 */
export function signature({ nodes, turns, events }) {
  const [back, middle, size] = [undone(turns[0]), centre(nodes), spread(nodes) + 1e-200];
  const seen = (/** @type {number[]} */ p) => turn(back, add(p, middle, -1));
  return [
    ...turns.flatMap((q) => AXES.flatMap((axis) => turn(back, turn(q, axis)))),
    ...nodes.flatMap((p) => scaled(seen(p), 1 / size)),
    ...events.flatMap((p) => scaled(seen(p), 2 / (size + distance(p, middle)))),
  ];
}

/**
 * The largest difference between two signatures.
 * @type {(a: number[], b: number[]) => number}
 */
const largestDifference = (a, b) => a.reduce((most, value, k) => Math.max(most, Math.abs(value - b[k])), 0);

/**
 * Whether two signatures are so close that their runs count as having reached the same minimum.
 * @type {(a: number[], b: number[]) => boolean}
 */
export const sameEnd = (a, b) => largestDifference(a, b) <= RULES.SAME_END;

/**
 * The largest difference between two layouts' signatures. Unless `withEvents`, only the nodes are compared.
 * @param {Pose} a
 * @param {Pose} b
 */
export function gap(a, b, withEvents = true) {
  const [first, second] = [a, b].map((pose) => signature(withEvents ? pose : { ...pose, events: [] }));
  return largestDifference(first, second);
}
