// @ts-check
// A list in the "My lecture" panel, of the steps or of students' marks. Each row has some text and a few buttons.

import { button, element } from "../../../raygeo_core/plots/web/dom.js";
import { Outbox } from "./outbox.js";

/**
 * @typedef {object} Row
 * @property {string} lead a step's number, or ✓ or ✗ for a student's answer
 * @property {string} title
 * @property {string} detail
 * @property {boolean} [current]
 * @property {[string, string, string, boolean][]} buttons each as [action, text or icon, label, enabled]
 */

export class Rows {
  /** @param {HTMLElement} root */
  constructor(root) {
    this.list = element(root, "ol", { class: "rows" });
    /** @type {(message: object) => void} Sends a message to Python. The page replaces this stub. */
    this.send = () => {};
    /** @type {Outbox | null} */
    this.outbox = null;
    this.shown = "";
  }

  /** @param {{ name: string, taken: number, rows: Row[] }} data */
  update({ name, taken, rows }) {
    const outbox = (this.outbox ??= new Outbox(name, (value) => this.send(value)));
    outbox.acknowledge(taken);
    // A row is identified by its position, so the buttons are disabled until Python has answered the last change.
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
