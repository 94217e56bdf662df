// @ts-check
// A floor plan on which two points are clicked. A later click moves the nearer of the two.

import { button, element } from "../../../raygeo_core/plots/web/dom.js";
import { pressWord } from "../../../raygeo_core/plots/web/hand.js";

const MOST_ZOOM = 8;
const EDGE = 0.1; // a point within this fraction of the top or bottom edge has no room for its name on that side

/**
 * @typedef {object} Plan
 * @property {string} id A hash of the image, which shows when the plan has changed.
 * @property {string} url
 * @property {number} aspect Width over height.
 * @property {number[][]} clicks Each point as fractions of the image's width and height, from the top left.
 * @property {string[]} names The labels of the two points, such as "node n1".
 */

export class PlanPicker {
  /** @param {HTMLElement} root */
  constructor(root) {
    /** @type {(value: unknown) => void} Sends a message to Python. `component` replaces this stub. */
    this.send = () => {};
    /** @type {Plan | undefined} */
    this.plan = undefined;
    /** @type {number[][]} */
    this.clicks = [];
    this.zoom = 1;

    const stage = element(root, "div", { class: "stage" });
    this.window = element(stage, "div", { class: "plan-window" });
    this.sheet = element(this.window, "div", { class: "plan-sheet" });
    this.image = element(this.sheet, "img", { alt: "Your floor plan", draggable: "false" });
    this.pins = element(this.sheet, "div");
    this.sheet.onclick = this.click.bind(this);
    const tools = element(stage, "div", { class: "tools" });
    button(tools, "closer", "Zoom in", () => this.magnify(2));
    button(tools, "farther", "Zoom out", () => this.magnify(0.5));
    this.hint = element(root, "div", { class: "foot", role: "status" });
  }

  /** @param {Plan} plan */
  update(plan) {
    // The server's clicks are taken only with a new plan. Otherwise they merely echo ours, and may lag behind.
    if (plan.id !== this.plan?.id) {
      this.image.setAttribute("src", plan.url);
      this.sheet.style.setProperty("--aspect", String(plan.aspect));
      this.clicks = plan.clicks;
    }
    this.plan = plan;
    this.draw();
  }

  /** @param {MouseEvent} event */
  click(event) {
    const box = this.sheet.getBoundingClientRect();
    const at = [(event.clientX - box.left) / box.width, (event.clientY - box.top) / box.height];
    const gaps = this.clicks.map(([x, y]) => Math.hypot((x - at[0]) * box.width, (y - at[1]) * box.height));
    this.clicks[gaps.length < 2 ? gaps.length : Number(gaps[1] < gaps[0])] = at;
    this.draw();
    this.send({ id: this.plan?.id, clicks: this.clicks.map((one) => [...one]) });
  }

  /** @param {number} factor */
  magnify(factor) {
    const { scrollLeft, scrollTop, clientWidth, clientHeight, scrollWidth, scrollHeight } = this.window;
    this.zoom = Math.min(Math.max(this.zoom * factor, 1), MOST_ZOOM);
    this.sheet.style.setProperty("--zoom", String(this.zoom));
    this.window.scrollTo(
      ((scrollLeft + clientWidth / 2) * this.window.scrollWidth) / scrollWidth - clientWidth / 2,
      ((scrollTop + clientHeight / 2) * this.window.scrollHeight) / scrollHeight - clientHeight / 2,
    );
  }

  draw() {
    const names = this.plan?.names ?? [];
    const lower = this.clicks.length < 2 ? 1 : Number(this.clicks[1][1] >= this.clicks[0][1]);
    this.pins.replaceChildren();
    this.clicks.forEach(([x, y], k) => {
      // One name goes above its point and the other below, so that they stay apart, unless that would be off the plan.
      const below = y < EDGE || (y < 1 - EDGE && k === lower);
      const pin = element(this.pins, "div", { class: below ? "plan-pin name-below" : "plan-pin" });
      Object.assign(pin.style, { left: `${100 * x}%`, top: `${100 * y}%` });
      element(pin, "span", {}, names[k]);
    });
    const next = names[this.clicks.length];
    this.hint.textContent = next ? `${pressWord()} where ${next} is.` : `${pressWord()} again to move the nearer point.`;
  }
}
