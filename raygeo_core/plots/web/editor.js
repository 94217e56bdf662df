// The floor plan, which in 3D is the room under its player's camera. Edits show at once and go to Python with a rising revision.
// Python echoes the revision it has taken, and a layout that is older, or comes in mid-drag, is ignored.

import { clamp, fromAngles, unpackPoses } from "./algebra.js";
import { button, element, follow, pointerAt, remembered } from "./dom.js";
import { shortened } from "./framing.js";
import { byTouch, keepStillWhile, pressWord, targetOf, watchHover } from "./hand.js";
import { paint } from "./layers.js";
import { draggedTo, placedAt, turnedBy } from "./pointing.js";
import { projection } from "./render/camera.js";
import { nodeColours } from "./render/glyphs.js";
import { drawPicture, margins } from "./render/picture.js";
import { Rig } from "./render/rig.js";
import { roundStep, shifted } from "./render/svg.js";
import { slider } from "./slider.js";

const HISTORY = 200;
const RESEND_MS = 1500;
const ANGLES = [
  ["Yaw", 180],
  ["Pitch", 90],
  ["Roll", 180],
];
const canonical = ({ room, nodes, events, edition }) =>
  JSON.stringify([
    edition, // pages/session/editions.py explains it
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
    this.svg = element(root, "svg", { class: "plan", role: "img", "aria-label": "Floor plan" });
    this.svg.onpointerdown = (event) => event.button || this.press(event);
    this.svg.onwheel = (event) => this.rig?.dim === 3 && this.rig.wheel(event);
    keepStillWhile(this.svg, () => Boolean(this.before));
    watchHover(this.svg, (point) => {
      this.hover = point;
      if (!this.before) this.draw();
    });

    const bar = element(root, "div", { class: "bar" });
    this.tools = ["nodes", "events"].map((kind) => {
      const noun = kind.slice(0, -1);
      return button(bar, `+ ${noun[0].toUpperCase()}${noun.slice(1)}`, `A click adds ${kind}`, () => {
        this.state.tool = kind;
        this.draw();
      });
    });
    this.hint = element(bar, "div", { class: "hint", "aria-live": "polite" });
    this.pin = button(bar, "pin", "Surveyed: the estimator is told where this node is (S)", () =>
      this.survey(),
    );
    this.bin = button(bar, "bin", "Delete the selection (Del)", () => this.remove());
    this.undo = button(bar, "undo", "Undo (Ctrl+Z)", () => this.travel("past", "future"));
    this.redo = button(bar, "redo", "Redo (Ctrl+Shift+Z)", () => this.travel("future", "past"));

    this.angles = element(root, "div", { class: "angles" });
    const addSlider = (name, limits, set) => {
      const row = element(this.angles, "label");
      const text = element(row, "span");
      const moved = (value) => {
        this.begin();
        set(value);
        this.drawInFrame();
      };
      return { row, slider: slider(row, name, limits, moved, () => this.commit()), text };
    };
    this.height = addSlider("Height", { step: 0.01 }, (value) => this.place(this.selected, 2, value));
    this.sliders = ANGLES.map(([name, most], axis) =>
      addSlider(name, { min: -most, max: most }, (value) => (this.selected.angles_deg[axis] = value)),
    );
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
    if (state.layout === null) this.warning = "";
    // A widget that was taken off the page cannot deliver its last edit, so its successor sends it again.
    // So does one whose server has begun a new session, which counts revisions from 0 again.
    // A widget that has left a fragment also sends its edit again, because Streamlit dropped the first one.
    const taken = (state.taken = Math.max(state.taken ?? 0, data.revision));
    const anew = !this.begun || state.session !== data.session || state.inFragment !== data.inFragment;
    [this.begun, state.session, state.inFragment] = [true, data.session, data.inFragment];
    if (anew) this.resend();
    if (!state.layout && data.earlier) state.past = [data.earlier];
    if (!state.layout || (taken >= state.revision && !this.before)) {
      if (state.layout && canonical(state.layout) !== canonical(data.layout)) this.remember(state.layout);
      state.layout = structuredClone(data.layout);
      state.revision = Math.max(state.revision, taken);
    }
    // An exercise may lock the nodes, the events or both.
    this.free = ["nodes", "events"].filter((kind) => !data.locked?.includes(kind));
    if (!this.free.includes(state.tool)) state.tool = this.free[0] ?? state.tool;
    if (!this.free.includes(state.selection?.kind)) state.selection = null;
    this.truth = data.truth && unpackPoses(data.truth, this.names)[0];
    const { room, nodes, events } = state.layout;
    this.rig?.watchers.delete(this);
    this.rig = Rig.of((room.length === 3 && data.camera) || data.name, room.length).watch(this);
    const points = [...nodes, ...events].map((one) => inSpace(one.position));
    this.rig.suit(this.truth ? [...this.truth.nodes, ...this.truth.events] : points, [0, 0, 0], inSpace(room));
    this.draw();
  }

  looked() {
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

  // Sends the edit again, at growing intervals, until Python has taken it. One repeat is not enough: Streamlit
  // batches messages, and drops a whole batch if one of them was addressed to a fragment that is gone.
  resend(wait = RESEND_MS) {
    const { layout, revision, taken } = this.state;
    clearTimeout(this.resending);
    if (!layout || revision <= taken) return;
    if (!this.before) this.publish();
    this.resending = setTimeout(() => this.root.isConnected && this.resend(2 * wait), wait);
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
    const digits = Math.max(2, Math.ceil(-Math.log10(2 / this.view.scale)));
    const wall = Math.min(this.data.clearance, room[axis] / 2);
    item.position[axis] = +(this.data.box ? value : clamp(value, wall, room[axis] - wall)).toFixed(
      Math.min(digits, 12),
    );
  }

  add(kind, at) {
    const { layout } = this.state;
    if (!this.free.includes(kind)) return this.refuse(kind);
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
    const point = placedAt(this.view, at, inSpace(item.position));
    layout.room.forEach((_, axis) => this.place(item, axis, point[axis]));
    layout[kind].push(item);
    this.state.selection = { kind, name: item.name };
    this.commit();
  }

  refuse(kind) {
    this.warning = `The ${kind} are locked in this exercise.`;
    this.draw();
  }

  press(event) {
    if (!event.isPrimary) return;
    const { kind, name } = targetOf(event, this.svg);
    const state = this.state;
    if (!kind) {
      const tool = event.shiftKey ? { nodes: "events", events: "nodes" }[state.tool] : state.tool;
      const turn = event.pointerType === "touch" ? this.rig.swipe(this.view) : this.rig.drag(this.view, event.shiftKey);
      const look = this.rig.dim === 3 ? turn : () => {};
      return follow(event, this.svg, look, (dragged, at) => dragged || this.data.box || this.add(tool, at));
    }
    const chosen = kind === "handle" ? "nodes" : kind;
    if (!this.free.includes(chosen)) return this.refuse(chosen);
    state.selection = { kind: chosen, name };
    this.begin();
    const item = this.selected;
    const [view, from, yaw] = [this.view, inSpace(item.position), item.angles_deg?.[0]];
    const [centre, first] = [view.point(from), pointerAt(event, this.svg)];
    const moved = (at, offset) => {
      if (kind === "handle") item.angles_deg[0] = turnedBy(view, from, yaw, first, at);
      else {
        const to = draggedTo(view, from, shifted(centre, offset, 1), event.shiftKey && this.rig.dim === 3);
        for (const axis of item.position.keys()) if (to[axis] !== from[axis]) this.place(item, axis, to[axis]);
      }
      this.drawInFrame();
    };
    follow(event, this.svg, moved, () => this.commit());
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
        this.selected.position[nudge[0]] + nudge[1] * roundStep(3 / this.view.scale),
      );
      this.commit();
    } else return;
    event.preventDefault();
  }

  drawView(pose, data) {
    const { layout, selection } = this.state;
    const { width, height } = this.extent;
    if (!width) return;
    const points = [[0, 0, 0], data.room, ...pose.nodes, ...pose.events];
    // The view holds still during a drag, even when a point that lay outside the room comes in.
    if (!this.before || !this.box) {
      this.box =
        this.data.box?.map(inSpace) ??
        [Math.min, Math.max].map((end) => [0, 1, 2].map((axis) => end(...points.map((p) => p[axis]))));
    }
    const size = (data.large ? 1.25 : 1) * clamp(Math.min(width, 1.4 * height) / 400, 0.85, 1);
    const [camera, home] = [this.rig.camera, this.rig.home].map((one) => ({ ...one, flat: data.images?.length }));
    const view = (this.view = projection(camera, home, ...this.box, width, height, margins(data, data, size)));
    const pick = this.selected && {
      kind: selection.kind,
      index: layout[selection.kind].indexOf(this.selected),
    };
    const { title, marks } = data;
    const hurried = Boolean(this.before) && pick?.kind === "nodes";
    const content = { pose, pick, hover: this.hover, named: data.named, title, marks, hurried, rings: view.toward[2] > 0.1, truth: this.truth };
    paint(this.svg, view, data.images, drawPicture(view, data, content, size));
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
    const edit = { name: this.data.name, layout, moving: Boolean(this.before), revision };
    remembered("followers", {})[edit.name]?.(edit);
    dispatchEvent(new CustomEvent("raygeo-edit", { detail: edit }));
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
    if (!this.before || !this.extent) {
      this.root.style.setProperty("--fitting", `${Math.round((this.root.clientWidth - 52) * shape) + 76}px`);
      this.extent = this.svg.getBoundingClientRect();
    }
    // During a drag its size is held, so that the page around it is not laid out again at every frame.
    if (Boolean(this.before) !== this.root.classList.contains("held")) {
      this.root.style.height = this.before ? `${this.root.getBoundingClientRect().height}px` : "";
      this.root.classList.toggle("held");
    }
    this.drawView(pose, data);

    this.tools.forEach((control, k) => (control.ariaPressed = tool === ["nodes", "events"][k]));
    this.tools.forEach((control, k) => (control.hidden = fixed || !this.free.includes(["nodes", "events"][k])));
    this.root.dataset.locked = this.data.locked?.join(" ") ?? "";
    this.bin.hidden = fixed || !item;
    this.pin.hidden = !this.data.surveys || !item?.angles_deg;
    this.pin.ariaPressed = Boolean(item?.surveyed);
    this.undo.disabled = !past.length;
    this.redo.disabled = !future.length;
    this.undo.hidden = this.redo.hidden = !past.length && !future.length;
    this.angles.hidden = dim === 2 || !item;
    if (!this.angles.hidden) {
      Object.assign(this.height.slider, { min: this.box?.[0][2], max: this.box?.[1][2], value: item.position[2] });
      this.height.text.textContent = `Height ${item.position[2].toFixed(2)} ${data.unit}`;
      this.sliders.forEach(({ row, slider, text }, axis) => {
        row.hidden = !item.angles_deg;
        slider.value = item.angles_deg?.[axis] ?? 0;
        text.textContent = `${ANGLES[axis][0]} ${slider.value}°`;
      });
    }
    const facing = item?.angles_deg && dim === 2 ? `, facing ${Math.round(item.angles_deg[0])}°` : "";
    const where =
      item &&
      `${shortened(item.name)} at ${item.position.map((value) => value.toFixed(2)).join(", ")} ${data.unit}${facing}${item.surveyed ? ", surveyed" : ""}`;
    this.hint.textContent =
      this.warning ||
      where ||
      (this.free.length ? "" : "The nodes and events are locked.") ||
      `${fixed ? "Drag" : `${pressWord()} to add, drag`} to move${dim === 3 && !byTouch() ? ", Shift-drag to lift" : ""}. ` +
        (this.free.includes("nodes") ? `${byTouch() ? "Tap" : "Point at"} a node to turn it.` : "The nodes are locked.");
    this.tellFollower();
  }
}
