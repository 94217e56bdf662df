// @ts-check
// Draws each point's true position as a hollow "ghost", with a line to it from the estimate.
// A node's ghost has the node's colour. If it is far from the node, it also gets a name and a drop line.
// An event's ghost is drawn if the event is selected or hovered, or is visibly apart from it.
// In a failed run nearly everything is out of place, so the ghosts of all but the culprits are faded or left out.

/** @import { Draw, Mark } from "../types.js" */
import { clamp, dot, known } from "../../algebra.js";
import { cutTo, shortened } from "../../framing.js";
import { CLEAR_OF_EVENT, RECEDED, drawNode } from "../glyphs.js";
import { INK, apart, barbs, disc, faded, oval, path, segment, shifted, square, toward } from "../svg.js";
import { groundOf } from "./ground.js";

/** A ghost that is further than this many pixels from its node gets a name of its own. */
const APART = 20;
/**
 * A ghost near its node gets no heading arrow if their rotations differ by less than this many radians.
 * The two arrows would overlap.
 */
const SAME_HEADING = 0.1;

/** @type {Draw} */
function draw(plot) {
  const { view, data, content, nodes, events, frame, size, failed, names, obstacles } = plot;
  const { truth } = content;
  if (!truth) return "";
  let [squares, joins, svg] = ["", "", ""];
  for (const { index, at, radius, blamed, lit } of events) {
    const home = view.point(truth.events[index]);
    const matters = failed ? blamed : !(apart(at, home) < CLEAR_OF_EVENT * size);
    if (!cutTo(frame, home, home) || !(matters || lit)) continue;
    squares += square(home, 1.75 * radius);
    const join = cutTo(frame, at, home);
    if (join) joins += segment(...join);
  }
  for (const { index, at, colour, name, blamed, receded, shown } of nodes) {
    const [place, home] = [truth.nodes[index], view.point(truth.nodes[index])];
    if (!cutTo(frame, home, home)) continue;
    const own = size * clamp(view.magnified(place), 0.6, 1.5);
    const far = !known(at) || apart(at, home) > APART * size;
    const [found, turn] = [content.pose.turns[index], truth.turns[index]];
    const aligned = !far && Math.abs(dot(found, turn) + found[3] * turn[3]) > Math.cos(SAME_HEADING / 2);
    const ghost = drawNode(view, home, aligned ? [NaN] : turn, data.dim, colour, own, true, place);
    svg += receded ? faded(ghost, RECEDED) : ghost;
    if (receded || aligned) continue;
    const way = toward(shown ?? at, home);
    const join = cutTo(frame, shown ?? at, far ? shifted(home, way, -12 * own) : home);
    if (join) {
      const [width, opacity] = blamed ? [2.2 * size, 0.95] : [1, 0.7];
      svg += path(segment(...join), colour, width, opacity, "none", `stroke-dasharray="${blamed ? "7 6" : "3 4"}"`);
      if (blamed && far) svg += path(barbs(join[1], way, 9 * size), colour, width);
    }
    if (!far && shown) continue;
    if (view.oblique) {
      const foot = view.point(place.with(2, groundOf(plot).low[2]));
      const drop = segment(shifted(home, toward(home, foot), 9.5 * own), foot);
      svg += path(drop + oval(foot, 7 * own, 7 * own * view.toward[2]), colour, 1, 0.55);
    }
    obstacles.push([...home, 10 * own]);
    const text = data.truthName ? `${shortened(name)} (${data.truthName})` : `true ${shortened(name)}`;
    const style = 'font-style="italic"';
    names.push({ at: home, text, size: 11.5 * size, gap: 12 * own, side: 2, needed: true, colour, style });
  }
  return path(joins, data.grey, 1, 0.85) + path(squares, data.grey, 1.2 * size, view.oblique ? 0.6 : 1, "none", 'class="true-events"') + svg;
}

/** @type {Mark} */
export const ghosts = {
  draw,
  inThumbnail: true,
  keys: ({ data }) => [{ text: data.truthName ?? "truth", icon: path(disc([6, 8], 4.5) + square([18, 8], 4), INK, 1.3, 0.6) }],
  switch: ({ content }) => content.truth && { name: "Truth", on: true },
};
