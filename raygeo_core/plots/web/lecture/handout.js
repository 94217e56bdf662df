// @ts-check
// Shows a lecture in the playground page. teaching/handout.py writes the page, and chooses each step's kind of slide.

/** @import { Layout, Scene } from "../live/types.js" */
/** @import { Setup } from "../playground/playground.js" */
/** @import { Runs } from "../playground/runs.js" */
/** @import { Ending, Rules } from "./goals.js" */
import { button, element } from "../dom.js";
import { stateIn } from "../playground/address.js";
import { Playground } from "../playground/playground.js";
import { WhyRays } from "../why/why.js";
import { Checklist } from "./checklist.js";
import { checklist, withinLocks } from "./goals.js";
import { StartEditor } from "./start_editor.js";
import { Workbook } from "./workbook.js";

/**
 * One step of the lecture, as the page shows it.
 * @typedef {object} Slide
 * @property {string} title
 * @property {string} text
 * @property {"live" | "film" | "why" | "words"} kind
 * @property {string} note a message on how the step differs here from the app, or ""
 * @property {Scene} scene the teacher's scene without the features that the browser cannot compute
 * @property {Scene} [given] the teacher's scene, if it differs from `scene`
 * @property {string} beside
 * @property {Rules} rules
 * @property {string} key the storage key for a student's work, or "" if the step is not an exercise
 * @property {boolean} [gallery] whether to show the gallery of the minima that random starts reach
 * @property {number} [part] which step of the lesson "Why rays work" to show, counting from 1
 * @property {{ storyboard: object, verdicts: Runs["verdicts"] }} [film]
 */

/**
 * For each part of a scene that an exercise can unlock, the points and the controls that then become editable.
 * @type {Record<string, string[]>}
 */
const RELEASES = {
  nodes: ["nodes"],
  events: ["events"],
  start: ["start"],
  noise: ["doa_noise_deg", "outliers_percent"],
  method: ["method"],
};
const NEVER_SHOWN = ["scene", "save", "link", "clear"];

/** @param {Slide} slide */
function lockedOn({ rules: { free }, key }) {
  const parts = Object.keys(RELEASES).filter((part) => free && !free.includes(part));
  // A checklist judges one run, so an exercise offers no second method.
  return new Set([...NEVER_SHOWN, ...parts.flatMap((part) => RELEASES[part]), free ? "dim" : "", key ? "beside" : ""]);
}

export class Handout extends Playground {
  /**
   * @param {HTMLElement} root
   * @param {Setup & { slides: Slide[], longest: { text: number, name: number } }} setup
   */
  constructor(root, setup) {
    super(root, setup);
    this.root = root;
    this.slides = setup.slides;
    this.index = 0;
    this.arriving = false;

    const header = /** @type {HTMLElement} */ (this.brief.querySelector("header"));
    this.heading = /** @type {HTMLElement} */ (header.querySelector("h1"));
    this.task = /** @type {HTMLElement} */ (this.brief.querySelector(".task"));
    const nav = element(header, "nav", { class: "raygeo", "aria-label": "Steps" });
    element(nav, "span", {}, document.title);
    this.again = button(nav, "Start over", "Start over", () => this.replace(this.firstState()));
    this.back = button(nav, "‹", "Previous step", () => this.turn(-1));
    this.menu = element(nav, "select", { "aria-label": "Step" });
    this.slides.forEach(({ title, key }, k) => this.menu.add(new Option(`${k + 1}. ${title}${key && " (exercise)"}`)));
    this.menu.onchange = () => this.turn(this.menu.selectedIndex - this.index);
    this.next = button(nav, "›", "Next step", () => this.turn(1));
    this.note = element(this.brief, "p", { class: "caption" });

    this.checklist = new Checklist(this.sandbox);
    this.pictures.verdicts.before(this.checklist.root);
    this.starts = new StartEditor(this);
    /** @type {Workbook} */
    this.workbook = new Workbook(this.sandbox, setup.longest, () => this.answers());
    this.parts.push(this.starts, {
      show: () => this.changed(),
      solved: (runs) => this.solved(runs),
      refused: (reason) => this.judge(this.state.scene, reason.slice(0, -1)),
    });
    addEventListener("raygeo-edit", (/** @type {any} */ { detail }) => detail.moving && this.dragged(detail));
  }

  get current() {
    return this.slides[this.index];
  }

  /**
   * Adds only an empty section. `enter` puts the "Why rays work" lesson into it for the steps that ask for that lesson.
   */
  addLesson(/** @type {HTMLElement} */ root) {
    return element(root, "section", { class: "lesson" });
  }

  firstState() {
    return { scene: this.current.scene, beside: this.current.beside, start: -1, aside: {} };
  }

