// Panels under one camera and one timeline. Playing, scrubbing and turning never leave the browser.

import { clamp, known, unpackPoses } from "./algebra.js";
import { OBLIQUE, PLAN, projection } from "./camera.js";
import { Curves } from "./curves.js";
import { button, element, follow, remembered, setFace } from "./dom.js";
import { saveFigure } from "./download.js";
import { paint } from "./layers.js";
import { Run, Timeline } from "./run.js";
import { drawLegend, drawScene, label } from "./scene.js";

export class Player {
  constructor(root) {
    this.root = root;
    this.playing = false;
    const stage = (this.stage = element(root, "div", { class: "stage" }));
    this.grid = element(stage, "div", { class: "panels" });

    const tools = element(stage, "div", { class: "tools" });
    button(tools, "closer", "Zoom in", () => this.zoom(1.3));
    button(tools, "farther", "Zoom out", () => this.zoom(1 / 1.3));
    button(tools, "home", "Reset the view", () => this.look(this.home));
    for (const format of ["png", "svg"]) {
      const drawings = () => [...root.querySelectorAll(".panels svg, .curves svg")];
      button(tools, format.toUpperCase(), `Download as ${format.toUpperCase()}`, () =>
        saveFigure(root, drawings(), format),
      );
    }

    this.bar = element(root, "div", { class: "bar" });
    this.toggle = button(this.bar, "play", "Play", () =>
      this.playing ? this.seek(this.place) : this.play(true),
    );
    this.toggle.className = "primary";
    button(this.bar, "back", "Step back", () => this.step(-1));
    button(this.bar, "forward", "Step forward", () => this.step(1));
    this.slider = element(this.bar, "input", {
      type: "range",
      min: 0,
      max: 1,
      step: 0.001,
      "aria-label": "Timeline",
    });
    this.slider.oninput = () => this.seek(+this.slider.value);
    this.counter = element(this.bar, "span", { class: "counter" });
    this.speed = element(this.bar, "select", { "aria-label": "Speed", title: "Speed" });
    for (const speed of [0.25, 0.5, 1, 2, 4])
      this.speed.add(new Option(`${speed}×`, speed, false, speed === 1));

    this.charts = element(root, "div", { class: "curves" });
    const foot = element(root, "div", { class: "foot" });
    this.legend = element(foot, "div", { class: "legend" });
    this.picker = element(foot, "select", {
      "aria-label": "Rays to show",
      title: "Or click a node or an event",
    });
    this.picker.onchange = () => this.choose(this.picker.value);
    this.rawLabel = element(foot, "label", {
      title: "The solver's own frame, with its drift and shrinking left in",
    });
    this.raw = element(this.rawLabel, "input", { type: "checkbox" });
    this.rawLabel.append("Raw view");
    this.raw.onchange = () => this.draw();
    new ResizeObserver(() => requestAnimationFrame(() => this.data && this.layOut())).observe(this.grid);
  }

  update(data) {
    const fresh = data.id !== this.data?.id;
    this.data = data;
    this.size = data.large ? 1.4 : 1;
    this.root.style.setProperty("--size", this.size);
    this.root.style.setProperty("--height", data.height);
    this.root.classList.toggle("wide", Boolean(data.wide));
    if (fresh) this.load(data);
    this.layOut();
  }

  load(data) {
    this.home = data.dim === 2 || data.images?.length ? PLAN : OBLIQUE;
    this.camera = remembered(`camera ${data.name} ${data.dim} ${this.home.pitch}`, { ...this.home });
    this.truth = data.truth && unpackPoses(data.truth, data)[0];
    this.runs = data.panels.map((panel) => new Run(panel, data));
    this.moving = this.runs.filter((run) => run.costs);
    this.timeline = new Timeline(this.runs);
    const animated = this.moving.length > 0;

    // Drawings are kept where possible, so that a drag goes on while a new result arrives.
    this.drawings = this.fill(this.grid, this.runs.length, (svg) => this.listen(svg));
    this.measures = !animated ? [] : this.runs.length > 1 ? ["errors"] : ["costs", "errors"];
    this.fill(this.charts, this.measures.length, (svg, k) => {
      const scrub = ([x]) => this.seek(this.curves[k].placeAt(x));
      svg.onpointerdown = (event) => follow(event, svg, scrub, (dragged, at) => dragged || scrub(at));
    });
    this.bar.hidden = this.charts.hidden = this.rawLabel.hidden = !animated;
    this.raw.checked &&= animated;

    const any = (has) => this.runs.some(has);
    const chosen = this.picker.value;
    const names = any((run) => run.doa)
      ? [...data.nodeNames.map((n) => ["nodes", n]), ...data.eventNames.map((n) => ["events", n])]
      : [];
    this.picker.replaceChildren(
      new Option("All rays", ""),
      ...names.map(([kind, name]) => new Option(name, `${kind} ${name}`)),
    );
    this.picker.hidden = !names.length;
    this.legend.innerHTML = drawLegend(data, {
      node: true,
      event: true,
      "ray and tip": names.length,
      truth: this.truth,
      surveyed: data.surveyed?.length,
      outlier: any((run) => run.outliers.size),
      "95 % region": any((run) => run.regions),
    });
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
      const { kind, name } = event.target.dataset;
      const { yaw, pitch, pan } = this.camera;
      const [width, height] = this.extent;
      const moved = (_, [dx, dy]) => {
        if (this.data.dim === 2 || event.shiftKey)
          this.look({ pan: [pan[0] + dx / width, pan[1] + dy / height] });
        else this.look({ yaw: yaw - dx / 130, pitch: clamp(pitch + dy / 130, -Math.PI / 2, Math.PI / 2) });
      };
      const key = kind ? `${kind} ${name}` : "";
      follow(event, svg, moved, (dragged) => dragged || this.choose(key === this.picker.value ? "" : key));
    };
    svg.onwheel = (event) => {
      if (!event.ctrlKey && !event.metaKey) return;
      event.preventDefault();
      this.zoom(Math.exp(clamp(-event.deltaY / 200, -0.3, 0.3)));
    };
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

