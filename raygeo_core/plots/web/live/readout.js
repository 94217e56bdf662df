// @ts-check
// Shows the live solver's status: a hint under the picture, and a panel with a sparkline that covers the run's charts.

/** @import { Foot } from "../foot.js" */
import { clamp } from "../algebra.js";
import { button, element } from "../dom.js";

const KEPT = 160; // the sparkline keeps this many values
const LEAST_RANGE = 1; // the sparkline spans at least this many powers of ten
const FLOOR = 1e-12; // values under this are round-off

/** @param {number} cost */
export const costText = (cost) =>
  cost < FLOOR ? "0" : cost < 1e-3 ? cost.toExponential(2).replace("e-", "e−") : cost.toPrecision(3);

export class Readout {
  /**
   * @param {Foot} foot
   * @param {HTMLElement} charts the curves that it covers
   * @param {() => void} putBack
   */
  constructor(foot, charts, putBack) {
    this.charts = charts;
    this.foot = foot;
    this.panel = element(charts.parentElement, "div", { class: "readout", hidden: "" });
    const words = element(this.panel, "div");
    this.headline = element(words, "b", { role: "status" });
    this.numbers = element(words, "span");
    this.back = button(this.panel, "Put it back", "Put it back (Esc)", putBack);
    const svg = element(this.panel, "svg", {
      viewBox: `0 0 ${KEPT} 100`,
      preserveAspectRatio: "none",
      "aria-hidden": "true",
    });
    svg.innerHTML = '<path class="level"/><path class="trace"/>';
    this.level = svg.children[0];
    this.trace = svg.children[1];
    /** @type {number[]} */
    this.values = [];
  }

  /**
   * Shows a hint under the picture.
   * @param {string} text "" for none
   */
  mark(text, tone = "plain") {
    this.foot.hint(text, tone);
  }

  /** Lays the panel over the curves. If there are no curves, a slim panel covers the legend, so that nothing moves. */
  place() {
    const slim = Boolean(this.charts.hidden);
    const { offsetLeft, offsetTop, offsetWidth, offsetHeight } = this.charts;
    this.panel.classList.toggle("slim", slim);
    this.panel.style.cssText = slim
      ? `left:0;right:0;top:${this.foot.root.offsetTop}px`
      : `left:${offsetLeft}px;top:${offsetTop}px;width:${offsetWidth}px;height:${offsetHeight}px`;
  }

  /**
   * Shows the panel with a headline and some numbers, and adds a value to its sparkline.
   * @param {string} headline
   * @param {string} numbers
   * @param {{ value?: number, level?: number, undo?: boolean }} more `value` is plotted, with a line at `level`
   */
  show(headline, numbers, { value, level, undo = false } = {}) {
    if (this.panel.hidden) this.place();
    this.panel.hidden = false;
    if (this.headline.textContent !== headline) this.headline.textContent = headline;
    this.numbers.textContent = numbers;
    this.back.hidden = !undo;
    if (value === undefined || !Number.isFinite(value)) return;
    const power = (/** @type {number} */ one) => Math.log10(Math.max(one, FLOOR));
    this.values = [...this.values.slice(1 - KEPT), power(value)];
    const base = level === undefined ? this.values[0] : power(level);
    const top = Math.max(...this.values, base);
    const low = Math.max(Math.min(...this.values, base), top - 4);
    const y = (/** @type {number} */ one) =>
      (94 - 88 * clamp((one - low) / Math.max(top - low, LEAST_RANGE), 0, 1)).toFixed(1);
    const step = KEPT / Math.max(this.values.length, KEPT / 4);
    this.trace.setAttribute(
      "d",
      `M${this.values.map((one, k) => `${(k * step).toFixed(1)} ${y(one)}`).join("L")}h0`,
    );
    this.level.setAttribute("d", level === undefined ? "" : `M0 ${y(base)}H${KEPT}`);
  }

  hide() {
    this.panel.hidden = true;
    this.values = [];
    this.trace.removeAttribute("d");
    this.level.removeAttribute("d");
  }
}
