// The floor plan, and in 3D the elevation. Edits show at once and go to Python with a rising revision.
// Python echoes the revision it has taken, and a layout that is older, or comes in mid-drag, is ignored.

import { clamp, fromAngles, rows, unpack, unpackPoses } from "./algebra.js";
import { ELEVATION, PLAN, projection } from "./camera.js";
import { button, element, follow, remembered } from "./dom.js";
import { paint } from "./layers.js";
import { drawScene, label, nodeColours, roundStep, shifted } from "./scene.js";

const HISTORY = 200;
const ANGLES = [
  ["Yaw", 180],
  ["Pitch", 90],
  ["Roll", 180],
];
const canonical = ({ room, nodes, events }) =>
  JSON.stringify([
    room,
    ...[nodes, events].map((items) =>
      items.map((one) => [one.name, one.position, one.angles_deg, !!one.surveyed]),
    ),
  ]);
const inSpace = (position) => [position[0], position[1], position[2] ?? 0];

export class Editor {
  constructor(root) {
    this.root = root;
    root.tabIndex = 0;
    root.classList.add("editor");
    root.onkeydown = (event) => this.key(event);
    this.views = [PLAN, ELEVATION].map((camera) => {
      const svg = element(root, "svg", { class: camera === PLAN ? "plan" : "elevation", role: "img" });
      svg.ariaLabel = camera === PLAN ? "Floor plan" : "Elevation";
      const view = { svg, camera, axes: camera === PLAN ? [0, 1] : [0, 2] };
      svg.onpointerdown = (event) => event.button || this.press(event, view);
      return view;
    });

    const bar = element(root, "div", { class: "bar" });
    this.tools = ["nodes", "events"].map((kind) => {
      const noun = kind.slice(0, -1);
      return button(bar, `+ ${noun[0].toUpperCase()}${noun.slice(1)}`, `A click adds ${kind}`, () => {
        this.state.tool = kind;
        this.draw();
      });
    });
    element(bar, "span", { class: "gap" });
    this.pin = button(bar, "pin", "Surveyed: the estimator is told where this node is (S)", () =>
      this.survey(),
    );
    this.bin = button(bar, "bin", "Delete the selection (Del)", () => this.remove());
    this.undo = button(bar, "undo", "Undo (Ctrl+Z)", () => this.travel("past", "future"));
    this.redo = button(bar, "redo", "Redo (Ctrl+Shift+Z)", () => this.travel("future", "past"));

    this.angles = element(root, "div", { class: "angles" });
    this.sliders = ANGLES.map(([name, most], axis) => {
      const row = element(this.angles, "label");
      const text = element(row, "span");
      const slider = element(row, "input", { type: "range", min: -most, max: most, "aria-label": name });
      slider.oninput = () => {
        this.begin();
        this.selected.angles_deg[axis] = +slider.value;
        this.drawInFrame();
      };
      slider.onchange = () => this.commit();
      slider.onpointerup = slider.onblur = () => this.before && this.commit();
      return { slider, text };
    });
    this.hint = element(root, "div", { class: "hint", "aria-live": "polite" });
    new ResizeObserver(() => this.state && this.draw()).observe(root);
  }

  update(data) {
    this.data = data;
    this.root.style.setProperty("--height", data.height);
    const state = (this.state = remembered(`editor ${data.name}`, {
      revision: 0,
      past: [],
      future: [],
      tool: "events",
    }));
    if (state.subject !== data.subject)
      Object.assign(state, { subject: data.subject, past: [], future: [], layout: null, selection: null });
    // A widget that was taken off the page cannot deliver its last edit, so its successor sends it again.
    // So does one whose server has begun a new session, which counts revisions from 0 again.
    const taken = (state.taken = Math.max(state.taken ?? 0, data.revision));
    const anew = !this.begun || state.session !== data.session;
    [this.begun, state.session] = [true, data.session];
    if (anew && state.layout && state.revision > taken) this.publish();
    if (!state.layout || (taken >= state.revision && !this.before)) {
      if (state.layout && canonical(state.layout) !== canonical(data.layout)) this.remember(state.layout);
      state.layout = structuredClone(data.layout);
      state.revision = Math.max(state.revision, taken);
    }
    this.doa = data.doa && rows(unpack(data.doa), 3);
    this.truth = data.truth && unpackPoses(data.truth, this.names)[0];
    this.draw();
  }

  get names() {
    const { nodes, events } = this.state.layout;
    return { nodeNames: nodes.map((one) => one.name), eventNames: events.map((one) => one.name) };
  }

  get selected() {
    const { selection, layout } = this.state;
    return selection && layout[selection.kind].find((one) => one.name === selection.name);
  }

  remember(layout) {
    this.state.past = [...this.state.past.slice(1 - HISTORY), layout];
    this.state.future = [];
  }