  look(change) {
    Object.assign(this.camera, change);
    if (!this.playing) this.draw();
  }

  zoom(factor) {
    const zoom = clamp(this.camera.zoom * factor, 0.1, 1000);
    this.look({ zoom, pan: this.camera.pan.map((value) => (value * zoom) / this.camera.zoom) });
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
      this.place = Math.min(this.place + (seconds * this.speed.value) / this.timeline.seconds, 1);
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
    const count = this.runs.length;
    const columns = count === 4 ? 2 : Math.min(count, this.grid.clientWidth < 560 ? 2 : 3);
    this.grid.style.gridTemplateColumns = `repeat(${columns}, minmax(0, 1fr))`;
    this.grid.style.maxHeight = `${(Math.ceil(count / columns) * this.grid.clientWidth) / columns}px`;
    const { width, height } = this.drawings[0].getBoundingClientRect();
    this.extent = [width, height];
    this.curves = this.measures.map(
      (measure, k) => new Curves(this.charts.children[k], this.moving, this.timeline, measure, this.size),
    );
    this.draw();
  }

  // The raw view stays on the start, so that shrinking shows as shrinking.
  box(raw) {
    if (!raw) return [this.data.low, this.data.high];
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
      pose: run.poseAt(iteration, raw),
      regions: !raw && iteration >= run.iterations.at(-1) ? run.regions : null,
      marks: raw ? null : this.data.marks,
      pick: this.pick,
      hurried: this.playing,
      truth: !raw && !run.hollow && this.truth,
    };
  }

  draw() {
    const raw = this.raw.checked;
    const data = raw ? { ...this.data, room: null, unit: "", images: [] } : this.data;
    const iteration = this.timeline.iteration(this.place);
    const [width, height] = this.extent;
    const size = this.size * clamp(Math.min(width, 1.4 * height) / 400, 0.7, 1);
    const view = (this.view = projection(
      this.camera,
      this.home,
      ...this.box(raw),
      width,
      height,
      this.runs[0].title ? (this.runs[0].subtitle ? 38 : 27) * this.size : (data.room ? 18 : 28) * size,
    ));
    this.runs.forEach((run, k) => {
      const content = this.content(k, iteration, raw);
      let svg = width > 0 ? drawScene(view, data, content, size) : "";
      if (run.title) {
        const ended = content.note && iteration >= run.iterations.at(-1);
        const title = ended ? `${run.title}  ${content.note}` : run.title;
        const fitted = (text, most) => Math.min(most * this.size, (width - 14) / (0.56 * text.length));
        svg += label(
          [9, 17 * this.size],
          title,
          fitted(title, 13.5),
          run.colour ?? "currentColor",
          'font-weight="700"',
        );
        if (run.subtitle)
          svg += label(
            [9, 31 * this.size],
            run.subtitle,
            fitted(run.subtitle, 11),
            "currentColor",
            'fill-opacity="0.7"',
          );
      }
      paint(this.drawings[k], view, data.images, svg);
      this.drawings[k].dataset.iteration = Math.min(iteration, run.iterations.at(-1)).toFixed(2);
      this.drawings[k].ariaLabel = run.title || "The scene";
    });
    this.root.dataset.shows = this.data.id;
    if (this.curves === this.charted?.[0] && iteration === this.charted[1]) return;
    this.charted = [this.curves, iteration];
    for (const curves of this.curves) curves.show(iteration);
    this.slider.value = this.place;
    this.counter.textContent = `${Math.floor(iteration + 1e-6)} / ${this.timeline.last}`;
    this.counter.title =
      this.runs.length === 1 ? `Iteration. The run's end: ${this.runs[0].reason}` : "Iteration";
  }
}
