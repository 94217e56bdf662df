// @ts-check
// The lesson "Why rays work", whose steps run wholly in the browser. The Learn page and the playground both show it.

/** @import { Style } from "../kit/marks.js" */
import { element } from "../dom.js";
import { CHAIN } from "./chain.js";
import { ONE_NODE } from "./one_node.js";
import { SCATTER } from "./scatter.js";
import { SHRINKING } from "./shrinking.js";
import { PIT, PULL } from "./three_nodes.js";
import { WHOLE_SCENE } from "./whole_scene.js";

/**
 * @typedef {object} WhyStep
 * @property {string} name the label of its tab
 * @property {string} title
 * @property {string} text trusted HTML, never a user's text
 * @property {(parent: HTMLElement, style: Style) => void} build
 */

const STEPS = [ONE_NODE, PIT, PULL, WHOLE_SCENE, SHRINKING, SCATTER, CHAIN];

/** @type {Record<string, number>} The keys that go to the next or the previous step in Present mode. */
const TURNS = { ArrowRight: 1, PageDown: 1, ArrowLeft: -1, PageUp: -1 };

export class WhyRays {
  /** @param {HTMLElement} root */
  constructor(root) {
    this.root = root;
    root.classList.add("why");
    const bar = element(root, "nav", { "aria-label": "Steps" });
    /** @type {HTMLButtonElement[]} */
    this.tabs = STEPS.map(({ name }, k) => element(bar, "button", { type: "button" }, `${k + 1}. ${name}`));
    this.tabs.forEach((tab, k) => (tab.onclick = () => this.choose(k)));
    /** @type {HTMLButtonElement} */
    this.next = element(bar, "button", { type: "button", class: "next" }, "Next step →");
    this.next.onclick = () => this.choose(this.step + 1);
    /** @type {HTMLElement} */
    this.page = element(root, "section");
    this.step = -1;
    /** @type {Style} */
    this.style = { palette: [], grey: "" };
    /** @type {(message: { step: number, last: boolean }) => void} Tells the page of each step that the reader opens. */
    this.send = () => {};
    this.presenting = false;
    const listening = new AbortController();
    addEventListener("keydown", (event) => (root.isConnected ? this.key(event) : listening.abort()), {
      signal: listening.signal,
    });
  }

  /**
   * Goes to the next or the previous step at a key press, in Present mode.
   * @param {KeyboardEvent} event is ignored if a cost map or a slider uses the key
   */
  key(event) {
    const taken =
      event.defaultPrevented || event.altKey || event.composedPath()[0] instanceof HTMLInputElement;
    const step = this.step + TURNS[event.key];
    if (!this.presenting || taken || !STEPS[step]) return;
    event.preventDefault();
    this.choose(step);
  }

  /**
   * Takes the page's style and its first step.
   * @param {Style & { step?: number, large?: boolean }} data `step` counts from 1, and is read only in the first call
   */
  update({ palette, grey, step = 1, large = false }) {
    this.style = { palette, grey };
    this.presenting = large;
    this.root.style.setProperty("--size", large ? "1.2" : "1");
    if (this.step < 0) this.show(STEPS[step - 1] ? step - 1 : 0);
  }

  /** @param {number} step */
  choose(step) {
    this.show(step);
    this.send({ step: step + 1, last: step === STEPS.length - 1 });
  }

  /** @param {number} step */
  show(step) {
    const { title, text, build } = STEPS[step];
    this.step = step;
    this.tabs.forEach((tab, k) => (tab.ariaPressed = String(k === step)));
    this.next.disabled = step === STEPS.length - 1;
    this.page.innerHTML = `<h3>${title}</h3><p>${text}</p>`;
    build(element(this.page, "div", { class: "figures" }), this.style);
  }
}