  begin() {
    this.before ??= structuredClone(this.state.layout);
    this.warning = "";
  }

  commit() {
    const before = this.before;
    this.before = null;
    if (!before || canonical(before) === canonical(this.state.layout)) return this.update(this.data);
    this.remember(before);
    this.publish();
    this.draw();
  }

  publish() {
    const { layout, subject } = this.state;
    this.send({ revision: ++this.state.revision, subject, layout: structuredClone(layout) });
  }

  travel(from, to) {
    const state = this.state;
    if (this.before || !state[from].length) return;
    state[to].push(state.layout);
    state.layout = state[from].pop();
    this.publish();
    this.draw();
  }

  remove() {
    const { selection, layout } = this.state;
    const item = this.selected;
    if (!item || this.data.box || this.before) return;
    this.begin();
    layout[selection.kind] = layout[selection.kind].filter((one) => one !== item);
    this.state.selection = null;
    this.commit();
    this.root.focus();
  }

  survey() {
    const item = this.selected;
    if (!item?.angles_deg || !this.data.surveys || this.before) return;
    this.begin();
    if (item.surveyed) delete item.surveyed;
    else item.surveyed = true;
    this.commit();
  }

  // Rounded to about a thousandth of the view, and inside the room.
  place(item, axis, value) {
    const { room } = this.state.layout;
    const digits = Math.max(2, Math.ceil(-Math.log10(2 / this.views[0].projected.scale)));
    const wall = Math.min(this.data.clearance, room[axis] / 2);
    item.position[axis] = +(this.data.box ? value : clamp(value, wall, room[axis] - wall)).toFixed(
      Math.min(digits, 12),
    );
  }

  add(kind, view, at) {
    const { layout } = this.state;
    if (layout[kind].length >= this.data.most[kind]) {
      this.warning = `The editor's limit is ${this.data.most[kind]} ${kind}. Delete one first.`;
      return this.draw();
    }
    this.begin();
    const taken = layout[kind].map((one) => +one.name.match(/^[ne](\d{1,9})$/)?.[1] || 0);
    const item = {
      name: kind[0] + (Math.max(layout[kind].length, ...taken) + 1),
      position: layout.room.map((side) => side / 2),
    };
    if (kind === "nodes") item.angles_deg = layout.room.length === 2 ? [0] : [0, 0, 0];
    const point = view.projected.world(...at);
    for (const axis of view.axes) this.place(item, axis, point[axis]);
    layout[kind].push(item);
    this.state.selection = { kind, name: item.name };
    this.commit();
  }

  press(event, view) {
    if (!event.isPrimary) return;
    const { kind, name } = event.target.dataset;
    const state = this.state;
    if (!kind) {
      const tool = event.shiftKey ? { nodes: "events", events: "nodes" }[state.tool] : state.tool;
      return follow(
        event,
        view.svg,
        () => {},
        (dragged, at) => dragged || this.data.box || this.add(tool, view, at),
      );
    }
    state.selection = { kind: kind === "handle" ? "nodes" : kind, name };
    this.begin();
    const item = this.selected;
    const { point, world } = view.projected;
    const centre = point(inSpace(item.position));
    const moved = (at, offset) => {
      if (kind === "handle")
        item.angles_deg[0] =
          Math.round((Math.atan2(centre[1] - at[1], at[0] - centre[0]) * 180) / Math.PI) + 0;
      else for (const axis of view.axes) this.place(item, axis, world(...shifted(centre, offset, 1))[axis]);
      this.drawInFrame();
    };
    follow(event, view.svg, moved, () => this.commit());
    this.draw();
  }

  key(event) {
    if (event.target.tagName === "INPUT" && event.key.startsWith("Arrow")) return;
    const [key, command] = [event.key.toLowerCase(), event.ctrlKey || event.metaKey];
    const nudge = { arrowleft: [0, -1], arrowright: [0, 1], arrowdown: [1, -1], arrowup: [1, 1] }[key];
    if (command && (key === "y" || (key === "z" && event.shiftKey))) this.travel("future", "past");
    else if (command && key === "z") this.travel("past", "future");
    else if (key === "delete" || key === "backspace") this.remove();
    else if (key === "s" && !command) this.survey();
    else if (nudge && this.selected && !this.before) {
      this.begin();
      this.place(
        this.selected,
        nudge[0],
        this.selected.position[nudge[0]] + nudge[1] * roundStep(3 / this.views[0].projected.scale),
      );
      this.commit();
    } else return;
    event.preventDefault();
  }

