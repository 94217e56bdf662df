// @ts-check
// A layout that fits the DoAs, drawn over the true one. The knobs set the numbers of nodes and events.

/** @import { Layout, Scene } from "../../../../../raygeo_core/plots/web/live/types.js" */
/** @import { Figure } from "../figures.js" */
import { known } from "../../../../../raygeo_core/plots/web/algebra.js";
import { calibrate } from "../../../../../raygeo_core/plots/web/live/estimate.js";
import { judge } from "../../../../../raygeo_core/plots/web/live/outcome.js";
import { RULES } from "../../../../../raygeo_core/plots/web/live/rules.js";
import { storyboardOf } from "../../../../../raygeo_core/plots/web/live/storyboard.js";
import { finish } from "../../../../../raygeo_core/plots/web/live/work.js";
import { disc, path } from "../../../../../raygeo_core/plots/web/render/svg.js";
import { note } from "../../../../../raygeo_core/plots/web/kit/marks.js";

const MOST_STARTS = 40;

/** @param {Scene} scene */
function firstExactFit(scene) {
  const solved = (/** @type {number} */ seed) =>
    finish(calibrate({ ...scene, estimating: { ...scene.estimating, seed } }, "ray+ml"));
  let best = solved(0);
  for (let seed = 1; seed < MOST_STARTS && best.run.cost > RULES.EXACT_COST; seed++) {
    const other = solved(seed);
    if (other.run.cost < best.run.cost) best = other;
  }
  return best;
}

/** @type {(found: ReturnType<typeof firstExactFit>, scene: Scene) => string} */
function conclusion(found, scene) {
  const { ending, headline } = finish(judge(found, scene));
  if (ending === "undetermined") return "That is too few: endlessly many layouts fit, and this is just one of them.";
  if (ending === "right") return "That is enough, and the true layout is found.";
  return `That is enough by the count, but this is not the true layout. ${headline}.`;
}

/** @type {Figure} */
export function howMany([nodes, events, space], { scene, given, symbols, style }) {
  /** @type {Layout} */
  const whole = given[space];
  const layout = { ...whole, nodes: whole.nodes.slice(0, nodes), events: whole.events.slice(0, events) };
  const found = firstExactFit({ ...scene, layout });
  const { dim, params } = found.problem;
  const panel = { poses: [found.pose], doa: Float64Array.from(found.measurements.doa.flat()) };
  /** @type {(view: any, letter: string, points: number[][], words: string, row: number) => string} */
  const counted = (view, letter, points, words, row) =>
    symbols.mark(letter, [18, 18 + 24 * row], (colour) => {
      const rings = points.filter(known).map((p) => disc(view.point(p), 13));
      return (
        path(rings.join(""), colour, 2, 1, "none", 'class="when-lit"') +
        note([30, 24 + 24 * row], `= ${points.length} ${words}`, { colour, anchor: "start", size: 14 })
      );
    });
  const [angles, unknowns] = [nodes * events * (dim - 1), (nodes - 1) * params + events * dim - 1];
  return {
    storyboard: storyboardOf(layout, [panel], style),
    annotate: (view, { pose }) =>
      counted(view, "N", pose.nodes, "nodes", 0) + counted(view, "S", pose.events, "events", 1),
    caption: `There are ${angles} angles for ${unknowns} unknowns. ${conclusion(found, { ...scene, layout })}`,
  };
}
