// @ts-check
// What the pointer can take hold of: an invisible circle on each point, and a ring that turns a node.
// The ring sits on the tip of the node's arrow. widgets.css shows it while its node is pointed at or selected.

/** @import { Draw, Mark, Plot, Spot } from "../types.js" */
import { known } from "../../algebra.js";
import { escaped } from "../../dom.js";
import { FINGER_REACH, byTouch } from "../../hand.js";
import { ARROW_LENGTH, axesOf } from "../glyphs.js";
import { PAPER, disc, path, segment, shifted, tenths, toward } from "../svg.js";

const RING_RADIUS = 4.5;
/** A node's turning ring stays at least this many pixels from the node, even when its arrow points at the eye. */
const LEAST_REACH = 20;
/** On a touch screen the ring is this many pixels from its node, so that their touch targets do not overlap. */
const FINGER_RING = 2 * FINGER_REACH;

/** @type {(at: number[], radius: number, kind: string, spot: Spot) => string} */
const target = (at, radius, kind, { index, name }) =>
  `<circle class="target" cx="${tenths(at[0])}" cy="${tenths(at[1])}" r="${byTouch() ? FINGER_REACH : radius}" data-kind="${kind}" data-index="${index}" data-name="${escaped(name)}" fill="transparent"><title>${escaped(name)}</title></circle>`;

/**
 * @param {Plot} plot
 * @param {Spot} node
 */
function ring({ view, content: { rings, pose, pick, held } }, node) {
  const { index, place, at, size, colour } = node;
  if (!rings || !node.inside || !known(pose.turns[index])) return "";
  const [facing] = axesOf(view, pose.turns[index], place);
  const [way, length] = [toward([0, 0], facing), ARROW_LENGTH * size * Math.hypot(...facing)];
  const centre = shifted(at, way, Math.max(length + RING_RADIUS * size, byTouch() ? FINGER_RING : LEAST_REACH));
  const stalk = segment(shifted(at, way, length), shifted(centre, way, -RING_RADIUS * size));
  const selected = held === index || (pick && pick.kind === "nodes" && pick.index === index);
  if (byTouch() && !selected) return "";
  const more = `class="${selected ? "ring shown" : "ring"}"`;
  return target(centre, 9, "handle", node) + path(stalk + disc(centre, RING_RADIUS * size), colour, 1.8, 1, PAPER, more);
}

/** @type {Draw} */
function draw(plot) {
  const { nodes, events, crowded } = plot;
  const reachable = crowded ? [] : events;
  return (
    reachable.map((one) => (one.shown ? target(one.shown, 9, "events", one) : "")).join("") +
    nodes.map((one) => (one.shown ? target(one.shown, 11, "nodes", one) + ring(plot, one) : "")).join("")
  );
}

/** @type {Mark} */
export const targets = { draw };
