// @ts-check
// A lesson's sliders and switches. They report during a drag, whereas Streamlit's sliders report only on release.

import { element } from "../dom.js";
import { slider } from "../slider.js";

/**
 * The `Slider` and `Options` of teaching/lesson.py.
 * @typedef {{ label: string, low: number, high: number, step: number, shown: string | null }} Slider
 * @typedef {{ label: string, values: Value[] }} Options
 * @typedef {number | string} Value
 */

/**
 * Formats a number by a printf-style format that has one `%d` or one field like `%.2f`.
 * @param {number} value
 * @param {string | null} format
 */
const formatted = (value, format) =>
  format?.replace(/%(?:d|\.(\d)f)/, (_, digits = 0) => value.toFixed(Number(digits))) ?? String(value);

export class Knobs {
  /**
   * @param {HTMLElement} parent
   * @param {(Slider | Options)[]} knobs
   * @param {() => void} moved called at every change of `values`
   * @param {() => void} [released] called when a slider is let go or a switch is clicked
   */
  constructor(parent, knobs, moved, released = () => {}) {
    /** @type {Value[]} */
    this.values = [];
    this.moved = moved;
    this.released = released;
    /** @type {HTMLFieldSetElement} */
    this.root = element(parent, "fieldset", { class: "knobs" });
    this.painters = knobs.map((knob, k) => ("values" in knob ? this.options(knob, k) : this.slider(knob, k)));
  }

  /**
   * @param {Slider} knob
   * @param {number} index
   */
  slider({ label, low, high, step, shown }, index) {
    const holder = element(this.root, "label", { class: "slider" });
    const number = element(element(holder, "span", {}, `${label} `), "b");
    const limits = { min: low, max: high, step };
    const input = slider(holder, label, limits, (value) => this.turn(index, value), this.released);
    return () => {
      input.value = String(this.values[index]);
      number.textContent = input.ariaValueText = formatted(Number(this.values[index]), shown);
    };
  }

  /**
   * @param {Options} knob
   * @param {number} index
   */
  options({ label, values }, index) {
    const holder = element(this.root, "div", { role: "group", "aria-label": label });
    element(holder, "span", {}, label);
    const row = element(holder, "div", { class: "choices" });
    const buttons = values.map((value) => {
      const button = element(row, "button", { type: "button" }, String(value));
      button.onclick = () => {
        this.turn(index, value);
        this.released();
      };
      return button;
    });
    return () => buttons.forEach((button, k) => (button.ariaPressed = values[k] === this.values[index]));
  }

  /**
   * @param {number} index
   * @param {Value} value
   */
  turn(index, value) {
    this.show(this.values.with(index, value));
    this.moved();
  }

  /** @param {Value[]} values */
  show(values) {
    this.values = values;
    for (const paint of this.painters) paint();
  }
}

/**
 * Adds a single slider. `moved` is called at once with the value `first`, and then at every change.
 * @param {HTMLElement} parent
 * @param {Slider} knob
 * @param {number} first
 * @param {(value: number) => void} moved
 */
export function oneKnob(parent, knob, first, moved) {
  /** @type {Knobs} */
  const knobs = new Knobs(parent, [knob], () => moved(Number(knobs.values[0])));
  knobs.show([first]);
  moved(first);
}
