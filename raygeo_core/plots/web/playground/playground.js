// @ts-check
// The playground. It holds the state, and tells each of its parts when the state changes and when it is solved.
//
// From the top, the page has an opening, the sandbox, the gallery of starts and the lesson on why rays work.
// In the sandbox, controls.js is the strip and pictures.js has the verdicts, the editor and the player.
// runs.js solves a state, and address.js keeps the state in the address.

/** @import { Estimating, Layout, Measuring, Scene } from "../live/types.js" */
/** @import { Style } from "../live/storyboard.js" */
/** @import { Limits, State } from "./address.js" */
/** @import { Runs } from "./runs.js" */
import { button, element } from "../dom.js";
import { saveFile } from "../download.js";
import { onClicker } from "../lecture/clicker.js";
import { inSlices } from "../live/work.js";
import { WhyRays } from "../why/why.js";
import { fragmentOf, notShown, stateIn } from "./address.js";
import { toDimension } from "./changes.js";
import { Controls } from "./controls.js";
import { Minima } from "./minima.js";
import { Pictures } from "./pictures.js";
import { runsOf } from "./runs.js";
import { layoutFault } from "./layout_fault.js";

/** @typedef {{ name: string, title?: string, group?: string, caption: string, scene: Scene }} Preset */
/** @typedef {Limits & Style & { scene: Scene, note: string, presets: Preset[], lines: Record<string, object> }} Setup */

/**
 * Something on the page that follows the playground.
 * @typedef {object} Part
 * @property {(state: State) => void} [show] is called at once when the state has changed
 * @property {(runs: Runs, replay: boolean) => void} [solved] is called when that state has been solved
 * @property {(reason: string) => void} [refused] is called instead if the scene cannot be measured
 */

// The URL is updated once the state has not changed for this many milliseconds, since browsers limit its update rate.
const ADDRESS_MS = 150;
/** The "Why rays work" lesson waits this many milliseconds to draw, so that the first estimate appears before it. */
const LESSON_DELAY_MS = 400;

/** @type {(a: unknown, b: unknown) => boolean} */
const equal = (a, b) => JSON.stringify(a) === JSON.stringify(b);

export class Playground {
  /**
   * @param {HTMLElement} root holds the empty sections that playground.py writes
   * @param {Setup} setup
   */
  constructor(root, setup) {
    this.setup = setup;
    const listed = !setup.note && setup.presets.some(({ scene }) => equal(scene, setup.scene));
    const given = { name: "The given scene", caption: setup.note, scene: setup.scene };
    /** @type {Preset[]} */
    this.presets = listed ? setup.presets : [given, ...setup.presets];
    /** @type {State} */
    this.state = { scene: setup.scene, beside: "", start: -1 };
    /** The scene as it was last run. If the user picked a start in the gallery, that is its given start. */
    this.played = setup.scene;
    /** @type {Set<string>} What the user may not change: "nodes", "events", and the keys of controls. */
    this.locked = new Set();
    /** Names what is being edited. The editor forgets its undo history when this name changes. */
    this.subject = "";
    /**
     * The last state of each edition. A new edition begins whenever the whole scene is replaced, so that Undo can bring
     * the old state back. See pages/session/editions.py.
     * @type {State[]}
     */
    this.editions = [];
    this.edition = 0;
    /** Whether the next update of the URL adds an entry to the browser's history, rather than replacing one. */
    this.newEntry = false;
    this.sliding = false;
    this.addressTimer = 0;
    this.cancel = () => {};

    const section = (/** @type {string} */ name) => /** @type {HTMLElement} */ (root.querySelector(`.${name}`));
    this.sandbox = section("sandbox");
    /** The section with the title and the task. The pictures take the height that it leaves. */
    this.brief = section("brief");
    new ResizeObserver(() => this.sandbox.style.setProperty("--brief", `${this.brief.offsetHeight}px`)).observe(this.brief);
    this.complaint = element(this.brief, "p", { class: "note bad", role: "alert", hidden: "" });
    this.controls = new Controls(this.sandbox, this);
    this.pictures = new Pictures(this.sandbox, this);
    this.minima = new Minima(root, setup, (start) => {
      this.change({ start }, true);
      this.pictures.root.scrollIntoView({ block: "nearest", behavior: "smooth" });
    });
    this.lesson = this.addLesson(root);
    /** @type {Part[]} */
    this.parts = [this.controls, this.pictures];
    addEventListener("hashchange", () => this.open());
    onClicker((way) => this.turn(way));
    this.open();
  }

  /**
   * Handles a press of the presentation clicker. It does nothing here, and `Handout` overrides it to turn the steps.
   * @param {number} _way
   * @returns {boolean} whether it was used
   */
  turn(_way) {
    return false;
  }

  /**
   * Puts the lesson on why rays work at the end of the page, and a button that leads there in the header.
   * @param {HTMLElement} root
   * @returns {HTMLElement}
   */
  addLesson(root) {
    const lesson = element(root, "section", { class: "lesson" });
    element(lesson, "h2", {}, "Why rays work");
    const figures = new WhyRays(element(lesson, "div", { class: "raygeo" }));
    setTimeout(() => figures.update(this.setup), LESSON_DELAY_MS);
    const header = element(this.brief.querySelector("header"), "div", { class: "raygeo onward" });
    button(header, "Why rays work ↓", "Why rays work", () => lesson.scrollIntoView({ behavior: "smooth" }));
    return lesson;
  }

