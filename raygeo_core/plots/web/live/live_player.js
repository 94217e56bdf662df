// @ts-check
// A player that can also solve in the browser. If a panel has the field `fit`, the user can drag its nodes.
// If the storyboard has the field `follow`, its panels are solved again while the user drags in the editor.

/** @import { Layout, Measuring, Work } from "./types.js" */
import { follow, pointerAt, remembered } from "../dom.js";
import { keepStillWhile, targetOf } from "../hand.js";
import { Player } from "../player.js";
import { DragPreview, inForce, isShown } from "./drag_preview.js";
import { PullGesture } from "./pull_gesture.js";
import { Readout } from "./readout.js";
import { advance } from "./work.js";

const SOLVING_MS = 10; // the milliseconds of each frame that the solver may use
const [KEY_PIXELS, KEY_RADIANS] = [12, Math.PI / 18];
/** @type {Record<string, number[]>} */
const ARROWS = { ArrowLeft: [-1, 0], ArrowRight: [1, 0], ArrowUp: [0, -1], ArrowDown: [0, 1] };
const KEYS = "Arrows pull, Shift+arrows turn, N takes the next node, Enter lets go";

/** @typedef {{ layout: Layout, moving: boolean, revision: number }} Edit what an editor shows */

export class LivePlayer extends Player {
  /** @param {HTMLElement} root */
  constructor(root) {
    super(root);
    this.readout = new Readout(this.foot, this.charts, () => this.rest());
    /** @type {object[]} What each panel shows in place of its run. */
    this.overrides = [];
    /** @type {DragPreview | null} */
    this.following = null;
    /** @type {PullGesture | null} */
    this.grabbing = null;
    /** @type {Edit | null} */
    this.edit = null;
    /**
     * The noise settings from a slider, kept until Python sends a storyboard that was made with them.
     * @type {{ measuring: Measuring, moving: boolean } | null}
     */
    this.slid = null;
    this.keyed = { offset: [0, 0], angle: 0 };
    /** @type {(() => void) | null} */
    this.job = null;
    this.frame = 0;
    /** Whether a pointer is down on a node that can be pulled. */
    this.pressed = false;
    this.raw.addEventListener("change", () => this.rest());
  }

  /** @param {any} data */
  update(data) {
    const [fresh, earlier] = [data.id !== this.data?.id, this.data];
    if (data.follow)
      remembered("followers", {})[data.follow.editor] = (/** @type {Edit} */ edit) => this.watch(edit);
    const sameNames = ["dim", "nodeNames", "eventNames"].every(
      (key) => String(data[key]) === String(earlier?.[key]),
    );
    if (fresh && !(this.following && sameNames)) this.overrides = [];
    super.update(data);
    const { following, edit, slid } = this;
    if (!fresh) return;
    if (slid?.moving && edit && sameNames) return this.follow(edit.layout, slid.measuring);
    this.slid = null;
    if (!following || !edit || !(edit.moving || !isShown(edit.layout, this))) return this.rest();
    if (!sameNames) this.following = null;
    this.follow(edit.layout);
  }

  /**
   * Follows an editor from the user's first change until Python sends a storyboard for the edited layout.
   * @param {Edit} edit
   */
  watch(edit) {
    const byHand = edit.moving || (this.edit && edit.revision > this.edit.revision);
    this.edit = edit;
    if (!this.root.isConnected || (this.slid && !byHand) || !(byHand || this.following)) return;
    if (!isShown(edit.layout, this) || (edit.moving && this.following)) this.follow(edit.layout);
    else if (this.following) this.rest();
  }

  /**
   * Shows the estimate of a changed scene, until `rest` or the next storyboard.
   * @param {Layout} layout
   * @param {Measuring} [measuring]
   */
  follow(layout, measuring) {
    if (!this.following) this.takeOver();
    (this.following ??= new DragPreview(this)).follow(layout, measuring);
  }

  /**
   * Previews a new level of DoA noise from a slider, until Python sends a storyboard with that level.
   * @param {number} degrees
   * @param {boolean} moving whether the user is still dragging the slider
   */
  slideNoise(degrees, moving) {
    if (!this.edit) return;
    const shown = inForce(this.data.follow.measuring);
    const settled = !moving && degrees === shown.doa_noise_deg;
    this.slid = settled ? null : { measuring: { ...shown, doa_noise_deg: degrees }, moving };
    if (this.slid) this.follow(this.edit.layout, this.slid.measuring);
    else this.rest();
  }

  takeOver() {
    this.grabbing = this.following = null;
    this.overrides = [];
    this.raw.checked = false;
    this.readout.hide();
    this.play(false);
    this.place = 1;
  }

  /** Stops showing live results, and shows the storyboard's own run again. */
  rest() {
    this.grabbing = this.following = null;
    this.perform(null);
    this.readout.hide();
    this.readout.mark(this.data.invitation ?? "");
    this.show([]);
  }

  /**
   * Shows other contents in the panels, such as `{ pose, doa, regions }`. An empty list shows the runs again.
   * @param {object[]} overrides
   */
  show(overrides) {
    this.overrides = overrides;
    // The page dims its verdict while `data-live` is set, because the verdict is then not about the picture shown.
    const host = this.root.getRootNode().host ?? this.root;
    host.toggleAttribute("data-live", Boolean(overrides.length || this.following));
    this.draw();
  }

