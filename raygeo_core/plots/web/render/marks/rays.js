// @ts-check
// Draws each measured DoA as a line from its node. The rays of a selected or hovered point are bold, and in a failed
// run the others fade. Ordinary rays are one pixel wide, because wider lines are much slower to paint.

/** @import { Draw, Mark, Plot } from "../types.js" */
import { clamp } from "../../algebra.js";
import { CLEAR_OF_EVENT, RECEDED } from "../glyphs.js";
import { INK, apart, path, segment, xy } from "../svg.js";

/** A picture in motion draws at most about this many rays, since rays are slow to paint. */
const MOST_MOVING_RAYS = 150;
/** In an oblique view, rays have this share of their usual opacity, so that the drop lines show through them. */
const OBLIQUE = 0.62;
const DOTTED = 'class="outliers" stroke-dasharray="2 5"';

/** @type {Draw} */
function draw({ view, content: { hurried }, rays: all, nodes, size, failed }) {
  const usual = clamp(3.3 / Math.sqrt(all.length), 0.1, 0.9) * (view.oblique ? OBLIQUE : 1);
  const opacity = Number((failed && !hurried ? RECEDED * usual : usual).toFixed(2));
  const every = hurried ? Math.ceil(all.length / MOST_MOVING_RAYS) : 1;
  const drawn = nodes.map(() => ({ plain: "", lit: "", faint: "", wild: "" }));
  for (const { node, event, from, to, chosen, outlier, lit } of all) {
    if (event % every && !lit) continue;
    drawn[node][!chosen ? "faint" : outlier ? "wild" : lit ? "lit" : "plain"] += segment(from, to);
  }
  return drawn
    .map(
      ({ plain, lit, faint, wild }, node) =>
        path(faint, nodes[node].colour, 1, usual / 8) +
        path(plain, nodes[node].colour, 1, opacity, "none", 'class="rays"') +
        path(lit, nodes[node].colour, 1.8 * size, 0.95, "none", 'class="rays lit"') +
        path(wild, nodes[node].colour, 1.4 * size, 0.8, "none", DOTTED),
    )
    .join("");
}

/**
 * Draws dots at the tips of the rays. A ray gets one if its node or event is selected or hovered.
 * It also gets one if its tip is visibly apart from its event, unless the run failed or the picture is crowded.
 * @param {Plot} plot
 */
export function tips({ view, rays: all, nodes, events, size, failed, crowded }) {
  const drawn = nodes.map(() => "");
  for (const { node, event, to, tip, chosen, lit } of all) {
    const matters = !failed && !crowded && apart(tip, events[event].at) > CLEAR_OF_EVENT * size;
    if (chosen && to === tip && (lit || matters)) drawn[node] += `M${xy(tip)}h0`;
  }
  const width = size * (events.length > 40 ? 3 : view.oblique ? 4 : 5);
  return drawn.map((dots, node) => path(dots, nodes[node].colour, width, 0.95, "none", 'class="tips"')).join("");
}

/** @type {Mark} */
export const rays = {
  draw,
  inThumbnail: true,
  keys: ({ rays: all }) => [
    { text: "ray", icon: path("M2 12L21 4", INK, 1.2, 0.7) },
    all.some((ray) => ray.outlier) && { text: "outlier", icon: path("M2 12L21 4", INK, 1.3, 0.7, "none", DOTTED) },
  ],
};
