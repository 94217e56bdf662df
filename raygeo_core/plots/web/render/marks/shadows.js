// @ts-check
// Each point's shadow on the floor, and the drop line that joins the two. The shadow tells how near a point is,
// and the line how high. In a crowded picture only the nodes have them.

/** @import { Draw, Mark, Spot } from "../types.js" */
import { cutTo } from "../../framing.js";
import { RECEDED } from "../glyphs.js";
import { INK, filled, oval, path, segment } from "../svg.js";
import { groundOf } from "./ground.js";

/** With more events than this, only the nodes get drop lines, to avoid clutter. */
const MOST_LINES = 40;

/** @type {Draw} */
function draw(plot) {
  const { view, nodes, events, frame, blaming } = plot;
  if (!view.oblique) return "";
  const floor = groundOf(plot).low[2];
  const flatness = Math.max(view.toward[2], 0.3);
  /** @type {(spots: Spot[], colour: string, lined: boolean, strength: number) => string} */
  const cast = (spots, colour, lined, strength) => {
    let [blots, lines] = ["", ""];
    for (const { place, at, radius } of spots.filter((one) => one.inside)) {
      const foot = view.point(place.with(2, floor));
      const line = cutTo(frame, at, foot);
      if (line && lined) lines += segment(...line);
      if (line?.[1] === foot) blots += oval(foot, 1.35 * radius, 1.35 * radius * flatness);
    }
    return (
      filled(blots, colour, 0.5 * strength, 'class="shadow"') +
      path(lines, colour, colour === INK ? 1 : 1.5 * plot.size, strength, "none", 'class="drop"')
    );
  };
  const ofEvents = plot.crowded ? [] : events;
  return (
    cast(ofEvents, INK, events.length <= MOST_LINES, blaming ? 0.55 * RECEDED : events.length > 20 ? 0.3 : 0.55) +
    nodes.map((node) => cast([node], node.colour, true, node.receded ? RECEDED : 0.9)).join("")
  );
}

/** @type {Mark} */
export const shadows = {
  draw,
  inThumbnail: true,
};
