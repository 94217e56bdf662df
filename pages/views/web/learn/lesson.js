// @ts-check
// A lesson's knobs, its picture, its caption and its formulas.
// The figure follows the knobs in the browser, and Python is told their values when they are let go.

/** @import { Drawn } from "./figures.js" */
/** @import { Value } from "../../../../raygeo_core/plots/web/kit/knobs.js" */
import { element } from "../../../../raygeo_core/plots/web/dom.js";
import { LivePlayer } from "../../../../raygeo_core/plots/web/live/live_player.js";
import { FIGURES } from "./figures.js";
import { writeFormulas } from "./formula.js";
import { Knobs } from "../../../../raygeo_core/plots/web/kit/knobs.js";
import { Symbols } from "../../../../raygeo_core/plots/web/kit/marks.js";

/** @type {(a: Value[], b: Value[]) => boolean} */
const same = (a, b) => a.every((value, k) => value === b[k]);

export class LessonFigure {
  /** @param {HTMLElement} root */
  constructor(root) {
    this.root = root;
    root.classList.add("lesson");
    this.top = element(root, "div");
    this.playerRoot = element(root, "div", { class: "raygeo" });
    this.diagram = element(root, "div", { class: "diagram", role: "group" });
    this.sounds = element(root, "div", { class: "sounds" });
    this.caption = element(root, "div", { class: "caption", role: "status" });
    /** @type {any} What pages/views/lesson.py sends. */
    this.data = null;
    /** @type {Knobs | null} */
    this.knobs = null;
    /** @type {LivePlayer | null} */
    this.player = null;
    /** @type {Value[]} The knobs' values that were last sent to Python. */
    this.sent = [];
    /** The inputs of the last drawing, as JSON. A redraw is skipped if they are unchanged. */
    this.drawnFor = "";
    this.frame = 0;
    /** @type {(message: object) => void} Sends a message to Python. The page replaces this stub. */
    this.send = () => {};
  }

  /** @param {any} data */
  update(data) {
    this.data = data;
    if (!this.knobs) {
      const moved = () => (this.frame ||= requestAnimationFrame(() => this.draw()));
      this.knobs = new Knobs(this.top, data.knobs, moved, () => this.settle());
      this.knobs.show((this.sent = data.values));
      this.diagram.ariaLabel = data.title;
      writeFormulas(this.root, data.formulas, data.symbols);
    }
    this.root.style.setProperty("--size", data.large ? "1.2" : "1");
    this.draw();
  }

  settle() {
    const values = this.knobs?.values ?? [];
    if (this.frame) this.draw();
    if (!same(values, this.sent)) this.send({ values: (this.sent = values) });
  }

  draw() {
    cancelAnimationFrame(this.frame);
    this.frame = 0;
    const { name, scene, given, symbols, style, knobs, told, large } = this.data;
    const values = this.knobs?.values ?? [];
    const current = same(values, this.data.values);
    const asking =
      !told &&
      same(
        values,
        knobs.map((/** @type {{ first: Value }} */ knob) => knob.first),
      );
    const wanted = JSON.stringify([values, this.data.values, asking, large]);
    if (wanted === this.drawnFor) return;
    this.drawnFor = wanted;
    const drawn = FIGURES[name](values, { scene, given, current, asking, symbols: new Symbols(symbols), style });
    this.root.dataset.state = drawn.waiting ? "waiting" : current ? "current" : "ahead";
    this.caption.textContent = drawn.waiting ? "Computing…" : drawn.caption;
    this.diagram.toggleAttribute("hidden", !drawn.svg);
    this.diagram.innerHTML = drawn.svg ?? "";
    if (drawn.storyboard && !(drawn.waiting && this.player)) this.play(drawn);
    if (!drawn.waiting) this.offer(drawn.sounds ?? []);
  }

  /** @param {NonNullable<Drawn["sounds"]>} sounds */
  offer(sounds) {
    this.sounds.replaceChildren();
    for (const { label, wav } of sounds) {
      const holder = element(this.sounds, "label", {}, label);
      element(holder, "audio", { controls: "", "aria-label": label, src: `data:audio/wav;base64,${wav}` });
    }
  }

  /** @param {Drawn} drawn */
  play({ storyboard, annotate }) {
    const player = (this.player ??= new LivePlayer(this.playerRoot));
    Object.assign(player, { annotate });
    player.update({
      height: "clamp(280px, 100vh - 420px, 620px)",
      ...storyboard,
      name: "lesson",
      large: this.data.large,
    });
  }
}
