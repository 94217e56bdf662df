// @ts-check
// Checks that DoAs can be simulated for a layout.

/** @import { Layout } from "../live/types.js" */
import { distance } from "../live/matrices.js";
import { inSpace } from "../live/simulate.js";

/**
 * Why a layout cannot be measured, or "".
 * @param {Layout} layout
 */
export function layoutFault({ nodes, events }) {
  if (!nodes.length || !events.length)
    return `The scene has no ${nodes.length ? "events" : "nodes"}, so nothing is measured. Add some on the floor plan.`;
  for (const node of nodes) {
    const event = events.find(({ position }) => distance(inSpace(position), inSpace(node.position)) < 1e-9);
    if (event)
      return `Node ${node.name} and event ${event.name} coincide, so there is no direction from one to the other. Move one of them.`;
  }
  return "";
}
