// @ts-check
// The rays that miss most. Each is drawn bold, with a red line from its tip to the event that it should meet.

/** @import { Draw, Mark } from "../types.js" */
import { cutTo } from "../../framing.js";
import { ALERT, INK, disc, filled, path, segment } from "../svg.js";

/** @type {Draw} */
function draw({ rays, nodes, events, frame, size }) {
  let [lines, gaps] = ["", ""];
  for (const { node, event, from, to, tip } of rays.filter((ray) => ray.misses && ray.chosen)) {
    const { colour } = nodes[node];
    lines += path(segment(from, to), colour, 1.5 * size, 0.85);
    if (to === tip) lines += filled(disc(tip, 3 * size), colour);
    const gap = cutTo(frame, tip, events[event].at);
    if (gap) gaps += segment(...gap);
  }
  return path(gaps, ALERT, 1.7 * size, 0.85, "none", 'class="miss"') + lines;
}

/** @type {Mark} */
export const misses = {
  draw,
  keys: () => [{ text: "miss", icon: path("M1 13L16 3", INK, 1.4, 0.7) + path("M16 3L21 13", ALERT, 2.2) }],
};
