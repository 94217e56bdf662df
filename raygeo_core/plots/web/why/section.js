// @ts-check
// A cross-section under a cost map. It plots the cost along the horizontal line through the first node.

/** @import { Figure } from "../kit/figure.js" */
import { element } from "../dom.js";
import { range } from "../live/matrices.js";
import { INK, path, polyline } from "../render/svg.js";
import { eventMark, note } from "../kit/marks.js";
import { SCALE, SPAN, WIDTH } from "./cost_map.js";

const [HEIGHT, FLOOR, RISE] = [100, 90, 66];
/** The event is drawn in the cross-section when it is within this many metres of the section's line. */
const NEAR_LINE = 0.25;

export class Section {
  /**
   * @param {Figure} figure
   * @param {number} top the cost at the top of the plot
   * @param {number} bottom the cost at the bottom of the plot
   */
  constructor(figure, top, bottom = 0) {
    /** @type {SVGSVGElement} */
    this.svg = element(figure.root, "svg", {
      viewBox: `0 0 ${WIDTH} ${HEIGHT}`,
      class: "section",
      role: "img",
    });
    this.svg.ariaLabel = "The cost along the line through n1";
    figure.caption.before(this.svg);
    this.top = top;
    this.bottom = bottom;
  }

  /**
   * Draws the cost along the line, with the node and the event on it.
   * @param {(place: number[]) => number} cost
   * @param {number[]} node
   * @param {number[]} event
   * @param {string} colour of the node
   * @param {(at: (x: number) => number[]) => string} notes is given the point of the curve at any x in metres
   */
  draw(cost, node, event, colour, notes) {
    const at = (/** @type {number} */ x) => [
      x * SCALE,
      FLOOR - (RISE * (cost([x, node[1]]) - this.bottom)) / (this.top - this.bottom),
    ];
    const samples = [...range(126).map((k) => (SPAN * (k - 0.01)) / 124), node[0] - 1e-6, node[0] + 1e-6];
    const curve = polyline(samples.sort((a, b) => a - b).map(at));
    const ball = at(Math.abs(event[0] - node[0]) < 0.02 ? node[0] + 1e-6 : event[0]);
    this.svg.innerHTML =
      path(`${curve}V${HEIGHT}H-1z`, "none", 0, 0.13, INK) +
      path(
        `M${node[0] * SCALE} ${at(node[0] + 1e-6)[1]}V${HEIGHT}`,
        colour,
        1.2,
        0.9,
        "none",
        'stroke-dasharray="2 4"',
      ) +
      path(curve, INK, 2) +
      note([WIDTH - 6, 15], "The cost as a height, along n1’s line", { anchor: "end", size: 12 }) +
      notes(at) +
      (Math.abs(event[1] - node[1]) < NEAR_LINE ? eventMark([ball[0] + 5, ball[1] - 6], 4) : "");
  }
}
