// @ts-check
// Shows an exercise's checklist of goals. It replaces the usual verdict, so green always means that every goal is met.

/** @import { Check } from "./goals.js" */
import { element } from "../dom.js";

const MARKS = { true: ["✓", "Met"], false: ["✗", "Not met"], null: ["…", "Not known yet"] };

export class Checklist {
  /** @param {HTMLElement} parent */
  constructor(parent) {
    this.root = element(parent, "div", { class: "checklist", role: "status" });
    this.headline = element(this.root, "b");
    this.list = element(this.root, "ul");
    this.shown = "";
    // The list keeps its height during a drag. Otherwise a new line would push the floor plan away from the pointer.
    const listening = new AbortController();
    const hold = (/** @type {Event} */ { type }) => {
      const height = type === "pointerdown" && this.root.offsetHeight;
      this.root.style.cssText = height ? `height:${height}px;overflow:hidden` : "";
      if (!this.root.isConnected) listening.abort();
    };
    for (const type of ["pointerdown", "pointerup", "pointercancel"])
      addEventListener(type, hold, { capture: true, signal: listening.signal });
  }

  /** @param {Check[]} checks */
  show(checks) {
    if (this.shown === (this.shown = JSON.stringify(checks))) return;
    const solved = checks.every((check) => check.met);
    this.root.dataset.tone = solved ? "good" : "doubtful";
    this.headline.textContent = solved ? "Solved" : "Not yet";
    this.list.replaceChildren();
    for (const { met, wanted, found } of checks) {
      const item = element(this.list, "li", { "data-met": String(met) });
      const [mark, name] = MARKS[/** @type {keyof MARKS} */ (String(met))];
      element(item, "span", { role: "img", "aria-label": name }, mark);
      item.append(` ${wanted[0].toUpperCase()}${wanted.slice(1)}${found && `: ${found}`}`);
    }
  }
}
