// Panels under one camera and one timeline. Playing, scrubbing and turning never leave the browser.

import { clamp, known, unpackPoses } from "./algebra.js";
import { saveClip } from "./clip.js";
import { markMoments } from "./curve_notes.js";
import { Curves } from "./curves.js";
import { button, element, follow, remembered, setFace } from "./dom.js";
import { saveFigure } from "./download.js";
import { Foot } from "./foot.js";
import { targetOf, watchHover } from "./hand.js";
import { paint } from "./layers.js";
import { projection } from "./render/camera.js";
import { holding, margins, pictureOf } from "./render/picture.js";
import { Rig } from "./render/rig.js";
import { Run, Timeline } from "./run.js";
import { ViewTools } from "./view_tools.js";
import { slider } from "./slider.js";

export class Player {
  constructor(root) {
    this.root = root;
    this.playing = false;
    const stage = (this.stage = element(root, "div", { class: "stage" }));
    this.grid = element(stage, "div", { class: "panels" });
    this.annotate = (_view, _content, _size) => "";
    const players = remembered("players", new Set()).add(this);
    for (const one of players) if (one !== this && !one.root.isConnected) players.delete(one);

    this.bar = element(root, "div", { class: "bar" });
    this.toggle = button(this.bar, "play", "Play", () =>
      this.playing ? this.seek(this.place) : this.play(true),
    );
    this.toggle.className = "primary";
    this.steps = [
      button(this.bar, "back", "Step back", () => this.step(-1)),
      button(this.bar, "forward", "Step forward", () => this.step(1)),
    ];
    this.track = element(this.bar, "div", { class: "track" });
    this.slider = slider(this.track, "Timeline", { min: 0, max: 1, step: 0.001 }, (place) => this.seek(place));
    this.counter = element(this.bar, "span", { class: "counter" });
    this.tools = new ViewTools(this.bar, {
      save: (format) => this.save(format),
      choose: (key) => this.choose(key),
      changed: () => {
        this.foot.keys.clear();
        this.layOut();
      },
    });
    this.picker = this.tools.picker;
    this.raw = this.tools.raw;

    this.charts = element(root, "div", { class: "curves" });
    this.foot = new Foot(root, () => (this.filming = null));
    new ResizeObserver(() => requestAnimationFrame(() => this.data && this.layOut())).observe(this.grid);
  }

  update(data) {
    const fresh = data.id !== this.data?.id;
    this.data = data;
    this.size = data.large ? 1.25 : 1;
    this.root.style.setProperty("--size", this.size);
    this.root.style.setProperty("--height", data.height);
    this.root.classList.toggle("large", Boolean(data.large));
    if (data.leading) this.lead();
    if (fresh) this.load(data);
    this.layOut();
  }

  // Puts Play at the front of the page's Tab order. In a shadow root, that takes its host too.
  lead() {
    const { host } = this.root.getRootNode();
    this.toggle.tabIndex = 1;
    if (host) Object.assign(host, { tabIndex: 1, role: "group", ariaLabel: "The run" });
  }

  load(data) {
    this.filming = null;
    this.truth = data.truth && unpackPoses(data.truth, data)[0];
    this.runs = data.panels.map((panel) => new Run(panel, data));
    this.rig?.watchers.delete(this);
    this.rig = Rig.of(data.name, data.dim, Boolean(data.images?.length));
    const { nodes, events } = this.truth || this.runs[0].steady.at(-1);
    const [low, high] = data.room ? [[0, 0, 0], data.room] : [data.low, data.high];
    const misplaced = this.runs.find((run) => run.culprits)?.steady.at(-1).nodes ?? [];
    this.rig.suit([...nodes, ...events], low, high, misplaced);
    this.rig.watch(this);
    this.moving = this.runs.filter((run) => run.costs);
    this.timeline = new Timeline(this.runs, data.film);
    markMoments(this.track, this.moving, this.timeline, (place) => this.seek(place));
    const animated = this.timeline.last > 0;

    // Drawings are kept where possible, so that a drag goes on while a new result arrives.
    this.drawings = this.fill(this.grid, this.runs.length, (svg) => this.listen(svg));
    const measures = !this.moving[0]?.errors ? ["costs"] : this.runs.length > 1 ? ["errors"] : ["costs", "errors"];
    this.measures = animated ? measures : [];
    this.fill(this.charts, this.measures.length, (svg, k) => {
      const scrub = ([x]) => this.seek(this.curves[k].placeAt(x));
      svg.onpointerdown = (event) => follow(event, svg, scrub, (dragged, at) => dragged || scrub(at));
    });
    this.bar.hidden = !animated;
    const menuRow = animated ? this.bar : this.foot.root;
    if (this.tools.root.parentNode !== menuRow) menuRow.append(this.tools.root);

    const chosen = this.picker.value;
    const rays = this.runs.some((run) => run.doa?.some(known));
    this.tools.load(data, { animated, rays, raw: Boolean(this.moving[0]?.raw) });
    this.tools.show(this.rig);
    this.foot.keys.clear();
    this.choose(chosen, false);
    this.place = 1;
    const wanted = data.autoplay && !matchMedia("(prefers-reduced-motion: reduce)").matches;
    this.play(animated && (this.playing || Boolean(wanted)));
  }

