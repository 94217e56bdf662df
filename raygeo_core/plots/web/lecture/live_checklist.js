// @ts-check
// The checklist in the app.
// Python judges each attempt, and during a drag the browser updates the list until Python answers.

/** @import { Layout, Scene } from "../live/types.js" */
/** @import { Check, Rules } from "./goals.js" */
import { Checklist } from "./checklist.js";
import { checklist } from "./goals.js";

/** @type {(layout: Layout | null) => string} */
const places = (layout) =>
  JSON.stringify(
    layout && [...layout.nodes.map((one) => [one.position, one.angles_deg]), ...layout.events.map((one) => one.position)],
  );

export class LiveChecklist {
  /** @param {HTMLElement} root */
  constructor(root) {
    this.root = root;
    this.list = new Checklist(root);
    /** @type {{ checks: Check[], rules: Rules, given: Scene, scene: Scene, editors: Record<string, string> } | null} */
    this.data = null;
    /** @type {{ name: string, layout: Layout, moving: boolean } | null} */
    this.edit = null;
    this.frame = 0;
    const listening = new AbortController();
    const heard = (/** @type {any} */ { detail }) => {
      if (!root.isConnected) return listening.abort();
      if (!Object.values(this.data?.editors ?? {}).includes(detail.name)) return;
      this.edit = detail;
      this.frame ||= requestAnimationFrame(() => this.draw());
    };
    addEventListener("raygeo-edit", heard, { signal: listening.signal });
  }

  /** @param {NonNullable<LiveChecklist["data"]> & { large: boolean }} data */
  update(data) {
    this.data = data;
    if (!this.edit?.moving) this.edit = null;
    this.root.style.setProperty("--size", data.large ? "1.2" : "1");
    this.draw();
  }

  draw() {
    this.frame = 0;
    if (!this.data) return;
    const { edit, data } = this;
    const ofTruth = edit?.name === data.editors.truth;
    const judged = ofTruth ? data.scene.layout : (data.scene.estimating.given ?? data.scene.layout);
    if (!edit || places(edit.layout) === places(judged)) return this.list.show(data.checks);
    const renewed = checklist(data.rules, data.given, ofTruth ? { ...data.scene, layout: edit.layout } : data.scene);
    const pythons = data.checks.filter((check) => !check.key).map((check) => ({ ...check, met: null }));
    this.list.show([...renewed, ...pythons]);
  }
}