  /**
   * Shows the step that the URL names, with any edits to its scene that the URL holds.
   * An exercise takes its scene from the workbook instead.
   */
  async open() {
    const found = await stateIn(location.href, this.setup);
    const number = Number(new URLSearchParams(location.hash.slice(1)).get("slide") ?? 1);
    this.enter(this.slides[number - 1] ? number - 1 : 0);
    const { kind, key, rules, scene } = this.current;
    if (found && typeof found === "object" && kind === "live" && !key)
      this.state = { ...found, scene: withinLocks(rules, scene, found.scene), appView: this.state.appView };
    this.refresh(false);
    this.complain(typeof found === "string" ? found : "");
  }

  async writeAddress() {
    const { state, current } = this;
    const detour = state.scene !== current.scene || state.beside !== current.beside || state.start >= 0;
    if (detour && !current.key) return super.writeAddress();
    try {
      history[this.newEntry ? "pushState" : "replaceState"](null, "", `#slide=${this.index + 1}`);
      this.newEntry = false;
    } catch {
      // A sandboxed frame cannot change its address, so the error is ignored.
    }
  }

  /**
   * Goes some steps forward or back, and returns whether there is such a step.
   * @param {number} by how many steps
   */
  turn(by) {
    if (!this.slides[this.index + by]) return false;
    this.enter(this.index + by);
    this.newEntry = true;
    this.change({});
    this.writeAddress();
    this.brief.scrollIntoView();
    return true;
  }

  /** @param {number} index */
  enter(index) {
    this.index = index;
    const { current: slide, workbook } = this;
    const saved = slide.key && workbook.read(slide.key).scene;
    const scene = saved ? withinLocks(slide.rules, slide.scene, saved) : slide.scene;
    this.beginEdition();
    this.state = { ...this.firstState(), scene, appView: { slide: String(index + 1) } };
    [this.subject, this.locked, this.arriving] = [`step ${index}`, lockedOn(slide), !slide.key];
    this.root.dataset.kind = slide.kind;
    this.root.classList.toggle("exercise", Boolean(slide.key));
    this.minima.root.hidden = !slide.gallery;
    [this.heading.textContent, this.task.textContent, this.note.textContent] = [slide.title, slide.text, slide.note];
    this.menu.selectedIndex = index;
    [this.back.disabled, this.next.disabled] = [index === 0, index === this.slides.length - 1];
    this.again.hidden = true;
    this.starts.enter(slide.rules.free, scene);
    workbook.open(slide.key);
    const { player, root } = this.pictures;
    root.classList.remove("two");
    player.play(false);
    if (player.data) player.rest();
    this.lesson.replaceChildren();
    if (slide.kind === "why")
      new WhyRays(element(this.lesson, "div", { class: "raygeo" })).update({ ...this.setup, step: slide.part });
  }

  /** @param {boolean} replay */
  refresh(replay) {
    const { kind, film } = this.current;
    if (kind === "live") return super.refresh(replay);
    this.cancel();
    this.minima.stop();
    if (!film) return;
    const { player } = this.pictures;
    player.root.inert = false;
    player.update({ ...film.storyboard, name: "film", height: "var(--picture)", folded: true, autoplay: true });
    this.pictures.say(film.verdicts);
  }

  changed() {
    const [{ scene }, { current: slide, workbook }] = [this.state, this];
    const edited = JSON.stringify(scene) !== JSON.stringify(slide.scene);
    this.again.hidden = !edited;
    if (!slide.key) return;
    if (JSON.stringify(scene) !== JSON.stringify(workbook.read(slide.key).scene ?? slide.scene))
      workbook.write(slide.key, { scene });
    this.judge(scene);
  }

  /** @param {Runs} runs */
  solved({ scene, verdicts }) {
    this.judge(scene, verdicts[0]);
    if (this.arriving && !matchMedia("(prefers-reduced-motion: reduce)").matches) this.pictures.player.play(true);
    this.arriving = false;
  }

  /** @param {{ name: string, layout: Layout }} edit */
  dragged({ name, layout }) {
    this.judge(name === "editor" ? { ...this.state.scene, layout } : this.state.scene);
  }

  /** @param {Scene["measuring"]} measuring */
  slide(measuring) {
    super.slide(measuring);
    this.judge(this.state.scene);
  }

  /**
   * @param {Scene} attempt
   * @param {Ending} [outcome]
   */
  judge(attempt, outcome) {
    const { key, rules, given, scene } = this.current;
    if (key) this.checklist.show(checklist(rules, given ?? scene, attempt, outcome));
  }

  /** The answers to hand in: one for the current step, and one for every other exercise that has saved work. */
  answers() {
    return this.slides.flatMap(({ key, rules, given, scene }, k) => {
      const work = key ? this.workbook.read(key) : {};
      if (k !== this.index && !work.scene && !work.text) return [];
      return [{ step: k + 1, text: work.text ?? "", scene: withinLocks(rules, given ?? scene, work.scene ?? given ?? scene) }];
    });
  }
}
