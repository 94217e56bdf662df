// @ts-check
// The picture's title and subtitle, which shrink to fit its width.

/** @import { Draw, Mark } from "../types.js" */
import { INK, label, readable } from "../svg.js";

/** The mean width of a letter in bold and in plain text, as a share of the font size. */
const [BOLD_WIDTH, PLAIN_WIDTH] = [0.6, 0.54];
/** Type smaller than this many pixels cannot be read. */
const LEAST_TYPE = 8.5;

/**
 * Cuts a text to at most `most` letters. If it ends in a part in brackets, as a method's title does, only that part is
 * kept. Whatever is still too long loses its end.
 * @param {string} text
 * @param {number} most
 */
function cutDown(text, most) {
  if (text.length <= most) return text;
  const name = text.match(/\(([^()]+)\)$/)?.[1] ?? text;
  return name.length <= most ? name : `${[...name].slice(0, most - 1).join("")}…`;
}

/** @type {Draw} */
function draw({ view, content, size }) {
  /** @type {(text: string | undefined, y: number, most: number, letter: number, colour: string, more: string) => string} */
  const line = (text, y, most, letter, colour, more) => {
    if (!text) return "";
    const room = (view.width - 14) / letter;
    const fitted = cutDown(text, Math.max(Math.floor(room / LEAST_TYPE), 3));
    return label([9, y], fitted, Math.min(most, room / fitted.length), colour, more);
  };
  const type = Math.max(size, 0.92);
  return (
    line(content.title, 17 * type, 13.5 * type, BOLD_WIDTH, readable(content.colour), 'font-weight="700"') +
    line(content.subtitle, 31 * type, 11 * type, PLAIN_WIDTH, INK, 'fill-opacity="0.72"')
  );
}

/** @type {Mark} */
export const title = { draw };
