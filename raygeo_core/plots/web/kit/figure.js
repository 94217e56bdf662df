// @ts-check
// The kit that the lessons and the opening draw with. It adds words, symbols and charts to render/, and uses
// render/'s camera and glyphs, the drag of dom.js and the slider of slider.js.
//
// figure.js  a picture with a title and a caption, which reports drags
// sheet.js   a diagram of several panels
// plan.js    floor plans: the camera from above, and a whole scene in it
// marks.js   notes, arrows, arcs, nodes, events, and the marks of a formula's symbols
// chart.js   the axes of a small chart
// knobs.js   sliders and switches
// motion.js  animations and long computations
// film.js    a run as an animation, with the solver's drift removed

import { clamp } from "../algebra.js";
import { element, follow, pointerAt } from "../dom.js";
import { keepStillWhile } from "../hand.js";

/** A dragged point stays this far from the picture's edges, in viewBox units. */
const EDGE = 8;

/**
 * The callbacks for a drag in a picture.
 * @typedef {object} Hand
 * @property {(at: number[]) => void} [pressed]
 * @property {(at: number[]) => void} moved
 * @property {() => void} [released]
 */

export class Figure {
  /**
   * @param {HTMLElement} parent
   * @param {string} title trusted HTML, never a user's text
   * @param {number} width of the picture, in viewBox units
   * @param {number} height
   */
  constructor(parent, title, width, height) {
    /** @type {HTMLElement} */
    this.root = element(parent, "figure");
    /** @type {HTMLElement} */
    this.title = element(this.root, "h4");
    this.title.innerHTML = title;
    /** @type {SVGSVGElement} */
    this.svg = element(this.root, "svg", {
      viewBox: `0 0 ${width} ${height}`,
      class: "picture",
      role: "img",
    });
    this.svg.ariaLabel = this.title.textContent;
    this.svg.innerHTML = "<g></g>".repeat(4);
    // The picture's layers, from the bottom up.
    this.ground = this.svg.children[0];
    this.shade = this.svg.children[1];
    this.marks = this.svg.children[2];
    this.key = this.svg.children[3];
    /** @type {HTMLElement} */
    this.caption = element(this.root, "figcaption", { role: "status" });
  }

  /**
   * @param {string} headline
   * @param {string} sentence
   * @param {string} [tone] "plain", or the tone of an outcome
   */
  say(headline, sentence, tone = "plain") {
    if (this.caption.textContent === `${headline} ${sentence}`) return;
    this.caption.className = tone;
    this.caption.replaceChildren();
    element(element(this.caption, "span"), "b", {}, headline).after(` ${sentence}`);
  }

  /**
   * Reports drags and taps in viewBox units.
   * A finger that swipes up or down scrolls the page instead, unless it began on an element of the class `target`.
   * @param {Hand} hand
   */
  listen({ pressed, moved, released }) {
    const { svg } = this;
    const inUnits = (/** @type {number[]} */ [x, y]) => {
      const { width, height } = svg.viewBox.baseVal;
      const scale = width / svg.getBoundingClientRect().width;
      return [clamp(x * scale, EDGE, width - EDGE), clamp(y * scale, EDGE, height - EDGE)];
    };
    svg.classList.add("draggable");
    let gripped = false;
    keepStillWhile(svg, () => gripped);
    svg.onpointerdown = (event) => {
      if (event.button || !event.isPrimary) return;
      gripped = event.target instanceof Element && event.target.matches(".target");
      let changed = false;
      const move = (/** @type {number[]} */ at) => {
        changed = true;
        moved(inUnits(at));
      };
      pressed?.(inUnits(pointerAt(event, svg)));
      if (event.pointerType !== "touch") move(pointerAt(event, svg));
      follow(event, svg, move, (/** @type {boolean} */ dragged, /** @type {number[]} */ first) => {
        if (!dragged && !changed) move(first);
        if (changed) released?.();
      });
    };
  }
}
