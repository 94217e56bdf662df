// @ts-check
// Helpers that write SVG as text. `INK` and `PAPER` are the theme's text and background colours.

import { clamp } from "../algebra.js";
import { escaped } from "../dom.js";

export const INK = "currentColor";
export const PAPER = "var(--paper)";
export const ALERT = "var(--alert)";
/**
 * This element separates the layers of a picture.
 * `paint` updates each layer by itself, so that a change in one does not disturb the others.
 */
export const NEXT_LAYER = "<g/>";

/**
 * Coloured text keeps this percentage of its colour. The rest is the theme's text colour, which gives a contrast of
 * 4.5 to 1 in both themes.
 */
const TEXT_TINT = 55;

/** @type {Record<string, string>} The SVG dash pattern for each of Plotly's names for dashes. */
const DASHES = { dash: "6 4", dot: "1 4", dashdot: "7 4 1 4", longdash: "11 5", longdashdot: "11 4 1 4" };

/** @type {(value: number) => number} */
export const tenths = (value) => Math.round(10 * clamp(value, -1e5, 1e5)) / 10;

/** @type {(p: number[]) => string} */
export const xy = (p) => `${tenths(p[0])} ${tenths(p[1])}`;

/** @type {(p: number[], direction: number[], times: number) => number[]} */
export const shifted = (p, direction, times) => [p[0] + times * direction[0], p[1] + times * direction[1]];

/** @type {(a: number[], b: number[]) => number} */
export const apart = (a, b) => Math.hypot(a[0] - b[0], a[1] - b[1]);

/**
 * The unit direction from one point to another. It points to the right if the two coincide.
 * @type {(from: number[], to: number[]) => number[]}
 */
export const toward = (from, to) => {
  const length = apart(from, to);
  return length ? [(to[0] - from[0]) / length, (to[1] - from[1]) / length] : [1, 0];
};

/** @type {(a: number[], b: number[]) => string} */
export const segment = (a, b) => `M${xy(a)}L${xy(b)}`;

/** @type {(points: number[][]) => string} */
export const polyline = (points) => `M${points.map(xy).join("L")}`;

/** @type {(p: number[], radius: number) => string} */
export const square = (p, radius) => {
  const side = tenths(2 * radius);
  return `M${xy([p[0] - radius, p[1] - radius])}h${side}v${side}h${-side}z`;
};

/** @type {(p: number[], across: number, tall: number) => string} */
export const oval = (p, across, tall) => {
  const [a, b] = [tenths(across), tenths(tall)];
  return `M${xy([p[0] - a, p[1]])}a${a} ${b} 0 1 0 ${2 * a} 0a${a} ${b} 0 1 0 ${-2 * a} 0`;
};

/** @type {(p: number[], radius: number) => string} */
export const disc = (p, radius) => oval(p, radius, radius);

/** @type {(p: number[], radius: number) => string} */
export const triangle = (p, radius) =>
  `M${xy([p[0], p[1] - radius])}l${xy([0.866 * radius, 1.5 * radius])}h${tenths(-1.732 * radius)}z`;

/** @type {(tip: number[], direction: number[], length: number) => string} The two barbs of an arrow. */
export const barbs = (tip, direction, length) => {
  const [base, aside] = [shifted(tip, direction, -length), [-direction[1], direction[0]]];
  return polyline([shifted(base, aside, 0.57 * length), tip, shifted(base, aside, -0.57 * length)]);
};

/** @type {(name?: string) => string} The SVG attribute for a dash style that has this Plotly name. */
export const dashed = (name = "") => (name in DASHES ? `stroke-dasharray="${DASHES[name]}"` : "");

/** @type {(colour?: string) => string} Mixes a colour with the theme's text colour, so that text in it is legible. */
export const readable = (colour = INK) =>
  colour === INK ? INK : `color-mix(in srgb, ${colour} ${TEXT_TINT}%, currentColor)`;

/**
 * @param {string} d the path data. If it is empty, the result is "".
 * @param {string} stroke
 */
export function path(d, stroke, width = 1, opacity = 1, fill = "none", more = "") {
  if (!d) return "";
  return `<path d="${d}" stroke="${stroke}" stroke-width="${tenths(width)}" stroke-opacity="${opacity}" fill="${fill}" fill-opacity="${opacity}" stroke-linecap="round" stroke-linejoin="round" ${more}/>`;
}

/**
 * Multiplies each fill and stroke opacity in some SVG text by `share`. A translucent group would be slower to paint.
 * @param {string} svg made by `path` and `filled`
 * @param {number} share
 */
export const faded = (svg, share) =>
  svg.replace(/-opacity="([\d.]+)"/g, (_, opacity) => `-opacity="${(share * opacity).toFixed(2)}"`);

/** @type {(d: string, fill: string, opacity?: number, more?: string) => string} A shape with no outline. */
export const filled = (d, fill, opacity = 1, more = "") =>
  d && `<path d="${d}" fill="${fill}" fill-opacity="${opacity}" ${more}/>`;

/**
 * Text with a halo in the background colour, so that it can be read over lines.
 * @param {number[]} p
 * @param {string | number} text
 * @param {number} size
 */
export function label(p, text, size, fill = INK, more = 'text-anchor="middle"') {
  return `<text x="${tenths(p[0])}" y="${tenths(p[1])}" font-size="${tenths(size)}" fill="${fill}" stroke="${PAPER}" stroke-width="3" stroke-linejoin="round" paint-order="stroke" ${more}>${escaped(text)}</text>`;
}

/**
 * The smallest number that is at least `least` and is 1, 2 or 5 times a power of ten.
 * @param {number} least
 */
export function roundStep(least) {
  const power = 10 ** Math.floor(Math.log10(least));
  return power * ([1, 2, 5].find((factor) => factor * power >= least * 0.999) ?? 10);
}
