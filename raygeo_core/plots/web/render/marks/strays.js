// @ts-check
// An arrow at the edge of the picture, toward each point that lies beyond it.
// Faded events get none. In a crowded picture, an event gets one only if it is a culprit.

/** @import { Draw, Mark } from "../types.js" */
import { RECEDED } from "../glyphs.js";
import { barbs, path, segment, shifted, toward } from "../svg.js";

/** @type {Draw} */
function draw({ nodes, events, size, crowded }) {
  const spots = [...nodes, ...events.filter((one) => one.blamed || !(crowded || one.receded))];
  const heads = spots.map(({ inside, shown, at, colour, receded }) => {
    if (inside || !shown) return "";
    const ahead = toward(shown, at);
    const tip = shifted(shown, ahead, 6 * size);
    const arrow = segment(shifted(shown, ahead, -7 * size), tip) + barbs(tip, ahead, 6 * size);
    return path(arrow, colour, 2.2 * size, receded ? RECEDED : 0.9, "none", 'class="stray"');
  });
  return heads.join("");
}

/** @type {Mark} */
export const strays = { draw };
