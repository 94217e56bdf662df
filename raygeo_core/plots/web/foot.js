// @ts-check
// The last row of a player: the legend, and a place for a hint.

/** @import { Key } from "./render/types.js" */
import { button, element } from "./dom.js";
import { legendHtml } from "./render/legend.js";

export class Foot {
  /**
   * @param {HTMLElement} parent
   * @param {() => void} stopFilming
   */
  constructor(parent, stopFilming) {
    this.root = element(parent, "div", { class: "foot" });
    this.legend = element(this.root, "div", { class: "legend" });
    this.badge = element(this.root, "div", { class: "badge" });
    this.cancel = button(this.root, "Cancel", "Cancel the clip", stopFilming);
    this.cancel.hidden = true;
    /** @type {Map<string, Key>} */
    this.keys = new Map();
    this.listed = "";
  }

  /**
   * Adds entries to the legend. Entries are never removed here, so that the legend does not flicker while a run plays.
   * Clear `this.keys` to reset it.
   * @param {Key[]} keys
   */
  addKeys(keys) {
    for (const key of keys) this.keys.set(key.text, key);
    const listed = [...this.keys.keys()].join();
    if (listed !== this.listed) this.legend.innerHTML = legendHtml([...this.keys.values()]);
    this.listed = listed;
  }

  /**
   * Shows a hint beside the legend.
   * @param {string} text "" for none
   */
  hint(text, tone = "plain") {
    if (this.badge.textContent !== text) this.badge.textContent = text;
    const classes = text ? `badge shown ${tone}` : "badge";
    if (this.badge.className !== classes) this.badge.className = classes;
  }
}
