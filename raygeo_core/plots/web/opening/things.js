// @ts-check
// The opening's artwork: icons of devices for the nodes, icons of sounds for the events, and a furnished room.

/** @import { View } from "../render/camera.js" */
import { INK, PAPER, disc, filled, path, xy } from "../render/svg.js";

/** @type {(x: number, y: number, width: number, height: number, radius: number) => string} */
export const rounded = (x, y, width, height, radius) => {
  const [across, down] = [width - 2 * radius, height - 2 * radius];
  const corner = (/** @type {number} */ dx, /** @type {number} */ dy) =>
    `a${radius} ${radius} 0 0 1 ${dx * radius} ${dy * radius}`;
  return `M${x + radius} ${y}h${across}${corner(1, 1)}v${down}${corner(-1, 1)}h${-across}${corner(-1, -1)}v${-down}${corner(1, -1)}z`;
};

/** The icons are drawn around the origin, and reach about this many units from it. */
const ICON_RADIUS = 11;

/** Outlines of a loudspeaker, a camera, a phone, a microphone and a laptop. */
const DEVICES = [
  `${rounded(-6.5, -9.5, 13, 19, 2.5)}${disc([0, 3], 3.2)}M0 -4.8h0`,
  `${disc([0, -2.5], 7)}${disc([0, -2.5], 2.4)}M0 4.5v5M-5 9.5h10`,
  `${rounded(-5.5, -9.5, 11, 19, 2.5)}M-1.5 6h3`,
  `${rounded(-3.2, -10, 6.4, 12.5, 3.2)}M-6.8 -1a6.8 7 0 0 0 13.6 0M0 6v4M-3.5 10h7`,
  `${rounded(-7.5, -7.5, 15, 10.5, 1.5)}M-10 6.8h20`,
];

/** Silhouettes of a bell, a voice, a dog's paw, a tune, an alarm clock, a cup and a drip. */
const SOUNDS = [
  "M0 -11a1.6 1.6 0 0 1 1.6 1.8C5.5 -8.2 6.8 -5 6.8 -1.5c0 4 1.2 5.5 3 7.5H-9.8c1.8 -2 3 -3.5 3 -7.5c0 -3.5 1.3 -6.7 5.2 -7.7A1.6 1.6 0 0 1 0 -11zM-3 7.8h6a3 3 0 0 1 -6 0z",
  `M-6 -9H6a5 5 0 0 1 5 5V1a5 5 0 0 1 -5 5H0l-6 5V6a5 5 0 0 1 -5 -5V-4a5 5 0 0 1 5 -5z${[-5, 0, 5].map((x) => disc([x, -1.5], 1.5)).join("")}`,
  `M0 -1c3.5 0 7 5 7 8c0 4 -4.5 2.5 -7 2.5s-7 1.5 -7 -2.5c0 -3 3.5 -8 7 -8z${[[-8.5, -1.5], [-3.4, -7], [3.4, -7], [8.5, -1.5]].map((at) => disc(at, 2.8)).join("")}`,
  "M-4.5 -7.5L9.5 -11V4.5a4 3.4 0 1 1 -2.2 -3V-5.5L-2.3 -3V7.5a4 3.4 0 1 1 -2.2 -3z",
  `${disc([0, 1.5], 8.8)}M-1 -4h2v5l3.6 2.3l-1 1.7L-1 2zM-10.5 -4.5a4.2 4.2 0 0 1 6 -5.5zM10.5 -4.5a4.2 4.2 0 0 0 -6 -5.5z`,
  "M-9 -6H7a4.7 4.7 0 0 1 -1.3 9.2A6.5 6.5 0 0 1 0 6.5H-3a6 6 0 0 1 -6 -6zM6 -3.8V1a2.4 2.4 0 0 0 0 -4.8zM-10 8.2H8v2H-10z",
  "M0 -11C3 -6 7.5 -1.5 7.5 3a7.5 7.5 0 0 1 -15 0C-7.5 -1.5 -3 -6 0 -11z",
];

/** @type {(at: number[], scale: number, svg: string) => string} */
const placed = (at, scale, svg) =>
  `<g transform="translate(${xy(at)}) scale(${scale.toFixed(3)})">${svg}</g>`;

/** @type {(index: number, at: number[], radius: number, colour: string) => string} */
export const device = (index, at, radius, colour) =>
  path(disc(at, radius), PAPER, 2, 1, colour) +
  placed(at, (0.62 * radius) / ICON_RADIUS, path(DEVICES[index], "#fff", 2));

/** @type {(index: number, at: number[], radius: number) => string} */
export const sound = (index, at, radius) =>
  placed(
    at,
    radius / ICON_RADIUS,
    path(SOUNDS[index], PAPER, 4, 0.8, PAPER) + filled(SOUNDS[index], INK, 0.88, 'fill-rule="evenodd"'),
  );

/** Each piece of furniture as its left, its bottom, its width, its depth and the radius of its corners, in metres. */
const FURNITURE = [
  [3, 3.45, 3.4, 1.3, 0.2],
  ...[3.4, 4.4, 5.4].map((x) => [x, 2.98, 0.55, 0.36, 0.12]),
  ...[3.4, 5.15].map((x) => [x, 4.86, 0.55, 0.36, 0.12]),
  [3.1, 1.2, 2.3, 1.05, 0.22],
  [3.3, 1.42, 0.91, 0.73, 0.1],
  [4.29, 1.42, 0.91, 0.73, 0.1],
  [0.45, 3, 0.9, 1.8, 0.08],
  [7, 3.9, 1.9, 1, 0.08],
  [7.12, 4.04, 0.76, 0.72, 0.16],
  [1.1, 2, 1, 1, 0.5],
];

/**
 * Converts a rectangle on the floor, in metres, to a box in pixels.
 * @type {(view: View, piece: number[]) => number[]}
 */
export function boxOf(view, [x, y, width, depth]) {
  const [a, b] = [view.point([x, y, 0]), view.point([x + width, y + depth, 0])];
  return [Math.min(a[0], b[0]), Math.min(a[1], b[1]), Math.abs(a[0] - b[0]), Math.abs(a[1] - b[1])];
}

/**
 * The floor and the walls. `furnished`, from 0 to 1, says how much of the furniture shows.
 * @type {(view: View, room: number[], furnished: number) => string}
 */
export function drawRoom(view, [width, depth], furnished) {
  /** @type {(piece: number[]) => string} */
  const outline = (piece) => {
    const [left, top, across, down] = boxOf(view, piece);
    return rounded(left, top, across, down, piece[4] * view.scale);
  };
  const walls = outline([0, 0, width, depth, 0.12]);
  const pieces = furnished ? FURNITURE.map(outline).join("") : "";
  return (
    filled(walls, INK, 0.03) +
    filled(pieces, INK, 0.045 * furnished) +
    path(pieces, INK, 1, 0.1 * furnished) +
    path(walls, INK, 1.2 + 1.3 * furnished, 0.16 + 0.14 * furnished)
  );
}
