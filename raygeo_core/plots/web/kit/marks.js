// @ts-check
// The marks of the explanatory figures, as SVG text. Places are in pixels, with y downward.

import { drawEvent } from "../render/glyphs.js";
import {
  INK,
  PAPER,
  apart,
  barbs,
  disc,
  filled,
  label,
  path,
  readable,
  segment,
  shifted,
  toward,
} from "../render/svg.js";

export const GOOD = "var(--good)";
export const DEGREE = Math.PI / 180;
export const DASHED = 'stroke-dasharray="4 5"';

/** @typedef {{ palette: string[], grey: string }} Style */
/** @typedef {{ letter: string, meaning: string, colour: string }} Symbol The `Symbol` of teaching/lesson.py. */

/** @type {(from: number[], to: number[], share?: number) => number[]} */
export const between = (from, to, share = 0.5) => from.map((value, d) => value + share * (to[d] - value));

/**
 * Text with a halo. Each line of it goes under the one before.
 * @param {number[]} at
 * @param {string} words
 * @param {{ anchor?: string, colour?: string, bold?: boolean, size?: number }} [options]
 */
export function note(at, words, { anchor = "middle", colour = INK, bold = false, size = 13 } = {}) {
  const more = `text-anchor="${anchor}" ${bold ? 'font-weight="700"' : ""}`;
  return words
    .split("\n")
    .map((own, k) => label([at[0], at[1] + 1.2 * size * k], own, size, readable(colour), more))
    .join("");
}

/** @type {(from: number[], to: number[], colour: string, width?: number) => string} */
export function arrow(from, to, colour, width = 1.5) {
  const head = apart(from, to) > 6 ? barbs(to, toward(from, to), 4 + 2 * width) : "";
  return path(segment(from, to) + head, colour, width);
}

/**
 * The points of an arc. Angles are in radians, counter-clockwise on the screen.
 * @type {(centre: number[], radius: number, from: number, to: number) => number[][]}
 */
export const arc = (centre, radius, from, to) =>
  Array.from({ length: 33 }, (_, k) => from + ((to - from) * k) / 32).map((angle) =>
    shifted(centre, [Math.cos(angle), -Math.sin(angle)], radius),
  );

/** @type {(at: number[], colour: string) => string} */
export const nodeMark = (at, colour) => path(disc(at, 7.5), PAPER, 1.4, 1, colour, 'class="node"');

/** @type {(at: number[], half?: number) => string} */
export const eventMark = (at, half = 5.5) => drawEvent(at, half - 0.5).replace("<path ", '<path class="event" ');

/** @type {(at: number[]) => string} An invisible disc that makes a point easy to drag with a finger. */
export const grip = (at) => filled(disc(at, 32), "transparent", 1, 'class="target"');

/** @type {(at: number[], colour: string) => string} */
export const ring = (at, colour) => path(disc(at, 16), colour, 2.5);

/**
 * A ray that is long enough to leave any picture.
 * @type {(from: number[], ahead: number[], colour: string) => string}
 */
export const rayMark = (from, ahead, colour) => path(segment(from, shifted(from, ahead, 4000)), colour, 2.2);

/** Draws the parts of a diagram that illustrate the symbols in a lesson's formula. */
export class Symbols {
  /** @param {Symbol[]} symbols */
  constructor(symbols) {
    this.colours = Object.fromEntries(symbols.map(({ letter, colour }) => [letter, colour]));
  }

  /**
   * Draws the shape for a symbol, with its letter beside it. Both light up when the user points at the symbol.
   * @param {string} letter
   * @param {number[]} at where the letter goes
   * @param {(colour: string) => string} draw
   */
  mark(letter, at, draw) {
    const colour = this.colours[letter];
    const name = label([at[0], at[1] + 6], letter, 20, readable(colour), 'text-anchor="middle" class="letter"');
    // The player accepts no nested groups, so `data-symbol` goes on each element.
    return (draw(colour) + name).replace(/<(path|text) /g, `<$1 data-symbol="${letter}" `);
  }
}
