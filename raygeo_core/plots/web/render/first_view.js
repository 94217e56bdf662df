// @ts-check
// Choosing the side from which a 3D scene is first seen.

/** @import { Camera } from "./camera.js" */
import { add, cross, known } from "../algebra.js";
import { OBLIQUE, projection } from "./camera.js";

/** The candidate camera yaws, in radians. They avoid the axes, so that the floor and two walls are always seen. */
const YAWS = [-0.42, -0.3, -0.54, -0.66, 0.3, 0.42, 0.54, 0.66];
const PITCHES = [0.55, 0.47, 0.63];
/** Only this many points are considered, since the work grows with the cube of their number. */
const MOST_POINTS = 24;
/** Two points count as overlapping when they are within about this share of the picture's size. */
const CROWDED = 0.06;
/** A point looks collinear with two others if it is within this share of the picture's size of their line. */
const ON_LINE = 0.008;
/** Two points that overlap are penalised this many times as much as three that falsely seem to lie on a line. */
const ROWS_PER_OVERLAP = 25;
/** The weight of the extra penalty on a view in which the nodes of a failed run hide each other. */
const MISPLACED_WEIGHT = 4;

/** @type {(a: number[], b: number[], c: number[]) => number} How far `c` is from the line through `a` and `b`. */
function offLine(a, b, c) {
  const along = add(b, a, -1);
  return Math.hypot(...cross(along, add(c, a, -1))) / (Math.hypot(...along) || 1);
}

/**
 * A score for how misleading a view is.
 * It counts points that overlap, vertical drop lines that merge, and points that look collinear but are not.
 * @param {Camera} camera
 * @param {number[][]} points
 * @param {number[]} low
 * @param {number[]} high
 */
function confusion(camera, points, low, high) {
  const view = projection(camera, camera, low, high, 1, 1, 0);
  const seen = points.map((p) => [...view.point(p), 0]);
  const feet = points.map((p) => view.point(p.with(2, low[2]))[1]);
  let total = 0;
  for (let a = 0; a < seen.length; a++) {
    for (let b = 0; b < a; b++) {
      const along = add(seen[b], seen[a], -1);
      total += ROWS_PER_OVERLAP * Math.exp(-((Math.hypot(...along) / CROWDED) ** 2));
      const beside = Math.min(feet[a], feet[b]) > Math.max(seen[a][1], seen[b][1]);
      if (beside) total += (ROWS_PER_OVERLAP / 2) * Math.exp(-((along[0] / (2 * ON_LINE)) ** 2));
      const row = seen.filter(
        (c, k) =>
          (c[0] - seen[a][0]) * (c[0] - seen[b][0]) + (c[1] - seen[a][1]) * (c[1] - seen[b][1]) < 0 &&
          offLine(seen[a], seen[b], c) < ON_LINE &&
          view.scale * offLine(points[a], points[b], points[k]) > 2 * ON_LINE,
      );
      total += row.length ** 3;
    }
  }
  return total;
}

/**
 * The oblique camera with the lowest `confusion` score, out of a fixed set.
 * @param {number[][]} points nodes first, since later points may be left out
 * @param {number[]} low
 * @param {number[]} high
 * @param {number[][]} [misplaced] the nodes of a failed run, which must not hide each other either
 * @returns {Camera}
 */
export function firstView(points, low, high, misplaced = []) {
  const weighed = points.filter(known).slice(0, MOST_POINTS);
  const cameras = PITCHES.flatMap((pitch) => YAWS.map((yaw) => ({ ...OBLIQUE, yaw, pitch })));
  const scores = cameras.map(
    (camera) => confusion(camera, weighed, low, high) + MISPLACED_WEIGHT * confusion(camera, misplaced.filter(known), low, high),
  );
  return cameras[scores.indexOf(Math.min(...scores))] ?? OBLIQUE;
}
