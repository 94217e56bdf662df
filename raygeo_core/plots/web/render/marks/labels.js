// @ts-check
// Draws the names of the points, and the labels that other marks have queued, so that none covers another.
// Every node is named. An event is named if it is selected, hovered or a culprit, or if "Event names" is ticked.

/** @import { Draw, Mark, Name, Plot, Spot } from "../types.js" */
import { clamp, known } from "../../algebra.js";
import { placeLabels, shortened, shortenedTo } from "../../framing.js";
import { ARROW_LENGTH, axesOf } from "../glyphs.js";
import { INK, label, readable, shifted } from "../svg.js";

/** With more events than this, the "Event names" checkbox is not offered, since the names would not all fit. */
const MOST_NAMED = 60;
/** If more events than this sit on a node, its label gives their number instead of their names. */
const MOST_GUESTS = 3;
/** No name takes more than this share of the picture's width. */
const WIDEST = 0.6;
/** Sides of a point, in eighths of a turn clockwise from the right. */
const [BELOW, ABOVE, ABOVE_RIGHT] = [2, 6, 7];
/** The style of a name that should not draw the eye. */
const QUIET = 'fill-opacity="0.7"';

/** @type {(spot: Spot) => boolean} */
const isAlwaysNamed = ({ kind, lit, blamed }) => kind === "nodes" || lit || blamed;

/**
 * A point's label. That of a culprit node also lists the events that sit on it, as in "e10 on n4".
 * @param {Spot} spot
 * @param {Spot[]} events
 */
function textOf(spot, events) {
  const guests = spot.blamed ? events.filter((one) => one.host === spot).map((one) => shortened(one.name)) : [];
  const listed = guests.length > MOST_GUESTS ? `${guests.length} events` : guests.join(", ");
  return (listed && `${listed} on `) + shortened(spot.name);
}

/**
 * @param {Plot} plot
 * @param {Spot} spot
 * @returns {Name[]}
 */
function nameOf({ view, content, size, events, obstacles }, spot) {
  const { kind, index, shown: at, radius, blamed, receded, colour } = spot;
  if (!at || spot.host) return [];
  const text = textOf(spot, events);
  const gap = radius + (blamed ? 14 : 5) * size;
  // Text grows less with perspective than glyphs do, so that distant names can still be read.
  const type = size * clamp(spot.size / size, 0.85, 1.3) ** 0.6;
  if (kind === "events") {
    const needed = isAlwaysNamed(spot);
    return [{ at, text, size: (needed ? 13 : 10.5) * type, gap, side: ABOVE_RIGHT, needed, ...(!needed && { style: QUIET }) }];
  }
  const turn = content.pose.turns[index];
  const facing = spot.inside && known(turn) ? axesOf(view, turn, spot.place)[0] : [0, 0];
  obstacles.push([...shifted(at, facing, 0.8 * ARROW_LENGTH * spot.size), 6 * size]);
  const side = view.oblique ? (facing[0] > 0 ? 5 : ABOVE_RIGHT) : facing[1] < 0.3 ? BELOW : ABOVE;
  if (receded) return [{ at, text, size: 11 * type, gap, side, needed: true, style: QUIET }];
  return [{ at, text, size: (blamed ? 14 : 12.5) * type, gap, side, needed: true, colour }];
}

/** @type {Draw} */
function draw(plot) {
  const { view, frame, size, crowded, obstacles } = plot;
  const spots = [...plot.nodes, ...plot.events];
  for (const spot of spots) {
    if (spot.shown && (!crowded || isAlwaysNamed(spot)))
      obstacles.push([...spot.shown, spot.radius + (spot.blamed ? 11 : 2) * size]);
  }
  // Labels choose their places in this order.
  // A culprit's comes first, because it is the largest and must stand next to its ring.
  const own = spots.filter(isAlwaysNamed).flatMap((one) => nameOf(plot, one)).sort((a, b) => b.gap - a.gap);
  const names = [...own, ...plot.names].map((name) => ({ ...name, text: shortenedTo(name.text, name.size, WIDEST * view.width) }));
  const places = placeLabels(names, obstacles, [0, frame[1] - 8 * size, view.width, view.height]);
  const drawn = names.map(({ text, size: type, colour = INK, style = 'font-weight="700"' }, k) => {
    const at = places[k];
    const more = `class="name" text-anchor="middle" ${style}`;
    return at ? label([at[0], at[1] + 0.35 * type], text, type, readable(colour), more) : "";
  });
  return drawn.join("");
}

/** @type {Mark} */
export const labels = { draw };

/**
 * Queues the names of the remaining events, for the "Event names" switch. Those that do not fit are left out.
 * @type {Mark}
 */
export const eventNames = {
  draw(plot) {
    if (!plot.crowded && plot.events.length <= MOST_NAMED)
      plot.names.push(...plot.events.filter((one) => !isAlwaysNamed(one)).flatMap((one) => nameOf(plot, one)));
    return "";
  },
  switch: ({ content, events }) => events.length <= MOST_NAMED && { name: "Event names", on: Boolean(content.named) },
};
