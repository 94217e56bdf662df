// @ts-check
// Draws the extra lines that a page supplies, such as the path of a reflected sound.

/** @import { Draw, Mark } from "../types.js" */
import { mix } from "../../algebra.js";
import { dashed, path, polyline } from "../svg.js";

/** @type {Draw} */
function draw({ view, content, size, names }) {
  const drawn = (content.paths ?? []).map(({ points, colour, width, opacity, dash, label, at: where }) => {
    const seen = points.map((p) => view.point([...p, 0]));
    const at = where ? view.point([...where, 0]) : mix(seen[0], seen[1], 0.5);
    if (label) names.push({ at, text: label, size: 12 * size, gap: 5 * size, side: 7, needed: true });
    return path(polyline(seen), colour, width * size, opacity, "none", `class="way" ${dashed(dash)}`);
  });
  return drawn.join("");
}

/** @type {Mark} */
export const paths = {
  draw,
  inThumbnail: true,
};
