// @ts-check
// The gallery that shows where many random starts end. It is computed in slices, so that the page stays responsive.

/** @import { Layout, Pose } from "../live/types.js" */
/** @import { Calibration } from "../live/estimate.js" */
/** @import { Style } from "../live/storyboard.js" */
import { element } from "../dom.js";
import { Gallery } from "../gallery.js";
import { pressWord } from "../hand.js";
import { fitMajority, mapPose, sameEnd, signature } from "../live/alignment.js";
import { costText } from "../live/readout.js";
import { ENDINGS } from "../live/rules.js";
import { randomStarts } from "../live/simulate.js";
import { runChain } from "../live/solver.js";
import { storyboardOf } from "../live/storyboard.js";
import { Valley } from "../live/valley.js";
import { advance } from "../live/work.js";
import { ALERT } from "../render/svg.js";
import { STARTS } from "./address.js";

const CARDS = 9;
const [REDRAW_MS, BUSY_MS] = [250, 100];
const COLOURS = { good: "#2f9e44", doubtful: "#c7ac00", bad: ALERT };

/** @typedef {{ marks: number[], cost: number, count: number, start: number, ending: string, pose: Pose }} Group */

/**
 * Solves from each random start, and fills `groups` with one entry for each distinct end, sorted by cost.
 * @param {Calibration} result
 * @param {number} seed
 * @param {Group[]} groups
 */
function* census({ problem, method, truth }, seed, groups) {
  const [draw, valley] = [randomStarts(problem, seed), yield* Valley.of(problem, method, truth)];
  for (let start = 0; start < STARTS; start++) {
    const end = yield* runChain(problem, method, draw());
    const [marks, ending] = [signature(end.pose), problem.determined ? yield* valley.ending(end) : "undetermined"];
    const same = groups.find((group) => group.ending === ending && sameEnd(group.marks, marks));
    if (same) same.count++;
    else {
      const whole = problem.expand(end.pose);
      const pose = mapPose(fitMajority(whole, truth, problem.dim), whole);
      groups.push({
        marks,
        cost: end.cost,
        count: 1,
        start,
        ending,
        pose,
      });
      groups.sort((a, b) => a.cost - b.cost);
    }
  }
}

export class Minima {
  /**
   * @param {HTMLElement} parent
   * @param {Style} style
   * @param {(start: number) => void} play
   */
  constructor(parent, style, play) {
    this.style = style;
    this.root = element(parent, "section", { class: "minima" });
    element(this.root, "h2", {}, `Where ${STARTS} random starts end`);
    this.summary = element(this.root, "p");
    this.gallery = Object.assign(new Gallery(element(this.root, "div", { class: "raygeo" })), {
      send: (/** @type {{ index: number }} */ { index }) => play((this.chosen = this.cards[index].start)),
    });
    /** @type {Group[]} */
    this.cards = [];
    this.chosen = -1;
    this.timer = 0;
    // Whether a pointer is down. The gallery solves and redraws nothing meanwhile, so that a drag stays smooth.
    this.busy = false;
    for (const type of ["pointerdown", "pointerup", "pointercancel", "pointermove"])
      addEventListener(type, (event) => (this.busy = /** @type {PointerEvent} */ (event).buttons > 0), true);
  }

  /** Stops the gallery's work, because the scene has changed. */
  stop() {
    clearTimeout(this.timer);
    this.root.inert = true;
  }

  /**
   * @param {Calibration} result
   * @param {Layout} layout
   * @param {number} seed
   */
  begin(result, layout, seed) {
    /** @type {Group[]} */
    const groups = [];
    const work = census(result, seed, groups);
    let drawn = -Infinity;
    const slice = () => {
      const done = !this.busy && advance(work).done;
      if (!done) this.timer = setTimeout(slice, this.busy ? BUSY_MS : 0);
      if (!done && (this.busy || performance.now() < drawn + REDRAW_MS)) return;
      this.draw(groups, layout, result.method);
      drawn = performance.now();
    };
    clearTimeout(this.timer);
    this.timer = setTimeout(slice, BUSY_MS);
  }

  /**
   * Shows a card for the lowest minimum, for the lowest whose ending is "right", and for the commonest others.
   * @param {Group[]} groups
   * @param {Layout} layout
   * @param {string} method
   */
  draw(groups, layout, method) {
    const count = (/** @type {Group[]} */ some) => some.reduce((total, group) => total + group.count, 0);
    const [tried, right] = [count(groups), groups.filter((group) => group.ending === "right")];
    const notable = new Set([
      ...groups.slice(0, 1),
      ...right.slice(0, 1),
      ...groups.toSorted((a, b) => b.count - a.count),
    ]);
    this.cards = [...notable].slice(0, CARDS).sort((a, b) => a.cost - b.cost);
    const panels = this.cards.map((group) => ({
      poses: [group.pose],
      title: ENDINGS[group.ending].headline,
      note: `cost ${costText(group.cost)}\n${group.count} of ${tried} starts`,
      colour: COLOURS[ENDINGS[group.ending].tone],
    }));
    const focused = [...this.gallery.root.children].indexOf(document.activeElement);
    const chosen = this.cards.findIndex((group) => group.start === this.chosen);
    this.gallery.update({ ...storyboardOf(layout, panels, this.style, 0), chosen });
    // With only one minimum the gallery is hidden, since it would just repeat the summary.
    this.gallery.root.style.display = groups.length > 1 ? "" : "none";
    this.gallery.root.children[focused]?.focus({ preventScroll: true });
    const ends = `${groups.length} distinct end${groups.length === 1 ? "" : "s"}`;
    const alone = groups.length === 1 && !right.length ? ` (${ENDINGS[groups[0].ending].headline.toLowerCase()})` : "";
    const stuck = count(groups.filter((group) => group.ending === "event-on-node"));
    const pits = stuck ? `${stuck} stop with an event on a node. ` : "";
    const hint =
      groups.length > 1
        ? `${pressWord()} one to play it, then pull at it.`
        : "Try another cost, or a scene that fails.";
    this.summary.textContent = `${method}: ${count(right)} of ${tried} starts are right, with ${ends}${alone}${tried < STARTS ? " so far…" : `. ${pits}${hint}`}`;
    this.root.inert = false;
    this.root.ariaBusy = String(tried < STARTS);
  }
}
