// @ts-check
// The legend of a picture, on the page and in a saved figure. Each mark supplies its own entries, called keys.

/** @import { Key } from "./types.js" */
import { escaped } from "../dom.js";
import { textWidth } from "../framing.js";
import { INK, label } from "./svg.js";

/** The width and the height of a legend entry's icon, in pixels. */
const [ICON_WIDTH, ICON_HEIGHT] = [24, 16];
/** The font size and the row height of the legend in a saved figure, in pixels. */
const [TYPE, ROW] = [12, 20];
/** The gap in pixels before a row's first legend entry, and between two entries. */
const GAP = 9;

/** @param {Key[]} keys */
export const legendHtml = (keys) =>
  keys
    .map(({ text, icon }) => `<span><svg viewBox="0 0 ${ICON_WIDTH} ${ICON_HEIGHT}">${icon}</svg>${escaped(text)}</span>`)
    .join("");

/**
 * Lays the legend out as SVG, in as many rows as `width` requires. Returns the SVG text and its height.
 * @param {Key[]} keys
 * @param {number} width
 */
export function legendSvg(keys, width) {
  let [x, y] = [GAP, 4];
  const drawn = keys.map(({ text, icon }) => {
    const own = ICON_WIDTH + 3 + textWidth(text, TYPE);
    if (x > GAP && x + own > width) [x, y] = [GAP, y + ROW];
    const key = `<g transform="translate(${x} ${y})">${icon}${label([ICON_WIDTH + 3, TYPE], text, TYPE, INK, "")}</g>`;
    x += own + GAP;
    return key;
  });
  return { svg: drawn.join(""), height: keys.length ? y + ROW + 2 : 0 };
}
