// @ts-check
// What several chapters of the opening draw in the same way.

/** @import { Pose } from "../live/types.js" */
/** @import { View } from "../render/camera.js" */
import { clamp, mix } from "../algebra.js";
import { mapPose, nearTheRest, pointsOf, taking } from "../live/alignment.js";
import { INK, label, readable } from "../render/svg.js";

/** The names that the opening shows for `ml` and `ray`, in the order of `METHODS` in story.js. */
export const NAMES = ["Angles", "Rays"];

/** Until the two methods begin to solve, each DoA is drawn as a line of this many metres. */
export const SPOKE = 0.78;
/** An estimated layout is drawn this many metres clear of the walls. */
const WALL_GAP = 0.5;

/**
 * Shifts an estimated layout to the middle of the room, and shrinks it by up to half so that it fits.
 * @param {Pose} pose
 * @param {number[]} room
 * @param {number} share how much of that move is made, from 0 to 1
 */
export function indoors(pose, room, share = 1) {
  const near = nearTheRest(pointsOf(pose));
  const points = pointsOf(pose).filter((_, k) => near[k]);
  const [low, high] = [Math.min, Math.max].map((end) => [0, 1].map((d) => end(...points.map((p) => p[d]))));
  const scale = clamp(Math.min(...room.map((side, d) => (side - 2 * WALL_GAP) / (high[d] - low[d]))), 0.5, 1);
  const from = [...mix(low, high, 0.5), 0];
  return mapPose(taking(scale ** share, [0, 0, 0, 1], from, mix(from, [room[0] / 2, room[1] / 2, 0], share)), pose);
}

/** @type {(opacity: number, svg: string) => string} */
export const faded = (opacity, svg) =>
  opacity <= 0 ? "" : opacity >= 1 ? svg : `<g opacity="${opacity.toFixed(3)}">${svg}</g>`;

/** @type {(box: number[], svg: string) => string} */
export const clipped = (box, svg) =>
  `<svg x="${box[0]}" y="${box[1]}" width="${box[2]}" height="${box[3]}" viewBox="${box.join(" ")}">${svg}</svg>`;

/** @type {(view: View) => number} The radius of a device's icon in pixels. */
export const glyphRadius = (view) => clamp(0.3 * view.scale, 10.5, 25);

/** @type {(at: number[], words: string, size: number, colour?: string, anchor?: string) => string} */
export const heading = (at, words, size, colour = INK, anchor = "start") =>
  label(at, words, size, readable(colour), `text-anchor="${anchor}" font-weight="700"`);

/** @type {(at: number[], words: string, size: number) => string} */
export const aside = (at, words, size) => label(at, words, size, INK, 'fill-opacity="0.72"');

/** @type {(at: number[], radius: number, right: boolean) => string} The outline of a tick or of a cross. */
export const sign = ([x, y], radius, right) =>
  right
    ? `M${x - radius} ${y}l${0.7 * radius} ${0.7 * radius}l${1.3 * radius} ${-1.4 * radius}`
    : `M${x - 0.75 * radius} ${y - 0.75 * radius}l${1.5 * radius} ${1.5 * radius}m0 ${-1.5 * radius}l${-1.5 * radius} ${1.5 * radius}`;