  /**
   * Runs the work for some time in each frame, in place of any earlier work, and calls `report` after each slice.
   * @template Result
   * @param {Work<Result> | null} work
   * @param {(done: boolean, result: Result) => void} [report]
   */
  perform(work, report, milliseconds = SOLVING_MS) {
    this.job =
      work &&
      (() => {
        const { done = false, value } = advance(work, milliseconds);
        if (!done && this.root.isConnected) this.perform(work, report, milliseconds);
        report?.(done, /** @type {Result} */ (value));
      });
    this.frame ||= requestAnimationFrame(() => {
      const { job } = this;
      [this.frame, this.job] = [0, null];
      job?.();
    });
  }

  /**
   * @param {number} panel
   * @returns {boolean}
   */
  grabbable(panel) {
    return "fit" in (this.runs?.[panel] ?? {}) && !this.following && !this.raw.checked;
  }

  /**
   * @param {number} panel
   * @param {number} iteration
   * @param {boolean} raw
   */
  content(panel, iteration, raw) {
    const own = super.content(panel, iteration, raw);
    const other = this.overrides[panel];
    // The run's culprits are not marked in a picture that the user has changed, since they may no longer be to blame.
    const unblamed = { note: "", culprits: null, bound: null, wild: null, failed: false, hurried: Boolean(this.following) };
    const shown = other ? { ...own, ...unblamed, ...other } : own;
    return { ...shown, rings: this.grabbable(panel) && this.place === 1 };
  }

  /**
   * @param {number} panel
   * @param {number} node
   * @param {boolean} turning
   */
  hold(panel, node, turning) {
    if (this.grabbing?.panel !== panel) this.takeOver();
    const grabbing = (this.grabbing ??= new PullGesture(this, panel));
    this.perform(null);
    grabbing.seize(node, turning);
    return grabbing;
  }

  /**
   * @param {PointerEvent} event
   * @param {SVGElement} svg
   */
  seize(event, svg) {
    const { kind, index, name } = targetOf(event, svg);
    const panel = this.drawings?.indexOf(svg) ?? -1;
    if (!this.grabbable(panel) || (kind !== "nodes" && kind !== "handle")) return false;
    const node = /** @type {SVGElement} */ (svg.querySelector(`[data-kind="nodes"][data-index="${index}"]`));
    const [x, y] = ["cx", "cy"].map((axis) => Number(node.getAttribute(axis)));
    const bearing = (/** @type {number[]} */ at) => Math.atan2(y - at[1], at[0] - x);
    const first = bearing(pointerAt(event, svg));
    /** @type {PullGesture | undefined} */
    let grabbing;
    const moved = (/** @type {number[]} */ at, /** @type {number[]} */ offset) => {
      grabbing ??= this.hold(panel, Number(index), kind === "handle");
      if (grabbing !== this.grabbing) return;
      if (kind === "handle") grabbing.move([0, 0], bearing(at) - first);
      else grabbing.move(offset, 0);
    };
    this.pressed = true;
    follow(event, svg, moved, (/** @type {boolean} */ dragged) => {
      this.pressed = false;
      if (dragged) this.grabbing?.release();
      else this.choose(`nodes ${name}` === this.picker.value ? "" : `nodes ${name}`);
    });
    return true;
  }

  /** @param {SVGElement} svg */
  listen(svg) {
    super.listen(svg);
    const panel = () => this.drawings?.indexOf(svg) ?? -1;
    svg.onkeydown = (event) =>
      this.grabbable(panel()) && this.key(event, panel()) ? event.preventDefault() : undefined;
    keepStillWhile(svg, () => this.pressed);
    svg.onfocus = () => svg.matches(":focus-visible") && this.readout.mark(KEYS);
    svg.onblur = () => {
      this.grabbing?.release();
      if (!this.following && !this.grabbing) this.readout.mark(this.data.invitation ?? "");
    };
  }

  /** @param {any} data */
  load(data) {
    super.load(data);
    this.drawings?.forEach((svg, panel) => {
      const able = "fit" in data.panels[panel];
      svg.classList.toggle("grabbable", able);
      svg.setAttribute("role", able ? "application" : "img");
      if (able) svg.tabIndex = 0;
      else svg.removeAttribute("tabindex");
    });
  }

  /**
   * Handles a key press, and returns whether the key was used.
   * @param {KeyboardEvent} event
   * @param {number} panel
   */
  key({ key, shiftKey, ctrlKey, metaKey, altKey }, panel) {
    const [arrow, names] = [ARROWS[key], this.data.nodeNames];
    const picked = this.pick?.kind === "nodes" ? this.pick.index : -1;
    if (ctrlKey || metaKey || altKey) return false;
    if (key === "Escape") this.rest();
    else if (key === "Enter" || key === " ") this.grabbing?.release();
    else if (key.toLowerCase() === "n") {
      this.grabbing?.release();
      this.choose(picked + 1 < names.length ? `nodes ${names[picked + 1]}` : "");
    } else if (arrow) {
      const held = this.grabbing?.held;
      if (!held || (shiftKey && !held.turning)) {
        this.hold(panel, held?.node ?? Math.max(picked, 0), shiftKey);
        this.keyed = { offset: [0, 0], angle: 0 };
      }
      const { keyed } = this;
      if (shiftKey) keyed.angle -= KEY_RADIANS * (arrow[0] + arrow[1]);
      else keyed.offset = keyed.offset.map((value, axis) => value + KEY_PIXELS * arrow[axis]);
      this.grabbing?.move(keyed.offset, keyed.angle);
    } else return false;
    return true;
  }

  /** @param {boolean} on */
  play(on) {
    if (on && this.grabbing) this.rest();
    super.play(on && !this.following);
  }

  /** @param {number} place */
  seek(place) {
    if (this.grabbing) this.rest();
    if (!this.following) super.seek(place);
  }

  layOut() {
    super.layOut();
    this.readout.place();
  }
}
