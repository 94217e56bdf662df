// @ts-check
// Places that a page points out, such as where to make the next sound. Each is a ring with a cross and a label.

/** @import { Draw, Mark } from "../types.js" */
import { cutTo } from "../../framing.js";
import { PAPER, disc, path, xy } from "../svg.js";

/** @type {Draw} */
function draw({ view, content, frame, size, names, obstacles }) {
  const drawn = (content.marks ?? []).map(({ at: place, text, colour }) => {
    const at = view.point(place);
    if (!cutTo(frame, at, at)) return "";
    obstacles.push([...at, 8 * size]);
    names.push({ at, text, size: 11.5 * size, gap: 10 * size, side: 7, needed: true, colour });
    return path(`${disc(at, 7 * size)}M${xy(at)}m-3 0h6m-3 -3v6`, colour, 2 * size, 1, PAPER, 'class="mark"');
  });
  return drawn.join("");
}

/** @type {Mark} */
export const pins = { draw };
