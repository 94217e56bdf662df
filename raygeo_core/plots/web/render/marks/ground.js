// @ts-check
// The floor and the walls behind the scene, shaded and ruled. The walls in front are left out.

/** @import { Draw, Mark, Plot } from "../types.js" */
import { add } from "../../algebra.js";
import { INK, filled, path, polyline, roundStep, segment } from "../svg.js";

/** The opacity of the shading on the walls normal to x and to y, and on the floor. They differ, to suggest lighting. */
const SHADES = [0.055, 0.025, 0.1];
/** The opacity of the shading on the one face that is seen when the camera looks along an axis. */
const FLAT_SHADE = 0.035;
/** The lines of the grid are at least this many pixels apart. */
const LEAST_CELL = 26;
/** At most this many grid cells span the picture's longer side, so that a large picture does not get a dense grid. */
const MOST_CELLS = 20;
/** The grid has at most this many lines each way, however far the camera zooms in. */
const MOST_LINES = 60;

/**
 * The box that is drawn, the step of its grid, and where its far side lies on each axis.
 * @param {Plot} plot
 */
export function groundOf({ view, data }) {
  const [low, high] = data.room ? [[0, 0, 0], data.room] : [view.low, view.high];
  const cell = Math.max(LEAST_CELL, Math.max(view.width, view.height) / MOST_CELLS);
  const step = roundStep(Math.max(cell / view.scale, Math.max(...add(high, low, -1)) / MOST_LINES));
  const far = view.toward.map((share, axis) => (share > 0 || axis === 2 ? low : high)[axis]);
  /** @type {(axis: number, every?: number) => number[]} The round values along an axis. */
  const ticks = (axis, every = step) => {
    const first = Math.ceil(low[axis] / every - 1e-6);
    const count = Math.floor(high[axis] / every + 1e-6) - first + 1;
    return Array.from({ length: Math.min(count, MOST_LINES + 1) }, (_, k) => (first + k) * every);
  };
  return { low, high, step, far, ticks };
}

/** @type {Draw} */
function draw(plot) {
  const { view, data } = plot;
  if (plot.content.floorless || data.images?.some((one) => one.plan)) return "";
  const { low, high, far, ticks } = groundOf(plot);
  let [faces, grid, edges] = ["", "", ""];
  for (const normal of [0, 1, 2].filter((axis) => Math.abs(view.toward[axis]) > 1e-6)) {
    const [u, v] = [0, 1, 2].filter((axis) => axis !== normal);
    /** @type {(a: number, b: number) => number[]} */
    const at = (a, b) => view.point(far.with(u, a).with(v, b));
    const outline = `${polyline([at(low[u], low[v]), at(high[u], low[v]), at(high[u], high[v]), at(low[u], high[v])])}z`;
    faces += filled(outline, INK, view.oblique ? SHADES[normal] : FLAT_SHADE, 'class="face"');
    edges += outline;
    // In an oblique view a wall has only its horizontal lines. They show heights, and cannot be taken for drop lines.
    if (normal === 2 || !view.oblique) for (const a of ticks(u)) grid += segment(at(a, low[v]), at(a, high[v]));
    for (const b of ticks(v)) grid += segment(at(low[u], b), at(high[u], b));
  }
  return faces + path(grid, INK, 1, 0.08, "none", 'class="grid"') + path(data.room || view.oblique ? edges : "", INK, 1, 0.28);
}

/** @type {Mark} */
export const ground = {
  draw,
  inThumbnail: true,
};
