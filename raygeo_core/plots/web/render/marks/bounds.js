// @ts-check
// Marks each ray whose length is clamped at the minimum λ, with a bar across its tip.

/** @import { Draw, Mark } from "../types.js" */
import { RECEDED } from "../glyphs.js";
import { INK, apart, path, segment, shifted, toward } from "../svg.js";

/** @type {Draw} */
function draw({ content: { bound }, rays, nodes, size }) {
  if (!bound?.length) return "";
  const held = rays.filter(({ node, event }) => bound.some(([i, j]) => i === node && j === event));
  const bars = held.map(({ node, from, to }) => {
    const [x, y] = toward(from, to);
    const bar = segment(shifted(to, [-y, x], 4 * size), shifted(to, [-y, x], -4 * size));
    const stem = segment(shifted(to, [x, y], -Math.min(12 * size, apart(from, to))), to);
    return path(stem + bar, nodes[node].colour, 1.5 * size, nodes[node].receded ? RECEDED : 0.9, "none", 'class="bound"');
  });
  return bars.join("");
}

/** @type {Mark} */
export const bounds = {
  draw,
  keys: () => [{ text: "held at λ", icon: path("M2 8H18", INK, 1, 0.5) + path("M18 3v10", INK, 2, 0.8) }],
};
