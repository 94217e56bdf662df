// @ts-check
// One row of controls above the pictures, for the playground and for Present mode.
// The controls hold no state: `show` sets their values, and each change is passed to a callback.

import { button, element } from "./dom.js";
import { Menu } from "./menu.js";
import { slider } from "./slider.js";

/**
 * @typedef {object} Control
 * @property {"menu" | "switch" | "slider" | "action"} kind a switch is a menu whose options are all in view
 * @property {string} key identifies the control to the callbacks
 * @property {string} name
 * @property {string | number} [value]
 * @property {string[][]} [options] each as its value, its text and, in a menu, the heading of its group
 * @property {string} [placeholder] what a menu says when its value is none of its options
 * @property {number} [max]
 * @property {number} [step]
 * @property {string} [unit]
 * @property {string} [nothing] what a slider says at 0, in place of the number
 * @property {string} [tip] the tooltip of an action's button
 */

/** @typedef {(control: Control) => void} Setter */

export class Strip {
  /**
   * @param {HTMLElement} root
   * @param {(key: string, value: string | number) => void} change
   * @param {(key: string, value: number) => void} slide is told of each value that a slider passes
   */
  constructor(root, change, slide) {
    root.classList.add("controls");
    this.root = root;
    this.change = change;
    this.slide = slide;
    /** @type {Map<string, { part: HTMLElement, shape: string, set: Setter }>} */
    this.made = new Map();
    /** The key of the slider that the user is dragging. `show` leaves that slider alone. */
    this.sliding = "";
    this.more = new Menu(root, "More", "More settings", "down");
  }

  /**
   * Shows these controls. Those that were there before are kept, so that none loses the focus or a drag.
   * @param {Control[]} inView
   * @param {Control[]} [folded] the controls in the "More" menu
   */
  show(inView, folded = []) {
    this.more.root.hidden = !folded.length;
    const shapes = new Map([...inView, ...folded].map((one) => [one.key, JSON.stringify({ ...one, value: null })]));
    for (const [key, { part, shape }] of this.made) {
      if (shapes.get(key) === shape) continue;
      part.remove();
      this.made.delete(key);
    }
    this.fill(this.root, inView, shapes);
    this.fill(this.more.panel, folded, shapes);
  }

  /**
   * @param {HTMLElement} parent
   * @param {Control[]} controls
   * @param {Map<string, string>} shapes
   */
  fill(parent, controls, shapes) {
    controls.forEach((control, k) => {
      let made = this.made.get(control.key);
      if (!made) {
        const part = element(parent, ["menu", "slider"].includes(control.kind) ? "label" : "div");
        parent.insertBefore(part, parent.children[k]);
        made = { part, shape: shapes.get(control.key) ?? "", set: this[control.kind](part, control) };
        this.made.set(control.key, made);
      }
      if (control.key !== this.sliding) made.set(control);
    });
  }

  /** @type {(part: HTMLElement, control: Control) => Setter} */
  menu(part, { key, name, options = [], placeholder }) {
    element(part, "span", {}, name);
    const select = element(part, "select", { "aria-label": name });
    if (placeholder) element(select, "option", { value: "", hidden: "" }, placeholder);
    let parent = select;
    options.forEach(([value, text, group], k) => {
      if (group !== options[k - 1]?.[2]) parent = group ? element(select, "optgroup", { label: group }) : select;
      parent.append(new Option(text, value));
    });
    select.onchange = () => this.change(key, select.value);
    return ({ value }) => (select.value = value);
  }

  /** @type {(part: HTMLElement, control: Control) => Setter} */
  switch(part, { key, name, options = [] }) {
    element(part, "span", {}, name);
    const group = element(part, "div", { class: "group" });
    const buttons = options.map(([value, text]) => button(group, text, text, () => this.change(key, value)));
    return ({ value }) => buttons.forEach((one, k) => (one.ariaPressed = options[k][0] === value));
  }

  /** @type {(part: HTMLElement, control: Control) => Setter} */
  slider(part, { key, name, max, step, unit, nothing }) {
    const text = element(part, "span");
    const say = (/** @type {number} */ value) => (text.textContent = `${name} ${(!value && nothing) || value + `${unit}`}`);
    const moved = (/** @type {number} */ value) => {
      this.sliding = key;
      say(value);
      this.slide(key, value);
    };
    const input = slider(part, name, { min: 0, max, step }, moved, (value) => {
      this.sliding = "";
      this.change(key, value);
    });
    return ({ value }) => {
      input.value = String(value);
      say(Number(value));
    };
  }

  /** @type {(part: HTMLElement, control: Control) => Setter} */
  action(part, { key, name, tip = name }) {
    button(part, name, tip, () => this.change(key, ""));
    return () => {};
  }
}
