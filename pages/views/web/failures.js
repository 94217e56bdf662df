// @ts-check
// Thumbnails of the scenes in which only one method fails, for one cell of the traps study. Each has a "Why?" button.

/** @import { Culprits, Storyboard } from "../../../raygeo_core/plots/web/render/types.js" */
import { unpackPoses } from "../../../raygeo_core/plots/web/algebra.js";
import { button, element } from "../../../raygeo_core/plots/web/dom.js";
import { PLAN, projection } from "../../../raygeo_core/plots/web/render/camera.js";
import { firstView } from "../../../raygeo_core/plots/web/render/first_view.js";
import { drawPicture, holding } from "../../../raygeo_core/plots/web/render/picture.js";

/**
 * @typedef {object} Card
 * @property {number} trial
 * @property {string} headline
 * @property {string} detail
 * @property {boolean} loaded whether the app has the method's code, which the "Why?" button needs
 * @property {Storyboard & { truth: string, low: number[], high: number[], panels: { poses: string, culprits?: Culprits }[] }} storyboard
 */

/**
 * One page of a method's failures. There are `count` in all, `step` to a page, and this page begins at index `first`.
 * @typedef {{ title: string, count: number, first: number, step: number, cards: Card[] }} Side
 */

const [WIDTH, HEIGHT] = [220, 140];
/** All glyphs of a small picture are drawn at this share of their usual size. */
const SIZE = 0.62;

/** @param {Card["storyboard"]} storyboard */
function picture(storyboard) {
  const [{ poses, culprits }] = storyboard.panels;
  const [truth, pose] = [storyboard.truth, poses].map((packed) => unpackPoses(packed, storyboard)[0]);
  const [low, high] = holding(storyboard.low, storyboard.high, pose, culprits);
  const camera = storyboard.dim === 2 ? PLAN : firstView([...truth.nodes, ...truth.events], low, high, pose.nodes);
  const view = projection(camera, camera, low, high, WIDTH, HEIGHT, 6);
  return drawPicture(view, storyboard, { pose, truth, culprits, bare: true }, SIZE);
}

export class Failures {
  /** @param {HTMLElement} root */
  constructor(root) {
    this.root = root;
    this.drawn = "";
    /** @type {(message: object) => void} Sends a message to Python. The page replaces this stub. */
    this.send = () => {};
    root.classList.add("failures");
  }

  /** @param {{ place: string, sentence: string, sides: Side[] }} data */
  update(data) {
    const text = JSON.stringify(data);
    if (text === this.drawn) return;
    this.drawn = text;
    const focused = this.root.querySelector(":focus")?.getAttribute("aria-label");
    this.root.replaceChildren();
    const intro = element(this.root, "p");
    element(intro, "b", {}, `${data.place}: `);
    intro.append(data.sentence);
    data.sides.forEach((side, index) => this.addSide(side, index));
    [...this.root.querySelectorAll("button")].find((one) => one.ariaLabel === focused)?.focus();
  }

  /**
   * @param {Side} side
   * @param {number} index
   */
  addSide({ title, count, first, step, cards }, index) {
    const send = (/** @type {object} */ message) => this.send({ side: index, moment: Date.now(), ...message });
    const section = element(this.root, "section", { "aria-label": title });
    const header = element(section, "header");
    element(header, "b", {}, `${title} in ${count || "no"} ${count > 1 ? "scenes" : "scene"}`);
    if (count > step) {
      element(header, "span", {}, [...new Set([first + 1, first + cards.length])].join("–"));
      button(header, "‹", `${title}: earlier scenes`, () => send({ first: first - step })).disabled = !first;
      button(header, "›", `${title}: more scenes`, () => send({ first: first + step })).disabled = first + step >= count;
    }
    const grid = element(section, "div", { class: "cards" });
    for (const card of cards) {
      const figure = element(grid, "figure", { title: `Trial ${card.trial}` });
      element(figure, "b", {}, card.headline);
      element(figure, "svg", { viewBox: `0 0 ${WIDTH} ${HEIGHT}` }).innerHTML = picture(card.storyboard);
      element(figure, "figcaption", {}, card.detail);
      const why = element(figure, "button", { type: "button", class: "primary" }, "Why?");
      why.title = card.loaded ? "Open this run on Local minima." : "Start the app with --costs FILE.py to run this method.";
      why.disabled = !card.loaded;
      why.onclick = () => send({ trial: card.trial });
    }
  }
}
