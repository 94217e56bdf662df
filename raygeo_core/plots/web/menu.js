// @ts-check
// A button that opens a small panel of controls, so that those controls take no room until they are wanted.

import { button, element } from "./dom.js";

export class Menu {
  /**
   * @param {HTMLElement} parent
   * @param {string} face the button's text, or the name of an icon
   * @param {string} label the button's accessible name
   * @param {"up" | "down"} way where the panel opens
   */
  constructor(parent, face, label, way) {
    /** @type {HTMLElement} */
    this.root = element(parent, "div", { class: `menu ${way}` });
    /** @type {HTMLElement} */
    this.button = button(this.root, face, label, () => this.open(Boolean(this.panel.hidden)));
    /** @type {HTMLElement} The panel that the button opens. Controls are added to it. */
    this.panel = element(this.root, "div", { class: "sheet", role: "group" });
    this.closeIfOutside = (/** @type {Event} */ event) => {
      if (!event.composedPath().includes(this.root)) this.open(false);
    };
    this.root.onkeydown = (event) => {
      if (event.key !== "Escape" || this.panel.hidden) return;
      event.stopPropagation();
      this.open(false);
      this.button.focus();
    };
    this.open(false);
  }

  /** @param {boolean} shown */
  open(shown) {
    this.panel.hidden = !shown;
    this.button.ariaExpanded = String(shown);
    for (const type of ["pointerdown", "keyup"]) {
      if (shown) addEventListener(type, this.closeIfOutside, true);
      else removeEventListener(type, this.closeIfOutside, true);
    }
  }
}
