// @ts-check
// Switches the playground's scene between 2D and 3D, and clears it, as raygeo_core/scenes/screen.py does in the app.

/** @import { Layout, Place } from "../live/types.js" */
/** @import { State } from "./address.js" */
import { inDimension } from "../live/simulate.js";

/**
 * Restores the heights, and the nodes' pitch and roll, from the points of the same names in `earlier`.
 * @param {Layout} layout
 * @param {Layout} earlier
 * @returns {Layout}
 */
function withHeights({ room, nodes, events }, earlier) {
  /** @type {(point: Place, old: Place) => number[]} */
  const lifted = (point, old) => point.position.with(2, old.position[2]);
  return {
    room: room.with(2, earlier.room[2]),
    nodes: nodes.map((node) => {
      const old = earlier.nodes.find(({ name }) => name === node.name);
      return old ? { ...node, position: lifted(node, old), angles_deg: old.angles_deg.with(0, node.angles_deg[0]) } : node;
    }),
    events: events.map((event) => {
      const old = earlier.events.find(({ name }) => name === event.name);
      return old ? { ...event, position: lifted(event, old) } : event;
    }),
  };
}

/**
 * The state in 2D or 3D. Going to 2D puts the heights, pitches and rolls aside, so that 3D can bring them back.
 * @param {State} state
 * @param {number} dim
 * @returns {Partial<State>}
 */
export function toDimension({ scene, aside }, dim) {
  if (dim === scene.layout.room.length) return {};
  const changed = inDimension(scene.layout, dim, scene.layout_seed);
  const layout = dim === 3 && aside?.heights ? withHeights(changed, aside.heights) : changed;
  return { scene: { ...scene, layout }, aside: dim === 2 ? { heights: scene.layout } : {} };
}

/**
 * The scene as an empty room, with its other settings.
 * @param {State["scene"]} scene
 * @returns {State["scene"]}
 */
export function cleared(scene) {
  const { layout, estimating } = scene;
  const start = estimating.start === "given" ? "random" : estimating.start;
  return { ...scene, layout: { ...layout, nodes: [], events: [] }, estimating: { ...estimating, start, given: null } };
}
