// @ts-check
// The picture's title and subtitle, which shrink to fit its width and then lose their middles.

/** @import { Draw, Mark } from "../types.js" */
import { shortened } from "../../framing.js";
import { INK, label, readable } from "../svg.js";

/** The mean width of a letter, as a share of the size of the type. */
const LETTER_WIDTH = 0.6;
/** Type smaller than this many pixels cannot be read. */
const LEAST_TYPE = 9;

/** @type {Draw} */
function draw({ view, content, size }) {
  /** @type {(text: string | undefined, y: number, most: number, colour: string, more: string) => string} */
  const line = (text, y, most, colour, more) => {
    if (!text) return "";
    const room = (view.width - 14) / LETTER_WIDTH;
    const fitted = shortened(text, Math.max(Math.floor(room / LEAST_TYPE), 3));
    return label([9, y], fitted, Math.min(most, room / fitted.length), colour, more);
  };
  const type = Math.max(size, 0.92);
  return (
    line(content.title, 17 * type, 13.5 * type, readable(content.colour), 'font-weight="700"') +
    line(content.subtitle, 31 * type, 11 * type, INK, 'fill-opacity="0.72"')
  );
}

/** @type {Mark} */
export const title = { draw };
