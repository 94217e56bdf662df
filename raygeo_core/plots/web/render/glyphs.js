// @ts-check
// The shapes of a node and an event, for the marks, the legend and the lessons.

/** @import { View } from "./camera.js" */
import { known, turn } from "../algebra.js";
import { INK, PAPER, barbs, disc, filled, path, segment, shifted, square } from "./svg.js";

/** The radius of a node's disc in pixels, before it is multiplied by `size`. */
export const NODE_RADIUS = 6.5;
/** The length of a node's heading arrow in pixels, before it is multiplied by `size`. */
export const ARROW_LENGTH = 25;
/** A ray's tip or a true position within this many pixels of its event is not drawn, unless selected or hovered. */
export const CLEAR_OF_EVENT = 14;
/** Marks that are faded so that a culprit stands out keep this share of their opacity. */
export const RECEDED = 0.33;

/**
 * The directions on the screen of the x, y and z axes of a node that has the rotation `q` and stands at `place`.
 * @param {Pick<View, "direction">} view
 * @param {number[]} q
 * @param {number[]} [place]
 */
export const axesOf = (view, q, place) =>
  [0, 1, 2].map((axis) => view.direction(turn(q, [0, 0, 0].with(axis, 1)), place));

/**
 * A disc with a heading arrow. In 3D a shorter line with a dot shows the node's own z axis.
 * @param {Pick<View, "direction">} view
 * @param {number[]} at on the screen
 * @param {number[]} q its rotation as a quaternion, which is NaN for a single microphone
 * @param {number} dim
 * @param {string} colour
 * @param {number} size
 * @param {boolean} hollow
 * @param {number[]} [place] in the scene, for perspective
 */
export function drawNode(view, at, q, dim, colour, size, hollow, place) {
  let svg = "";
  if (known(q)) {
    const [x, , z] = axesOf(view, q, place);
    const [tip, top] = [shifted(at, x, ARROW_LENGTH * size), shifted(at, z, 14 * size)];
    const foreshortening = Math.max(Math.hypot(...x), 0.6);
    const arrow = segment(at, tip) + barbs(tip, x, (7 * size) / foreshortening);
    svg = path(arrow, colour, (hollow ? 1.3 : 2.2) * size, hollow ? 0.75 : 1, "none", hollow ? "" : 'class="heading"');
    if (dim === 3 && !hollow) svg += path(segment(at, top) + disc(top, 0.9 * size), colour, 1.3 * size);
  }
  if (hollow) return svg + path(disc(at, 9.5 * size), colour, 1.4 * size, 0.75, "none", 'class="ghost"');
  svg += path(disc(at, NODE_RADIUS * size), PAPER, 1.2, 1, colour);
  return dim === 3 ? svg + filled(disc(shifted(at, [-1, -1], 2 * size), 1.9 * size), "#fff", 0.65) : svg;
}

/** @type {(at: number[], radius: number) => string} */
export const drawEvent = (at, radius) => path(square(at, radius + 0.5), PAPER, 1, 0.9, INK);

/**
 * The colour of each node, by the rule of `node_colours` in Python. It is needed for nodes added in the browser.
 * @param {string[]} names
 * @param {string[]} palette
 */
export function nodeColours(names, palette) {
  const numbers = names.map((name) => Number(name.match(/^n([1-9][0-9]{0,5})$/)?.[1]));
  return numbers.map((number, index) => palette[(numbers.every(Boolean) ? number - 1 : index) % palette.length]);
}
