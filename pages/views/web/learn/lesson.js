// @ts-check
// A lesson's knobs, its reading and its picture. While the knobs differ from those that Python last answered
// for, the browser's own sketch stands in. A lesson with a chart has it in a Streamlit element of its own.

/** @import { Value } from "./knobs.js" */
/** @import { Sketch } from "./sketches.js" */
import { element } from "../../../../raygeo_core/plots/web/dom.js";
import { LivePlayer } from "../../../../raygeo_core/plots/web/live/live_player.js";
import { stageOf } from "../../../../raygeo_core/plots/web/live/stage.js";
import { Knobs } from "./knobs.js";
import { SKETCHES } from "./sketches.js";

const LOCKED = "Make a prediction to unlock the controls.";
const WAITING = "Waiting for the answer…";

/** @type {(a: Value[], b: Value[]) => boolean} */
const same = (a, b) => a.every((value, k) => value === b[k]);

export class LessonFigure {
  /** @param {HTMLElement} root */
  constructor(root) {
    this.root = root;
    root.classList.add("lesson");
    this.top = element(root, "div");
    this.reading = element(root, "div", { class: "reading", role: "status" });
    /** @type {any} What pages/views/lesson.py sends. */
    this.data = null;
    /** @type {Knobs | null} */
    this.knobs = null;
    /** @type {LivePlayer | null} */
    this.player = null;
    /** @type {Value[]} What Python was last told. */
    this.sent = [];
    /** Whether the chart has been drawn on since Python drew it. */
    this.sketched = false;
    this.frame = 0;
    /** @type {(message: object) => void} Streamlit's side replaces it. */
    this.send = () => {};
  }

  /** @param {any} data */
  update(data) {
    const begins = !this.knobs || data.locked;
    this.data = data;
    const knobs = (this.knobs ??= new Knobs(
      this.top,
      data.knobs,
      () => (this.frame ||= requestAnimationFrame(() => this.draw())),
      () => this.settle(knobs.values),
    ));
    if (begins) knobs.show((this.sent = data.values));
    knobs.root.disabled = data.locked;
    this.root.style.setProperty("--size", data.large ? "1.4" : "1");
    if (data.stage) this.player ??= new LivePlayer(element(this.root, "div", { class: "raygeo" }));
    this.draw();
  }

  /** @param {Value[]} values */
  settle(values) {
    if (this.frame) this.draw();
    if (!same(values, this.sent)) this.send({ values: (this.sent = values) });
  }

  draw() {
    cancelAnimationFrame(this.frame);
    this.frame = 0;
    const { data, player } = this;
    const values = this.knobs?.values ?? [];
    const answered = same(values, data.values);
    const wanted = data.sketch && (!answered || this.sketched);
    const sketch = wanted ? SKETCHES[data.sketch.name](values, data.scene, data.sketch) : null;
    this.root.dataset.by = answered ? "python" : sketch ? "browser" : "nobody";
    if (sketch?.chart) this.drawChart(sketch.chart);
    this.sketched = Boolean(sketch?.chart) && !answered;

    if (answered) {
      this.reading.textContent = data.locked ? LOCKED : data.reading;
      player?.update({ ...data.stage, ...data.frame, invitation: data.locked ? "" : data.stage.invitation });
    } else if (sketch) {
      /** @type {string} */
      const gapped = data.sketch.reading;
      this.reading.textContent = gapped.replace(/\{(\w+)\}/g, (_, name) => String(sketch.words[name]));
      if (sketch.picture) this.drawPicture(sketch.picture);
      player?.readout.mark(sketch.preview ? `Preview: ${sketch.preview}` : "", "doubtful");
    } else {
      this.reading.textContent = WAITING;
      player?.readout.mark(WAITING, "doubtful");
    }
  }

  /**
   * In the view of Python's picture, so that the room holds still.
   * @param {NonNullable<Sketch["picture"]>} picture
   */
  drawPicture({ layout, panel }) {
    const { stage, style, frame } = this.data;
    const own = stageOf(layout, [panel], style);
    const view = own.dim === stage.dim ? { low: stage.low, high: stage.high } : {};
    this.player?.update({ ...own, ...view, ...frame, truth: stage.truth && own.truth });
  }

  /** @param {NonNullable<Sketch["chart"]>} chart */
  drawChart({ traces, layout }) {
    const plot = document.querySelector(`.st-key-${this.data.chart} .js-plotly-plot`);
    if (plot) /** @type {any} */ (window).Plotly.update(plot, traces, layout);
  }
}
