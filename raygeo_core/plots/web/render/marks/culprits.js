// @ts-check
// A red ring around each node and event that a verdict or a finding names, and a line between each named pair.

/** @import { Draw, Mark } from "../types.js" */
import { ALERT, apart, disc, filled, path, segment, shifted, toward } from "../svg.js";

/** The gap in pixels between a culprit's glyph and the ring around it. */
const CLEARANCE = 11;

/** @type {Draw} */
function draw({ content, nodes, events, size }) {
  if (!content.culprits) return "";
  let [rings, ties] = ["", ""];
  /** @type {number[][]} */
  const ringed = [];
  for (const { shown, radius } of [...nodes, ...events].filter((spot) => spot.blamed)) {
    // An event that sits on a node shares that node's ring.
    if (!shown || ringed.some((other) => apart(other, shown) < CLEARANCE * size)) continue;
    ringed.push(shown);
    rings += disc(shown, Math.min(radius, 7 * size) + CLEARANCE * size);
  }
  for (const [node, event] of content.culprits.pairs ?? []) {
    const [from, to] = [nodes[node]?.shown, events[event]?.shown];
    const clear = (CLEARANCE + 6) * size;
    if (from && to && apart(from, to) > 2 * clear)
      ties += segment(shifted(from, toward(from, to), clear), shifted(to, toward(to, from), clear));
  }
  return (
    filled(rings, ALERT, 0.13) +
    path(rings, ALERT, 2.4 * size, 1, "none", 'class="culprit"') +
    path(ties, ALERT, 1.6 * size, 0.9, "none", 'stroke-dasharray="1 4"')
  );
}

/** @type {Mark} */
export const culprits = {
  draw,
  inThumbnail: true,
  keys: () => [{ text: "culprit", icon: path(disc([12, 8], 6.5), ALERT, 2) }],
};
