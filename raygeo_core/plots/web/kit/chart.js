// @ts-check
// The axes of a small chart.

import { INK, path } from "../render/svg.js";
import { note } from "./marks.js";

/**
 * @typedef {object} Axis
 * @property {number[]} pixels the pixel coordinates of the axis's two ends
 * @property {number[]} values the data values at the axis's two ends
 * @property {number[]} ticks
 * @property {string} [unit]
 */

/**
 * Draws two axes with their ticks. Returns their SVG text, and a function `at` that maps a data point to pixels.
 * @param {Axis} across
 * @param {Axis} up
 */
export function chart(across, up) {
  /** @type {(axis: Axis, value: number) => number} */
  const along = ({ pixels, values }, value) =>
    pixels[0] + ((pixels[1] - pixels[0]) * (value - values[0])) / (values[1] - values[0]);
  /** @type {(axis: Axis, value: number) => string} */
  const text = ({ unit = "" }, value) => `${value}${unit}`.replace("-", "−");
  const [[left, right], [bottom, top]] = [across.pixels, up.pixels];
  const svg =
    path(`M${left} ${top}V${bottom}H${right}`, INK, 1, 0.5) +
    across.ticks.map((x) => note([along(across, x), bottom + 15], text(across, x), { size: 12 })).join("") +
    up.ticks
      .map((y) => note([left - 5, along(up, y) + 4], text(up, y), { size: 12, anchor: "end" }))
      .join("");
  return { svg, at: (/** @type {number} */ x, /** @type {number} */ y) => [along(across, x), along(up, y)] };
}
