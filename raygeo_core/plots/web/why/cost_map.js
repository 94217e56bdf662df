// @ts-check
// A floor plan shaded by a cost, on which the user drags one event.

/** @import { Hand } from "../kit/figure.js" */
import { clamp } from "../algebra.js";
import { Figure } from "../kit/figure.js";
import { planView } from "../kit/plan.js";
import { inSpace } from "../live/simulate.js";
import { range } from "../live/matrices.js";
import { outlines } from "./contours.js";
import { ALERT, INK, path, polyline } from "../render/svg.js";
import { note } from "../kit/marks.js";

export const WIDTH = 500;
export const HEIGHT = 275;
/** The plan shows this many metres from left to right. */
export const SPAN = 9;
const VIEW = planView([0, 0], [SPAN, (SPAN * HEIGHT) / WIDTH], WIDTH, HEIGHT, 0);
export const SCALE = VIEW.scale;
const BANDS = 14;
const BAND_OPACITY = 0.038;
/** The spacing in pixels of the grid on which a cost is sampled. */
const COST_CELL = 5;
/** The spacing in pixels of the grid of starting positions. The edge of the failing area is refined by bisection. */
const START_CELL = 12.5;
const KEY_METRES = 0.2;
/** @type {Record<string, number[]>} */
const ARROWS = { ArrowLeft: [-1, 0], ArrowRight: [1, 0], ArrowUp: [0, 1], ArrowDown: [0, -1] };

/** @type {(p: number[]) => number[]} From metres to pixels. */
export const pixel = (p) => VIEW.point(inSpace(p));
/** @type {(at: number[]) => number[]} */
const metres = ([x, y]) => VIEW.world(x, y).slice(0, 2);
/**
 * A direction in the room as a direction on the screen, where y runs downward.
 * @type {(toward: number[]) => number[]}
 */
export const flipped = ([x, y]) => [x, -y];

/** @type {(cell: number) => { columns: number, rows: number, places: number[][] }} */
function grid(cell) {
  const [columns, rows] = [WIDTH / cell + 1, HEIGHT / cell + 1];
  const place = (/** @type {number} */ k) => metres([(k % columns) * cell, Math.floor(k / columns) * cell]);
  return { columns, rows, places: range(columns * rows).map(place) };
}
const [COST_GRID, START_GRID] = [grid(COST_CELL), grid(START_CELL)];

/** @type {(loops: number[][][], cell: number) => string} */
const closed = (loops, cell) =>
  loops.map((loop) => `${polyline(loop.map(([x, y]) => [x * cell, y * cell]))}z`).join("");

/**
 * A map of a cost as stacked bands.
 * @param {(place: number[]) => number} cost
 * @param {number} top how far above its lowest value the cost has the strongest shading
 * @param {number} power the bands are evenly spaced in this power of the cost. 0.5 suits a quadratic cost.
 */
export function costBands(cost, top, power = 0.5) {
  const { columns, rows, places } = COST_GRID;
  const costs = places.map(cost);
  const least = Math.min(...costs);
  const heights = costs.map((own) => BANDS * ((own - least) / top) ** power);
  const band = (/** @type {number} */ level) => {
    /** @type {(a: number, b: number) => number} */
    const crossing = (a, b) => (heights[a] - level) / (heights[a] - heights[b]);
    const d = closed(
      outlines(columns, rows, (k) => heights[k] > level, crossing),
      COST_CELL,
    );
    return `<path d="${d}" fill-opacity="${BAND_OPACITY}"/>`;
  };
  const bands = range(BANDS).map((k) => band(k + 0.7));
  return `<g fill="${INK}" fill-rule="evenodd" stroke="${INK}" stroke-opacity="0.13">${bands.join("")}</g>`;
}

/**
 * Tries a grid of starts over the plan. Returns SVG that hatches the area where they fail, and the share that fails.
 * @param {(start: number[]) => boolean} fails
 */
export function* failingStarts(fails) {
  const { columns, rows, places } = START_GRID;
  /** @type {boolean[]} */
  const failed = [];
  for (const place of places) yield failed.push(fails(place));
  const crossing = (/** @type {number} */ a, /** @type {number} */ b) => {
    let share = 0.5;
    for (const step of [1 / 4, 1 / 8, 1 / 16])
      share += fails(places[a].map((value, d) => value + share * (places[b][d] - value))) ? step : -step;
    return share;
  };
  const d = closed(
    outlines(columns, rows, (k) => failed[k], crossing),
    START_CELL,
  );
  const stripes = `<pattern id="failing" width="9" height="9" patternUnits="userSpaceOnUse" patternTransform="rotate(45)">${path("M4 0v9", ALERT, 1.6, 0.4)}</pattern>`;
  return {
    share: failed.filter(Boolean).length / failed.length,
    svg: d && stripes + path(d, ALERT, 1.5, 0.9, "url(#failing)", 'fill-rule="evenodd" class="failing"'),
  };
}

/** The key to the bands, for the top right corner of a map. */
export function costKey() {
  const steps = range(7).map((k) =>
    path(`M${WIDTH - 148 + 9 * k} 9h9v10h-9z`, "none", 0, 1 - (1 - BAND_OPACITY) ** (2.3 * k), INK),
  );
  return (
    `<rect x="${WIDTH - 222}" y="4" width="218" height="20" rx="6" fill="var(--paper)"/>${steps.join("")}` +
    note([WIDTH - 152, 18], "low cost", { anchor: "end", size: 12 }) +
    note([WIDTH - 80, 18], "high cost", { anchor: "start", size: 12 })
  );
}

/**
 * Lets the pointer and the arrow keys move the event. Places are in metres.
 * @param {Figure} figure
 * @param {() => number[]} place where the event is
 * @param {Hand} hand
 */
export function steer(figure, place, { moved, released }) {
  const { svg } = figure;
  figure.listen({ moved: (at) => moved(metres(at)), released });
  svg.tabIndex = 0;
  svg.role = "application";
  svg.ariaLabel += ". The arrow keys move the event.";
  svg.onkeydown = (event) => {
    if (!ARROWS[event.key]) return;
    event.preventDefault();
    moved(place().map((value, d) => clamp(value + KEY_METRES * ARROWS[event.key][d], 0.1, VIEW.high[d] - 0.1)));
  };
  svg.onkeyup = (event) => ARROWS[event.key] && released?.();
}

/** @type {Record<string, string>} */
const TITLES = {
  ml: "<code>ml</code> charges for the <em>angle</em> of a miss",
  ray: "<code>ray</code> charges for the <em>distance</em> of a miss",
};

/**
 * One figure for `ml` and one for `ray`, side by side.
 * @param {HTMLElement} parent
 */
export function pairOfFigures(parent, surfaces = true) {
  return Object.entries(TITLES).map(([name, title]) => {
    const figure = new Figure(parent, title, WIDTH, HEIGHT);
    figure.root.dataset.cost = name;
    figure.svg.classList.toggle("cost-surface", surfaces);
    if (surfaces) figure.key.innerHTML = costKey();
    return { name, figure };
  });
}
