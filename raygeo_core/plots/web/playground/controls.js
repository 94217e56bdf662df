// @ts-check
// The playground's row of controls. They hold no state: `show` sets them, and each change is handed on.

/** @import { Measuring } from "../live/types.js" */
/** @import { State } from "./address.js" */
/** @import { Playground } from "./playground.js" */
import { button, element } from "../dom.js";

/** @type {{ field: "doa_noise_deg" | "outliers_percent", name: string, max: number, step: number, unit: string }[]} */
const SLIDERS = [
  { field: "doa_noise_deg", name: "DoA noise", max: 30, step: 0.1, unit: "°" },
  { field: "outliers_percent", name: "Outliers", max: 50, step: 1, unit: " %" },
];
const QUIET = {
  doa_noise_deg: 0,
  outliers_percent: 0,
  missing_percent: 0,
  tdoa_noise_ms: 0,
  clock_offsets_ms: 0,
};

/**
 * The settings that are in force: an ideal scene has noise of size 0, whatever it has stored.
 * @param {Measuring} measuring
 */
const inForce = (measuring) =>
  measuring.source === "noise" ? measuring : { ...measuring, ...QUIET, source: "noise" };

export class Controls {
  /**
   * @param {HTMLElement} parent
   * @param {Playground} playground
   */
  constructor(parent, playground) {
    const root = element(parent, "div", { class: "raygeo controls" });
    const field = (/** @type {string} */ name) => {
      const label = element(root, "label");
      return { label, text: element(label, "span", {}, name) };
    };
    /** @type {(name: string, options: string[][], choose: (value: string) => void) => HTMLSelectElement} */
    const menu = (name, options, choose) => {
      const select = element(field(name).label, "select", { "aria-label": name });
      select.append(...options.map(([value, text]) => new Option(text, value)));
      select.onchange = () => choose(select.value);
      return select;
    };

    const names = playground.presets.map(({ name }) => [name, name]);
    this.presets = menu("Scene", [["", "Edited"], ...names], (name) => playground.load(name));
    this.presets.options[0].hidden = true;
    const space = element(root, "div", { class: "group" });
    this.dims = [2, 3].map((dim) => button(space, `${dim}D`, `${dim}D`, () => playground.inDimension(dim)));

    this.sliders = SLIDERS.map(({ field: key, name, max, step }) => {
      const { label, text } = field(name);
      const slider = element(label, "input", { type: "range", min: 0, max, step, "aria-label": name });
      slider.oninput = () =>
        playground.slide({ ...inForce(playground.state.scene.measuring), [key]: Number(slider.value) });
      slider.onchange = slider.onpointerup = slider.onpointercancel = () => playground.settle();
      return { slider, text };
    });

    const methods = Object.entries(playground.setup.methods);
    this.method = menu("Cost", methods, (method) => playground.estimate({ method }));
    this.beside = menu("Beside it", [["", "Nothing"], ...methods], (beside) => playground.change({ beside }));
    const actions = element(root, "div", { class: "group" });
    const next = () => (playground.state.scene.estimating.seed + 1) % 2 ** 32;
    button(actions, "Another start", "Try another start", () =>
      playground.estimate({ start: "random", seed: next() }),
    );
    button(actions, "Save the scene", "Save the scene, for the RayGeo app", () => playground.save());
  }

  /**
   * @param {State} state
   * @param {string} preset
   */
  show({ scene, beside }, preset) {
    this.presets.value = preset;
    this.dims.forEach((one, k) => (one.ariaPressed = scene.layout.room.length === k + 2));
    SLIDERS.forEach(({ field, name, unit }, k) => {
      const value = inForce(scene.measuring)[field];
      this.sliders[k].slider.value = value;
      this.sliders[k].text.textContent = `${name} ${value}${unit}`;
    });
    this.method.value = scene.estimating.method;
    this.beside.value = beside;
  }
}
