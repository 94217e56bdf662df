// @ts-check
// A second floor plan on which a student places the solver's starting layout, in exercises that allow this.

/** @import { Layout, Scene } from "../live/types.js" */
/** @import { State } from "../playground/address.js" */
/** @import { Playground } from "../playground/playground.js" */
import { button, element } from "../dom.js";
import { Editor } from "../editor.js";
import { poseOf } from "../live/simulate.js";

/**
 * The starting layout to show. A point has its position in the scene's given start, or else its true position.
 * @param {Scene} scene
 * @returns {Layout}
 */
function startLayout({ layout, estimating: { start, given } }) {
  if (start !== "given" || given?.room.length !== layout.room.length) return layout;
  return {
    room: layout.room,
    nodes: layout.nodes.map((one) => given.nodes.find(({ name }) => name === one.name) ?? one),
    events: layout.events.map((one) => given.events.find(({ name }) => name === one.name) ?? one),
  };
}

export class StartEditor {
  /** @param {Playground} playground */
  constructor(playground) {
    this.playground = playground;
    this.revision = 0;
    /** Whether the student has chosen to edit the start. The plan is shown only while the scene has a given start. */
    this.wanted = false;
    const { root, editor } = playground.pictures;
    this.editor = Object.assign(new Editor(element(root, "div", { class: "raygeo" })), {
      send: (/** @type {{ revision: number, layout: Layout }} */ { revision, layout }) => {
        this.revision = revision;
        playground.estimate({ start: "given", given: layout });
      },
    });
    editor.root.after(this.editor.root);
    this.bar = element(playground.controls.strip.root, "div");
    this.button = button(this.bar, "Place the start", "Place the start", () => {
      this.wanted = Boolean(this.editor.root.hidden);
      playground.estimate(this.wanted ? { start: "given", given: startLayout(playground.state.scene) } : {});
    });
  }

  /**
   * Sets the editor up for a new step.
   * @param {string[] | null} free the parts of the scene that the student may change in this step
   * @param {Scene} scene
   */
  enter(free, scene) {
    this.bar.hidden = !free?.includes("start");
    this.wanted = !this.bar.hidden && scene.estimating.start === "given" && !free?.some((part) => part in scene.layout);
    this.editor.root.hidden = true;
  }

  /** @param {State} state */
  show({ scene }) {
    const { setup, subject, pictures } = this.playground;
    const shown = this.wanted && scene.estimating.start === "given";
    [this.editor.root.hidden, pictures.editor.root.hidden] = [!shown, shown];
    this.button.ariaPressed = String(shown);
    if (!shown) return;
    const { room } = scene.layout;
    this.editor.update({
      name: "start",
      camera: "player",
      subject: JSON.stringify([subject, scene.layout]),
      title: "The start: drag anything",
      clearance: 0,
      unit: "m",
      height: "var(--picture)",
      layout: startLayout(scene),
      box: [room.map(() => 0), room],
      truth: [poseOf(scene.layout)],
      revision: this.revision,
      most: setup.most,
      palette: setup.palette,
      grey: setup.grey,
    });
  }
}
