// @ts-check
// The nodes and events themselves. In 3D the near ones are larger, and are drawn over the far ones.
// In 2D and in a crowded picture, the events that are not highlighted form one SVG path under the nodes.

/** @import { Draw, Mark, Plot, Spot } from "../types.js" */
import { RECEDED, drawEvent, drawNode } from "../glyphs.js";
import { INK, disc, faded, filled, path, square, triangle } from "../svg.js";
import { tips } from "./rays.js";

/**
 * @param {Plot} plot
 * @param {Spot} spot
 */
function glyph({ view, data, content }, { kind, index, name, colour, place, at, size, radius, host }) {
  // An event on a node is small, so that the node shows around it.
  if (kind === "events") return drawEvent(at, host ? 0.6 * radius : radius);
  const surveyed = data.surveyed?.includes(name) ? triangle(at, 16 * size) : "";
  return (
    path(surveyed, colour, 1.6 * size, 1, "none", 'class="surveyed"') +
    drawNode(view, at, content.pose.turns[index], data.dim, colour, size, false, place)
  );
}

/**
 * A dashed circle around the point that is selected or held.
 * @type {Draw}
 */
function selection({ content: { pick, held }, nodes, events }) {
  const spot = nodes[held ?? -1] ?? (pick && (pick.kind === "nodes" ? nodes : events)[pick.index]);
  const circle = spot && spot.inside ? disc(spot.at, 13 * spot.size) : "";
  return path(circle, INK, 1.5, 0.7, "none", 'stroke-dasharray="3 4"');
}

/** @type {Draw} */
function draw(plot) {
  const [nodes, events] = [plot.nodes, plot.events].map((spots) => spots.filter((one) => one.inside));
  const sorted = plot.data.dim === 3 && !plot.crowded;
  const together = sorted ? [] : events.filter((one) => !one.blamed && !one.lit);
  const alone = [...nodes, ...events.filter((one) => sorted || one.blamed || one.lit)];
  // Culprits are drawn last, so that nothing hides them.
  // A blamed event comes last of all, since it may sit on a blamed node.
  const last = (/** @type {Spot} */ one) => (!one.blamed ? 0 : one.kind === "nodes" ? 1 : 2);
  alone.sort((a, b) => last(a) - last(b) || (sorted ? a.depth - b.depth : 0));
  return (
    filled(together.map((one) => square(one.at, one.radius)).join(""), INK, 0.85 * (plot.blaming ? RECEDED : 1), 'class="events"') +
    tips(plot) +
    alone.map((one) => (one.receded ? faded(glyph(plot, one), RECEDED) : glyph(plot, one))).join("") +
    selection(plot)
  );
}

/** @type {Mark} */
export const points = {
  draw,
  inThumbnail: true,
  keys: ({ data }) => [
    { text: "node", icon: path("M8 8H21m-4 -3l4 3l-4 3", INK, 1.6, 0.7) + filled(disc([7, 8], 4.5), INK, 0.7) },
    { text: "event", icon: filled(square([14, 8], 4), INK, 0.9) },
    Boolean(data.surveyed?.length) && { text: "surveyed", icon: path(triangle([12, 10], 8), INK, 1.4, 0.7) },
  ],
};