  drawView(view, pose, data) {
    const { layout, selection } = this.state;
    const { width, height } = view.extent;
    if (!width) return;
    const points = [[0, 0, 0], data.room, ...pose.nodes, ...pose.events];
    // The view holds still during a drag, even when a point that lay outside the room comes in.
    if (!this.before || !view.box) {
      view.box =
        this.data.box?.map(inSpace) ??
        [Math.min, Math.max].map((end) => [0, 1, 2].map((axis) => end(...points.map((p) => p[axis]))));
    }
    const margin = view.camera === PLAN ? 26 : 20;
    const projected = projection(view.camera, view.camera, ...view.box, width, height, margin);
    view.projected = projected;
    const pick = this.selected && {
      kind: selection.kind,
      index: layout[selection.kind].indexOf(this.selected),
    };
    const plan = view.camera === PLAN;
    const radians = layout.nodes.map((one) => (one.angles_deg[0] * Math.PI) / 180);
    const rings = plan && radians.map((yaw) => [Math.cos(yaw), -Math.sin(yaw)]);
    const content = { pose, pick, rings, doa: this.doa, truth: this.truth, marks: data.marks };
    const heading = plan
      ? label([9, 17], this.data.title, 13.5, "currentColor", 'font-weight="700"')
      : label([9, 15], "From the side", 12, "currentColor", 'font-weight="600" fill-opacity="0.7"');
    paint(
      view.svg,
      projected,
      plan ? data.images : [],
      drawScene(projected, data, content, plan ? 1 : 0.85) + heading,
    );
  }

  // A hand may move several times in a frame. The follower is told at once, so that it draws in the same one.
  drawInFrame() {
    this.frame ||= requestAnimationFrame(() => {
      this.frame = 0;
      this.draw();
    });
    this.tellFollower();
  }

  tellFollower() {
    const { layout, revision } = this.state;
    remembered("followers", {})[this.data.name]?.({ layout, moving: Boolean(this.before), revision });
  }

  draw() {
    const { layout, tool, past, future } = this.state;
    const [dim, fixed, item] = [layout.room.length, Boolean(this.data.box), this.selected];
    const pose = {
      nodes: layout.nodes.map((one) => inSpace(one.position)),
      turns: layout.nodes.map((one) => fromAngles(one.angles_deg)),
      events: layout.events.map((one) => inSpace(one.position)),
    };
    const data = {
      ...this.data,
      ...this.names,
      dim,
      colours: nodeColours(this.names.nodeNames, this.data.palette),
      surveyed: layout.nodes.filter((one) => one.surveyed).map((one) => one.name),
      room: fixed ? null : inSpace(layout.room),
    };
    this.root.classList.toggle("spatial", dim === 3);
    this.root.classList.toggle("fixed", fixed);
    // A plan is no taller than its room needs, and all is measured before anything is drawn.
    const [low, high] = this.data.box ?? [[0, 0], layout.room];
    const shape = clamp((high[1] - low[1]) / (high[0] - low[0]), 0.45, 2);
    if (!this.before || !this.views[0].extent) {
      this.root.style.setProperty("--fitting", `${Math.round((this.root.clientWidth - 52) * shape) + 76}px`);
      for (const view of this.views) view.extent = view.svg.getBoundingClientRect();
    }
    // During a drag its size is held, so that the page around it is not laid out again at every frame.
    if (Boolean(this.before) !== this.root.classList.contains("held")) {
      this.root.style.height = this.before ? `${this.root.getBoundingClientRect().height}px` : "";
      this.root.classList.toggle("held");
    }
    for (const view of this.views) this.drawView(view, pose, data);

    this.tools.forEach((control, k) => (control.ariaPressed = tool === ["nodes", "events"][k]));
    for (const control of [...this.tools, this.bin]) control.hidden = fixed;
    this.bin.disabled = !item;
    this.pin.hidden = !this.data.surveys;
    this.pin.disabled = !item?.angles_deg;
    this.pin.ariaPressed = Boolean(item?.surveyed);
    this.undo.disabled = !past.length;
    this.redo.disabled = !future.length;
    this.angles.hidden = dim === 2;
    this.sliders.forEach(({ slider, text }, axis) => {
      const degrees = item?.angles_deg?.[axis];
      slider.disabled = degrees === undefined;
      slider.value = degrees ?? 0;
      text.textContent = ANGLES[axis][0] + (slider.disabled ? "" : ` ${Math.round(degrees)}°`);
    });
    const facing = item?.angles_deg && dim === 2 ? `, facing ${Math.round(item.angles_deg[0])}°` : "";
    const where =
      item &&
      `${item.name} at ${item.position.map((value) => value.toFixed(2)).join(", ")} ${data.unit}${facing}${item.surveyed ? ", surveyed" : ""}`;
    this.hint.textContent =
      this.warning || where || `${fixed ? "Drag" : "Click to add, drag"} to move, pull a ring to turn.`;
    this.tellFollower();
  }
}
