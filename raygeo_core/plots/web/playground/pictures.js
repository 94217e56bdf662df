// @ts-check
// The sandbox's verdicts and its two pictures: the truth in the editor, and the estimate in the player.

/** @import { Layout } from "../live/types.js" */
/** @import { State } from "./address.js" */
/** @import { Playground } from "./playground.js" */
/** @import { Runs } from "./runs.js" */
/** @import { Verdict } from "../live/outcome.js" */
import { element } from "../dom.js";
import { Editor } from "../editor.js";
import { LivePlayer } from "../live/live_player.js";

/** playground.css sets this height, so that the pictures fill the window. */
const HEIGHT = "var(--picture)";

export class Pictures {
  /**
   * @param {HTMLElement} parent
   * @param {Playground} playground
   */
  constructor(parent, playground) {
    this.playground = playground;
    this.revision = 0;
    this.verdicts = element(parent, "div", { class: "verdicts", role: "status" });
    this.root = element(parent, "div", { class: "pictures" });
    this.editor = Object.assign(new Editor(element(this.root, "div", { class: "raygeo" })), {
      send: (/** @type {{ revision: number, layout: Layout }} */ { revision, layout }) => {
        this.revision = revision;
        playground.edit(layout);
      },
    });
    this.player = new LivePlayer(element(this.root, "div", { class: "raygeo estimate" }));
    /** A place for more content under the truth's picture, or on a phone under both pictures. */
    this.aside = element(this.root, "div", { class: "aside" });
    this.caption = element(this.aside, "p", { class: "caption" });
  }

  /** @param {State} state */
  show({ scene: { layout }, beside }) {
    const { setup, preset, locked, subject, edition } = this.playground;
    this.caption.textContent = preset?.caption ?? "";
    this.root.classList.toggle("two", Boolean(beside));
    const still = ["nodes", "events"].filter((kind) => locked.has(kind));
    this.editor.update({
      name: "editor",
      camera: "player",
      subject,
      title: ["The truth: drag anything", `The truth: drag the ${locked.has("nodes") ? "events" : "nodes"}`, "The truth"][still.length],
      clearance: 0,
      unit: "m",
      height: HEIGHT,
      layout: { ...layout, edition },
      locked: still,
      revision: this.revision,
      most: setup.most,
      palette: setup.palette,
      grey: setup.grey,
    });
    this.player.root.inert = false;
    this.verdicts.ariaBusy = "true";
  }

  /**
   * Shows the runs and their verdicts.
   * @param {Runs} runs
   * @param {boolean} replay whether to play the run from its start
   */
  solved({ scene, storyboard, verdicts }, replay) {
    this.player.update({
      ...storyboard,
      name: "player",
      height: HEIGHT,
      folded: true,
      autoplay: replay,
      invitation: replay ? "Pull a node, or turn it by its ring. Then let go." : "",
      follow: { editor: "editor", measuring: scene.measuring, sharedClocks: scene.estimating.shared_clocks },
    });
    this.say(verdicts);
  }

  /**
   * Shows why there is no run.
   * @param {string} reason why the scene cannot be measured
   */
  refused(reason) {
    this.player.root.inert = true;
    this.say([{ tone: "bad", headline: "Nothing to solve", detail: reason.slice(0, -1) }]);
  }

  /** @param {Verdict[]} verdicts */
  say(verdicts) {
    this.verdicts.replaceChildren();
    this.verdicts.ariaBusy = "false";
    for (const { tone, headline, detail } of verdicts) {
      const note = element(this.verdicts, "p", { class: `note verdict ${tone}`, "data-tone": tone });
      element(note, "b", {}, `${headline}:`);
      note.append(` ${detail}.`);
    }
  }
}
