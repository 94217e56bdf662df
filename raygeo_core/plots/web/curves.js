// The cost and error curves, on a log scale over the timeline.

import { clamp } from "./algebra.js";
import { drawKeys, drawMoments } from "./curve_notes.js";
import { PAPER, dashed, disc, label, path, roundStep, segment, xy } from "./render/svg.js";
import { lengthText, lengthTick } from "./units.js";

export const figure = (value) =>
  value && (Math.abs(value) < 1e-3 || Math.abs(value) >= 1e4)
    ? value.toExponential(1).replace("e-", "e−")
    : String(+value.toPrecision(3));

export class Curves {
  // `measure` is "costs" or "errors". Costs of different stages differ in unit, so their lines are not joined.
  constructor(svg, runs, timeline, measure, size) {
    Object.assign(this, { runs, timeline, measure });
    const { width, height } = svg.getBoundingClientRect();
    const [left, right, top, bottom] = [44 * size, width - 10, 21 * size, height - 17 * size];
    const values = runs.flatMap((run) => run[measure]);
    const high = Math.ceil(Math.log10(Math.max(...values, 1e-12)));
    const low = clamp(
      Math.floor(Math.log10(Math.min(...values.filter((value, k) => value > 0 || k)))),
      high - (measure === "costs" ? 12 : 6),
      high - 1,
    );
    this.x = (iteration) => left + (right - left) * timeline.place(iteration);
    this.y = (value) => bottom - (bottom - top) * clamp((Math.log10(value) - low) / (high - low), 0, 1);
    const [least, most] = [Math.min(...values), Math.max(...values)];
    const linear = timeline.film || least < 0; // a user's cost may be negative
    if (linear) this.y = (value) => bottom - ((bottom - top) * (value - least)) / (1.2 * (most - least) || 1);
    this.lengths = measure === "errors" && runs[0].errorUnit === "m";
    this.placeAt = (x) => clamp((x - left) / (right - left), 0, 1);
    Object.assign(this, { top, bottom, left, right, size });

    const note = (at, text, anchor) =>
      label(at, text, 10.5 * size, "currentColor", `fill-opacity="0.72" text-anchor="${anchor}"`);
    let drawn = "";
    const levels = [];
    if (linear) {
      const step = roundStep((most - least) / 3 || 1);
      for (let k = Math.ceil(least / step); k * step <= least + 1.2 * (most - least); k++)
        levels.push([k * step, figure(k * step)]);
    } else {
      for (let power = high; power >= low; power -= Math.ceil((high - low) / (height < 100 * size ? 2 : 3))) {
        const plain = Math.abs(power) < 3 ? 10 ** power : `1e${power}`.replace("-", "−");
        levels.push([10 ** power, this.lengths ? lengthTick(power) : plain]);
      }
    }
    for (const [value, text] of levels) {
      const y = this.y(value);
      drawn += path(segment([left, y], [right, y]), "currentColor", 1, 0.1) + note([left - 5, y + 3], text, "end");
    }
    let free = -Infinity;
    for (const tick of [0, 2, 5, 10, 20, 50, 100, 200, 500, 1000, 2000, 5000]) {
      if (timeline.film || tick > timeline.last || this.x(tick) < free || this.x(tick) > right - 58 * size) continue;
      drawn += note([this.x(tick), height - 4], tick, "middle");
      free = this.x(tick) + 30 * size;
    }
    drawn += note([right, height - 4], timeline.film || "iteration", "end");

    for (const run of runs) {
      const changes = (k) => !k || run.stages[k] !== run.stages[k - 1];
      const points = run[measure].map((value, k) => {
        const at = xy([this.x(run.iterations[k]), this.y(value)]);
        return !k || (measure === "costs" && changes(k)) ? `M${at}h0` : `L${at}`;
      });
      drawn += path(
        points.join(""),
        run.colour ?? "currentColor",
        1.8 * size,
        0.9,
        "none",
        dashed(run.dash),
      );
      if (runs.length > 1 || new Set(run.stages).size < 2) continue;
      const firsts = run.stages.map((_, k) => k).filter(changes);
      let edge = right; // names are set from the right, and a short last stage borrows room from the one before
      for (const k of firsts.toReversed()) {
        const [from, wide] = [this.x(run.iterations[k]), (run.stages[k].length * 5.8 + 6) * size];
        if (k)
          drawn += path(
            segment([from, top], [from, bottom]),
            "currentColor",
            1,
            0.4,
            "none",
            'class="stage" stroke-dasharray="2 3"',
          );
        const named = edge === right || edge - wide >= from;
        const high =
          this.y(run[measure][(firsts[firsts.indexOf(k) + 1] ?? run.stages.length) - 1]) < (top + bottom) / 2;
        if (named) drawn += note([edge - 2, high ? bottom - 4 : top + 10 * size], run.stages[k], "end");
        edge = Math.min(from, named ? edge - wide : edge);
      }
    }
    svg.innerHTML = `${drawn}${drawKeys(this)}${drawMoments(this, !svg.previousSibling)}<g></g>`;
    this.cursor = svg.lastChild;
  }

  show(iteration) {
    const { runs, measure, size } = this;
    const x = this.x(iteration);
    let drawn = path(
      segment([x, this.top], [x, this.bottom]),
      "currentColor",
      1.5,
      0.45,
      "none",
      'class="cursor"',
    );
    let heading = measure === "costs" ? "Cost" : runs[0].errorLabel;
    for (const run of runs) {
      const k = run.frameAt(iteration);
      drawn += path(
        disc([this.x(run.iterations[k]), this.y(run[measure][k])], 3.2 * size),
        PAPER,
        1,
        1,
        run.colour ?? "currentColor",
      );
      if (runs.length === 1)
        heading += `${measure === "costs" ? ` (${run.stages[k]})` : ""}: ${(this.lengths ? lengthText : figure)(run[measure][k])}`;
    }
    this.cursor.innerHTML =
      drawn + label([this.left, 13 * size], heading, 12 * size, "currentColor", 'font-weight="600"');
  }
}