  fill(parent, count, prepare) {
    while (parent.children.length > count) parent.lastChild.remove();
    while (parent.children.length < count)
      prepare(element(parent, "svg", { role: "img" }), parent.children.length - 1);
    return [...parent.children];
  }

  listen(svg) {
    svg.onpointerdown = (event) => {
      if (event.button || this.seize(event, svg)) return;
      const { kind, name } = targetOf(event, svg);
      const moved = event.pointerType === "touch" ? this.rig.swipe(this.view) : this.rig.drag(this.view, event.shiftKey);
      const key = kind ? `${kind} ${name}` : "";
      follow(event, svg, moved, (dragged) => dragged || this.choose(key === this.picker.value ? "" : key));
    };
    svg.onwheel = (event) => this.rig.wheel(event);
    watchHover(svg, (point) => {
      this.hover = point;
      this.looked();
    });
  }

  // Whether a press is taken for something other than the camera.
  seize(_event, _svg) {
    return false;
  }

  choose(key, redraw = true) {
    this.picker.value = key;
    if (this.picker.selectedIndex < 0) this.picker.selectedIndex = 0;
    const [order, count] = [this.picker.selectedIndex - 1, this.data.nodeNames.length];
    this.pick =
      order < 0
        ? null
        : order < count
          ? { kind: "nodes", index: order }
          : { kind: "events", index: order - count };
    if (redraw) this.draw();
  }

  looked() {
    this.tools.show(this.rig);
    if (!this.playing && this.extent) this.draw();
  }

  // A figure is the pictures and their legend. A clip also has the charts, if they are in view.
  async save(format) {
    if (format !== "gif") return saveFigure(this.root, this.drawings, format, this.keys);
    const drawings = [...this.drawings, ...(this.charts.hidden ? [] : this.charts.children)];
    const [take, place] = [(this.filming = {}), this.place];
    const goOn = (share) => {
      this.foot.hint(`Making the clip: ${Math.round(100 * share)} %`);
      return this.filming === take && this.root.isConnected;
    };
    this.seek(1);
    this.foot.cancel.hidden = false;
    await saveClip(this.root, drawings, [...this.foot.keys.values()], (at) => this.seek(at), goOn);
    if (this.filming && this.filming !== take) return;
    this.filming = null;
    this.foot.cancel.hidden = true;
    this.foot.hint("");
    this.seek(place);
  }

  play(on) {
    this.playing = on;
    setFace(this.toggle, on ? "pause" : "play", on ? "Pause" : "Play");
    cancelAnimationFrame(this.request);
    if (!on) return;
    if (this.place >= 1) this.place = 0;
    let before;
    const tick = (now) => {
      const seconds = Math.min(now - (before ?? now), 200) / 1000;
      before = now;
      this.place = Math.min(this.place + (seconds * this.tools.speed.value) / this.timeline.seconds, 1);
      if (this.place < 1 && this.root.isConnected) this.request = requestAnimationFrame(tick);
      else this.play(false);
      this.draw();
    };
    this.request = requestAnimationFrame(tick);
  }

  seek(place) {
    this.play(false);
    this.place = place;
    this.draw();
  }

