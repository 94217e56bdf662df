// @ts-check
// Helpers for floor plans: views from above, simulating a scene's DoAs, and drawing a whole scene.

/** @import { Layout, Measuring, Pose } from "../live/types.js" */
/** @import { View } from "../render/camera.js" */
/** @import { Content } from "../render/types.js" */
/** @import { Style } from "./marks.js" */
import { PLAN, projection } from "../render/camera.js";
import { Problem } from "../live/problem.js";
import { drawNoise, inSpace, measure } from "../live/simulate.js";
import { drawPicture } from "../render/picture.js";

/** The minimum ray length λ that the paper uses, in metres. */
export const LAMBDA = 0.1;

/**
 * Simulates a 2D scene's DoAs with `degrees` of noise. Returns them, and the `Problem` of fitting them.
 * @param {Pose} truth
 */
export function heard(truth, degrees = 0, seed = 0, lam = LAMBDA) {
  const measuring = {
    source: "noise",
    seed,
    doa_noise_deg: degrees,
    outliers_percent: 0,
    missing_percent: 0,
  };
  const counts = /** @type {Layout} */ (/** @type {unknown} */ ({ ...truth, room: [10, 8] }));
  const measurements = measure(truth, drawNoise(/** @type {Measuring} */ (measuring), counts), 2);
  return { doa: measurements.doa, problem: new Problem(measurements, lam) };
}

/** @type {(low: number[], high: number[], width: number, height: number, margin?: number) => View} */
export const planView = (low, high, width, height, margin = 24) =>
  projection(PLAN, PLAN, inSpace(low), inSpace(high), width, height, margin);

/**
 * The view from above that draws `place` at the given pixel, with `scale` pixels to the metre.
 * @type {(place: number[], pixel: number[], scale: number) => View}
 */
export function planAround(place, [x, y], scale) {
  const [low, high] = [-1, 1].map((side) => [place[0] + (side * x) / scale, place[1] + (side * y) / scale]);
  return planView(low, high, 2 * x, 2 * y, 0);
}

/**
 * The SVG text of a 2D scene, in the same style as the player's pictures.
 * @param {View} view
 * @param {Content} content
 * @param {Style} style
 * @returns {string}
 */
export function scenePicture(view, content, { palette, grey }) {
  const [nodeNames, eventNames] = [
    content.pose.nodes.map((_, i) => `n${i + 1}`),
    content.pose.events.map((_, j) => `e${j + 1}`),
  ];
  return drawPicture(view, { dim: 2, unit: "m", nodeNames, eventNames, colours: palette, grey }, content, 1);
}
