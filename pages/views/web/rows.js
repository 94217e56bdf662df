// @ts-check
// A list in the panel My lecture: the steps, or the marks. Each row has a user's text and a few buttons.

import { button, element } from "../../../raygeo_core/plots/web/dom.js";
import { Outbox } from "./outbox.js";

/**
 * @typedef {object} Row
 * @property {string} lead a step's number, or a mark's tick
 * @property {string} title
 * @property {string} detail
 * @property {boolean} [current]
 * @property {[string, string, string, boolean][]} buttons each with its action, its face, its name, and whether it works
 */

export class Rows {
  /** @param {HTMLElement} root */
  constructor(root) {
    this.list = element(root, "ol", { class: "rows" });
    /** @type {(message: object) => void} Streamlit's way back to Python is put here. */
    this.send = () => {};
    /** @type {Outbox | null} */
    this.outbox = null;
    this.shown = "";
  }

  /** @param {{ name: string, taken: number, rows: Row[] }} data */
  update({ name, taken, rows }) {
    const outbox = (this.outbox ??= new Outbox(name, (value) => this.send(value)));
    outbox.acknowledge(taken);
    // A row is known by its place, so no button works until the last change has moved the rows.
    this.list.ariaBusy = String(!outbox.empty);
    if (this.shown === (this.shown = JSON.stringify(rows))) return;
    this.list.replaceChildren();
    rows.forEach(({ lead, title, detail, current, buttons }, index) => {
      const row = element(this.list, "li", current ? { "aria-current": "step" } : {});
      element(row, "b", { "data-lead": lead }, lead);
      const words = element(row, "div");
      element(words, "span", {}, title);
      element(words, "small", {}, detail);
      for (const [action, face, label, works] of buttons) {
        const pressed = () => {
          if (outbox.empty) outbox.post({ action, index });
          this.list.ariaBusy = "true";
        };
        button(row, face, label, pressed).disabled = !works;
      }
    });
  }
}