  step(way) {
    const { stops } = this.timeline;
    const now = this.timeline.iteration(this.place);
    const next =
      way > 0 ? stops.find((stop) => stop > now + 1e-6) : stops.findLast((stop) => stop < now - 1e-6);
    this.seek(next === undefined ? +(way > 0) : this.timeline.place(next));
  }

  layOut() {
    // A stage that is `folded` shows its charts, and the buttons that step along them, only on request.
    const folded = Boolean(this.data.folded) && !this.tools.charts.checked;
    this.charts.hidden = folded || this.bar.hidden;
    for (const step of this.steps) step.hidden = folded;
    const count = this.runs.length;
    const columns = count === 4 ? 2 : Math.min(count, this.grid.clientWidth < 560 ? 2 : 3);
    this.grid.style.gridTemplateColumns = `repeat(${columns}, minmax(0, 1fr))`;
    this.grid.style.maxHeight = `${(Math.ceil(count / columns) * this.grid.clientWidth) / columns}px`;
    const { width, height } = this.drawings[0].getBoundingClientRect();
    this.extent = [width, height];
    this.curves = (folded ? [] : this.measures).map(
      (measure, k) => new Curves(this.charts.children[k], this.moving, this.timeline, measure, this.size),
    );
    this.draw();
  }

  // The raw view stays on the start, so that shrinking shows as shrinking.
  box(raw, run) {
    if (!raw) return holding(this.data.low, this.data.high, run.steady.at(-1), run.culprits);
    const points = this.moving
      .flatMap(({ unsteady: [first] }) => [...first.nodes, ...first.events])
      .filter(known);
    return [Math.min, Math.max].map((end) => [0, 1, 2].map((axis) => end(...points.map((p) => p[axis]))));
  }

  // What panel `k` shows now. Regions belong to the end of a run.
  content(k, iteration, raw) {
    const run = this.runs[k];
    return {
      ...run,
      ...run.blameAt(iteration),
      pose: run.poseAt(iteration, raw),
      regions: !raw && iteration >= run.iterations.at(-1) ? run.regions : null,
      marks: raw ? null : this.data.marks,
      pick: this.pick,
      hover: this.hover,
      switched: this.tools.switched,
      hurried: this.playing,
      truth: !raw && this.truth,
    };
  }

  draw() {
    const raw = this.raw.checked;
    const data = raw ? { ...this.data, room: null, unit: "", images: [] } : this.data;
    const iteration = this.timeline.iteration(this.place);
    const [width, height] = this.extent;
    const size = this.size * clamp(Math.min(width, 1.4 * height) / 400, 0.7, 1);
    const [camera, home] = [this.rig.camera, this.rig.home].map((one) => ({ ...one, flat: data.images?.length }));
    const margin = margins(data, this.runs[0], size);
    this.views = this.runs.map((run) => projection(camera, home, ...this.box(raw, run), width, height, margin));
    [this.view] = this.views;
    this.keys = [];
    this.runs.forEach((run, k) => {
      const [view, content] = [this.views[k], this.content(k, iteration, raw)];
      if (content.note && iteration >= run.iterations.at(-1)) content.title += `  ${content.note}`;
      if (width > 0) {
        const { svg, keys, switches } = pictureOf(view, data, content, size);
        paint(this.drawings[k], view, data.images, svg + this.annotate(view, content, size));
        this.keys.push(...keys);
        this.tools.addSwitches(switches);
      }
      this.drawings[k].dataset.iteration = Math.min(iteration, run.iterations.at(-1)).toFixed(2);
      this.drawings[k].ariaLabel = run.title || "The scene";
    });
    this.foot.addKeys(this.keys);
    this.root.dataset.shows = this.data.id;
    if (this.curves === this.charted?.[0] && iteration === this.charted[1]) return;
    this.charted = [this.curves, iteration];
    for (const curves of this.curves) curves.show(iteration);
    this.slider.value = this.place;
    this.counter.textContent = this.data.film
      ? `${Math.round(100 * this.place)} %`
      : `${Math.floor(iteration + 1e-6)} / ${this.timeline.last}`;
    this.counter.title =
      this.data.film || !this.moving.length ? "" : this.runs.length === 1 ? `Iteration. The run's end: ${this.runs[0].reason}` : "Iteration";
  }
}
