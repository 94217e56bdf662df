// @ts-check
// What the browser's solver needs of a panel in order to continue from its end. See `fit` in plots/live.py.

/** @import { Pose } from "./types.js" */
import { unpack } from "../algebra.js";
import { chainOf } from "./costs.js";

export class Fitted {
  /** @param {any} run a panel of the player that has `fit` and DoAs */
  constructor(run) {
    /** @type {string} */
    this.method = run.fit.method;
    /** @type {number} */
    this.lam = run.fit.lam;
    /** @type {string} Why the browser's answer is only a preview of Python's, or "" if it is the real one. */
    this.preview = run.fit.preview ?? "";
    /** @type {number[][]} */
    this.doa = run.doa;
    /** @type {number[][] | null} */
    this.regions = run.regions;
    /** @type {Pose} The run's end, as it is drawn. */
    this.shown = run.steady.at(-1);
    const raw = run.raw ? run.unsteady : run.steady;
    /** @type {Pose} The run's end in the solver's frame. Its size there matters to `ray`. */
    this.end = raw.at(-1);
    /** @type {Pose} */
    this.start = raw[0];
    /** @type {Pose} */
    this.firstStageEnd = raw.at(run.stages?.lastIndexOf(chainOf(this.method)[0]) ?? -1);
    const given = unpack(run.fit.weights);
    /** The DoAs' weights. The outliers that `auto` left out get 0. */
    this.weights = this.doa.map((_, pair) => (run.outliers.has(pair) ? 0 : (given?.[pair] ?? 1)));
  }
}