  /** The preset that the scene still equals, if any. */
  get preset() {
    const { layout, measuring, estimating } = this.state.scene;
    return this.presets.find(({ scene }) =>
      equal([scene.layout, scene.measuring, scene.estimating.method], [layout, measuring, estimating.method]),
    );
  }

  /** Shows the state in the address, or else the scene that the page came with. */
  async open() {
    const found = await stateIn(location.href, this.setup);
    const state = found && typeof found === "object" ? found : { scene: this.setup.scene, beside: "", start: -1 };
    this.beginEdition();
    this.state = state;
    this.complain(typeof found === "string" ? `${found} The scene that this page came with is shown instead.` : notShown(state));
    this.refresh(false);
  }

  /**
   * Shows the state in a pasted link.
   * @param {string} link a link of the app or of a playground. A link that cannot be used changes nothing.
   */
  async openLink(link) {
    const found = (await stateIn(link.trim(), this.setup)) ?? "That link holds no scene. Copy a whole link from RayGeo.";
    if (typeof found === "string") return this.complain(found);
    this.replace(found);
    this.complain(notShown(found));
  }

  /** @param {string} sentence */
  complain(sentence) {
    this.complaint.hidden = !sentence;
    this.complaint.textContent = sentence;
  }

  /** Saves the state for Undo. Call this before the state is replaced as a whole. */
  beginEdition() {
    this.editions[this.edition] = this.state;
    this.edition = this.editions.length;
  }

  /**
   * Puts another scene in the place of this one. Undo and the browser's Back both return to this one.
   * @param {Partial<State>} fields
   */
  replace(fields) {
    this.beginEdition();
    this.newEntry = true;
    this.change({ start: -1, aside: {}, ...fields });
  }

  /**
   * Takes a layout from the editor.
   * @param {Layout & { edition?: number }} sent If Undo sends an earlier edition, its whole state is restored.
   */
  edit({ edition = this.edition, ...layout }) {
    if (edition !== this.edition) {
      this.editions[this.edition] = this.state;
      [this.state, this.edition] = [this.editions[edition], edition];
    }
    this.changeScene({ layout });
  }

  /**
   * Changes some fields of the state, solves it again and updates the address.
   * @param {Partial<State>} fields
   * @param {boolean} replay whether only the start is new: the gallery then stays, and the run is played
   */
  change(fields, replay = false) {
    this.state = { ...this.state, ...fields };
    this.complaint.hidden = true;
    this.refresh(replay);
    clearTimeout(this.addressTimer);
    this.addressTimer = setTimeout(() => this.writeAddress(), ADDRESS_MS);
  }

  async writeAddress() {
    const { state } = this;
    const address = new URL(location.href);
    address.hash = await fragmentOf(state);
    try {
      if (state !== this.state) return;
      history[this.newEntry ? "pushState" : "replaceState"](null, "", address);
      this.newEntry = false;
    } catch {
      // A sandboxed frame cannot change its address, so the error is ignored.
    }
  }

  /** @param {Partial<Scene>} fields */
  changeScene(fields) {
    this.change({ scene: { ...this.state.scene, ...fields } });
  }

  /** @param {Partial<Estimating>} fields */
  estimate(fields) {
    this.state.start = -1;
    this.changeScene({ estimating: { ...this.state.scene.estimating, ...fields } });
  }

  /** @param {string} name */
  load(name) {
    this.replace({ scene: this.presets.find((one) => one.name === name)?.scene });
  }

  /** @param {number} dim */
  inDimension(dim) {
    this.change(toDimension(this.state, dim));
  }

  /** @param {Measuring} measuring */
  slide(measuring) {
    const scene = { ...this.state.scene, measuring };
    this.state = { ...this.state, scene };
    this.sliding = true;
    this.cancel();
    this.minima.stop();
    this.controls.show(this.state);
    const { player } = this.pictures;
    if (!player.root.inert && player.data) player.follow(scene.layout, measuring);
  }

  settle() {
    if (this.sliding) this.change({});
    this.sliding = false;
  }

  save() {
    const scene =
      this.state.start < 0 ? this.state.scene : { ...this.state.scene, estimating: this.played.estimating };
    saveFile(new Blob([`${JSON.stringify(scene, null, 1)}\n`], { type: "application/json" }), "scene.json");
  }

  /** @param {boolean} replay */
  refresh(replay) {
    const { state, parts, minima } = this;
    this.cancel();
    for (const part of parts) part.show?.(state);
    minima.chosen = state.start;
    if (!replay) minima.stop();
    const fault = layoutFault(state.scene.layout);
    if (fault) return parts.forEach((part) => part.refused?.(fault));
    const solved = (/** @type {Runs} */ runs) => {
      this.played = runs.scene;
      for (const part of parts) part.solved?.(runs, replay);
      if (!replay && !minima.root.hidden) minima.begin(runs.results[0], runs.scene.layout, runs.scene.estimating.seed);
    };
    const { player } = this.pictures;
    const waiting = () => player.data && player.readout.mark("Solving…", "doubtful");
    this.cancel = inSlices(runsOf(state, this.setup), solved, waiting);
  }
}
