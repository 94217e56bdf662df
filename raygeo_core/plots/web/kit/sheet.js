// @ts-check
// A lesson's diagram. It is drawn on one sheet and cut into panels, which stand side by side where there is room
// and above each other on a phone.

import { escaped } from "../dom.js";
import { note } from "./marks.js";

export const WIDTH = 620;
export const HEIGHT = 340;

/**
 * A titled panel that shows the part of the diagram `svg` between the x coordinates `left` and `right`.
 * @type {(title: string, left: number, right: number, svg: string) => string}
 */
export const panel = (title, left, right, svg) =>
  `<svg viewBox="${left} 0 ${right - left} ${HEIGHT}" style="--width:${right - left}" role="img" aria-label="${escaped(title)}">` +
  `${svg}${note([(left + right) / 2, 20], title, { bold: true, size: 14 })}</svg>`;
