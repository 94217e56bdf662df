// @ts-check
// The player's "View and save" menu, with controls for the camera, what is drawn, the speed and the downloads.

/** @import { Camera } from "./render/camera.js" */
/** @import { Rig } from "./render/rig.js" */
/** @import { Switch } from "./render/types.js" */
import { button, element } from "./dom.js";
import { shortened } from "./framing.js";
import { Menu } from "./menu.js";
import { ELEVATION, PLAN, SIDE } from "./render/camera.js";

const ZOOM_STEP = 1.3;
const SPEEDS = [0.25, 0.5, 1, 2, 4];
/** @type {[string, Camera][]} */
const SIDES = [
  ["Top", PLAN],
  ["Side", SIDE],
  ["Front", ELEVATION],
];

/**
 * The callbacks that a player gives to its menu.
 * @typedef {object} Actions
 * @property {(format: string) => void} save is given "png", "svg" or "gif"
 * @property {(key: string) => void} choose is given the point whose rays are wanted, as "nodes n1", or "" for all
 * @property {() => void} changed is called when a box has been ticked or cleared
 */

/**
 * @param {HTMLElement} parent
 * @param {string} name
 * @param {(ticked: boolean) => void} changed
 * @returns {HTMLInputElement}
 */
function checkbox(parent, name, changed, tip = "") {
  const label = element(parent, "label", { title: tip });
  const box = element(label, "input", { type: "checkbox" });
  label.append(name);
  box.onchange = () => changed(box.checked);
  return box;
}

/** @type {(control: HTMLElement, shown: boolean) => unknown} Shows or hides a control together with its name. */
const offer = (control, shown) => control.parentElement?.toggleAttribute("hidden", !shown);

export class ViewTools {
  /**
   * @param {HTMLElement} parent
   * @param {Actions} actions
   */
  constructor(parent, { save, choose, changed }) {
    this.changed = changed;
    /** @type {Rig | null} */
    this.rig = null;
    this.root = element(parent, "div", { class: "tools" });
    // The reset button stays outside the menu, since a drag can move the camera without the menu ever being opened.
    this.reset = button(this.root, "home", "Reset the view", () => this.rig?.set(this.rig.home));
    this.menu = new Menu(this.root, "dots", "View and save", "up");
    const row = (/** @type {string} */ name) => {
      const made = element(this.menu.panel, "div", { class: "row" });
      element(made, "span", {}, name);
      return made;
    };

    const view = row("View");
    // Pressing Top, Side or Front a second time returns to the default view.
    this.sides = SIDES.map(([name, camera]) =>
      button(view, name, name, () => this.rig?.set(this.rig.camera === camera ? this.rig.home : camera)),
    );
    button(view, "closer", "Zoom in", () => this.rig?.zoom(ZOOM_STEP));
    button(view, "farther", "Zoom out", () => this.rig?.zoom(1 / ZOOM_STEP));

    /** @type {HTMLSelectElement} */
    this.picker = element(row("Rays"), "select", { "aria-label": "Rays to show" });
    this.picker.onchange = () => choose(this.picker.value);
    /** @type {HTMLSelectElement} */
    this.speed = element(row("Speed"), "select", { "aria-label": "Speed" });
    for (const speed of SPEEDS) this.speed.add(new Option(`${speed}×`, String(speed), false, speed === 1));

    this.boxes = element(this.menu.panel, "div", { class: "boxes" });
    /** @type {Record<string, boolean>} The marks' switches that the user has set, by name. */
    this.switched = {};
    /** @type {Map<string, HTMLInputElement>} */
    this.switches = new Map();
    this.charts = checkbox(this.boxes, "Cost charts", changed);
    const rawTip = "Show the scene as the solver holds it, without undoing its drift and shrinking";
    this.raw = checkbox(this.boxes, "Raw view", changed, rawTip);

    const files = row("Save");
    const download = (/** @type {string} */ format) => () => {
      this.menu.open(false);
      save(format);
    };
    button(files, "PNG", "Download as PNG", download("png"));
    button(files, "SVG", "Download as SVG", download("svg"));
    this.clip = button(files, "GIF", "Download the run as a GIF, for slides", download("gif"));
  }

  /**
   * Shows the controls that apply to a new storyboard, and hides the others.
   * @param {{ nodeNames: string[], eventNames: string[], folded?: boolean }} storyboard
   * @param {{ animated: boolean, rays: boolean, raw: boolean }} has
   */
  load({ nodeNames, eventNames, folded }, { animated, rays, raw }) {
    const options = Object.entries(rays ? { nodes: nodeNames, events: eventNames } : {}).flatMap(([kind, names]) =>
      names.map((name) => new Option(shortened(name), `${kind} ${name}`)),
    );
    this.picker.replaceChildren(new Option("All rays", ""), ...options);
    offer(this.picker, rays);
    offer(this.speed, animated);
    offer(this.charts, animated && Boolean(folded));
    offer(this.raw, raw);
    this.raw.checked &&= raw;
    this.clip.hidden = !animated;
    for (const box of this.switches.values()) offer(box, false);
  }

  /**
   * Adds a checkbox to the menu for each switch that it does not have yet.
   * @param {Switch[]} switches of the marks that the picture has
   */
  addSwitches(switches) {
    for (const { name, on } of switches) {
      let box = this.switches.get(name);
      if (!box) {
        box = checkbox(this.boxes, name, (ticked) => {
          this.switched[name] = ticked;
          this.changed();
        });
        this.boxes.insertBefore(box.parentElement, this.charts.parentElement);
        this.switches.set(name, box);
      }
      box.checked = on;
      offer(box, true);
    }
  }

  /** @param {Rig} rig */
  show(rig) {
    this.rig = rig;
    this.sides.forEach((one, k) => {
      one.hidden = rig.dim === 2;
      one.ariaPressed = String(rig.camera === SIDES[k][1]);
    });
    this.reset.hidden = rig.camera === rig.home;
  }
}
