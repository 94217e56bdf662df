// @ts-check
// Each lesson's figure, by the lesson's name in teaching/.

/** @import { Scene } from "../../../../raygeo_core/plots/web/live/types.js" */
/** @import { Style, Symbols } from "../../../../raygeo_core/plots/web/kit/marks.js" */
import { fiveCosts } from "./figures/costs.js";
import { howMany } from "./figures/counts.js";
import { doa } from "./figures/doa.js";
import { shapeOnly } from "./figures/gauge.js";
import { height } from "./figures/height.js";
import { localMinima } from "./figures/minima.js";
import { noise } from "./figures/noise.js";
import { reverberation } from "./figures/reverberation.js";
import { scale } from "./figures/scale.js";
import { rayTips } from "./figures/tips.js";

/**
 * What a figure is drawn from. `scene` and `given` come from Python's `Exhibit`, which lags behind while a knob moves.
 * @typedef {object} Setting
 * @property {Scene} scene
 * @property {any} given
 * @property {boolean} current whether `scene` and `given` were computed for the knobs' current values
 * @property {boolean} asking whether to withhold the answer: no guess is made, and the knobs are at their defaults
 * @property {Symbols} symbols
 * @property {Style} style
 */

/**
 * A figure has either a diagram or a storyboard for the player.
 * @typedef {object} Drawn
 * @property {string} caption the sentence under the picture
 * @property {string} [svg] the diagram, as SVG markup made by `panel` of kit/sheet.js
 * @property {{ label: string, wav: string }[]} [sounds] clips to listen to, in base 64
 * @property {any} [storyboard]
 * @property {(view: any, content: any) => string} [annotate] draws the symbols' marks; required with a storyboard
 * @property {boolean} [waiting] whether part of the picture is out of date until Python answers
 */

/** @typedef {(values: any[], setting: Setting) => Drawn} Figure */

/** @type {Record<string, Figure>} */
export const FIGURES = {
  doa,
  "shape-only": shapeOnly,
  "how-many": howMany,
  "five-costs": fiveCosts,
  "ray-tips": rayTips,
  "local-minima": localMinima,
  noise,
  scale,
  height,
  reverberation,
};
