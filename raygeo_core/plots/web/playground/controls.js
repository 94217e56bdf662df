// @ts-check
// The playground's row of controls, and what each of them changes.

/** @import { Measuring } from "../live/types.js" */
/** @import { Control } from "../strip.js" */
/** @import { State } from "./address.js" */
/** @import { Playground } from "./playground.js" */
import { element } from "../dom.js";
import { inForce } from "../live/drag_preview.js";
import { Strip } from "../strip.js";
import { cleared } from "./changes.js";

export class Controls {
  /**
   * @param {HTMLElement} parent
   * @param {Playground} playground
   */
  constructor(parent, playground) {
    this.playground = playground;
    /**
     * What each control does. Sliders are absent, because they have made their change already as they moved.
     * @type {Record<string, (value: string) => void>}
     */
    const changes = {
      scene: (name) => playground.load(name),
      dim: (dim) => playground.inDimension(Number(dim)),
      method: (method) => playground.estimate({ method }),
      beside: (beside) => playground.change({ beside }),
      start: () =>
        playground.estimate({ start: "random", seed: (playground.state.scene.estimating.seed + 1) % 2 ** 32 }),
      save: () => playground.save(),
      clear: () => playground.replace({ scene: cleared(playground.state.scene) }),
      link: () => {
        const link = prompt("Paste a link from the RayGeo app or from a playground.");
        if (link) playground.openLink(link);
      },
    };
    this.strip = new Strip(
      element(parent, "div", { class: "raygeo" }),
      (key, value) => (key in changes ? changes[key](String(value)) : playground.settle()),
      (key, value) => this.slide(key, value),
    );
    /** @type {Measuring | null} The settings of a noise-free scene, saved when a slider first leaves 0. */
    this.exact = null;
  }

  /**
   * Sets the level of one kind of measurement error.
   * A noise-free scene gets only this error, and gets its original settings back once every slider is at 0 again.
   * @param {string} key
   * @param {number} value
   */
  slide(key, value) {
    const { measuring } = this.playground.state.scene;
    if (measuring.source === "ideal") this.exact = measuring;
    const [noisy, { exact }] = [{ ...inForce(measuring), [key]: value }, this];
    this.playground.slide(exact && JSON.stringify(noisy) === JSON.stringify(inForce(exact)) ? exact : noisy);
  }

  /** @param {State} state */
  show({ scene, beside }) {
    const { presets, preset, locked, setup } = this.playground;
    const { doa_noise_deg: noise, outliers_percent: outliers } = inForce(scene.measuring);
    const scenes = presets.map(({ name, title = name, group = "" }) => [name, title, group]);
    const methods = Object.entries(setup.methods);
    const dims = ["2", "3"].map((dim) => [dim, `${dim}D`]);
    /** @type {Control[]} */
    const controls = [
      { kind: "menu", key: "scene", name: "Scene", value: preset?.name ?? "", options: scenes, placeholder: "Edited" },
      { kind: "slider", key: "doa_noise_deg", name: "DoA noise", value: noise, max: 30, step: 0.1, unit: "°" },
      { kind: "menu", key: "method", name: "Method", value: scene.estimating.method, options: methods },
      { kind: "menu", key: "beside", name: "Beside it", value: beside, options: [["", "Nothing"], ...methods] },
      { kind: "action", key: "start", name: "Another start", tip: "Try another start" },
    ];
    /** @type {Control[]} */
    const folded = [
      { kind: "switch", key: "dim", name: "", value: String(scene.layout.room.length), options: dims },
      { kind: "slider", key: "outliers_percent", name: "Outliers", value: outliers, max: 50, step: 1, unit: " %" },
      { kind: "action", key: "save", name: "Save the scene", tip: "Save the scene, for the RayGeo app" },
      { kind: "action", key: "link", name: "Open a link", tip: "Open a link from the RayGeo app or from a playground" },
      { kind: "action", key: "clear", name: "Clear the scene", tip: "Clear the scene of every node and event" },
    ];
    const free = (/** @type {Control} */ { key }) => !locked.has(["link", "clear"].includes(key) ? "scene" : key);
    this.strip.show(controls.filter(free), folded.filter(free));
  }
}
