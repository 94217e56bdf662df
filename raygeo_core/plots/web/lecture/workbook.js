// @ts-check
// A student's work on a handout. localStorage keeps it over a reload, and the "Hand in" button saves it as one file.

/** @import { Scene } from "../live/types.js" */
import { element } from "../dom.js";
import { saveFile } from "../download.js";

/** @typedef {{ scene?: Scene, text?: string }} Entry the work on one exercise */

const PREFIX = "raygeo-work-";
const NAME = "name";

export class Workbook {
  /**
   * @param {HTMLElement} parent
   * @param {{ text: number, name: number }} most the maximum lengths of an answer and of a name, in characters
   * @param {() => { step: number, text: string, scene: Scene }[]} answers gives what is handed in
   */
  constructor(parent, most, answers) {
    /** @type {Map<string, Entry>} The work that could not be put into the browser's storage. */
    this.unstored = new Map();
    this.handedIn = false;
    /** The key of the exercise that is open. */
    this.key = "";

    this.root = element(parent, "form", { class: "workbook raygeo" });
    const field = (/** @type {string} */ name, /** @type {string} */ tag, /** @type {object} */ more) =>
      element(element(this.root, "label", {}, name), tag, { "aria-label": name, ...more });
    this.words = field("Your words", "textarea", { maxlength: most.text, rows: 2, placeholder: "What did you do, and why?" });
    this.name = field("Your name", "input", { maxlength: most.name, autocomplete: "name" });
    element(this.root, "button", { type: "submit", class: "primary" }, "Hand in");
    this.status = element(this.root, "p", { role: "status" });

    this.words.oninput = () => this.write(this.key, { text: this.words.value });
    this.name.oninput = () => this.write(NAME, { text: this.name.value });
    this.root.onsubmit = (/** @type {Event} */ event) => {
      event.preventDefault();
      this.handIn(answers());
    };
    addEventListener("beforeunload", (event) => this.unstored.size && !this.handedIn && event.preventDefault());
  }

  /**
   * @param {string} key
   * @returns {Entry}
   */
  read(key) {
    try {
      return this.unstored.get(key) ?? JSON.parse(localStorage.getItem(PREFIX + key) ?? "{}") ?? {};
    } catch {
      return {};
    }
  }

  /**
   * @param {string} key
   * @param {Entry} fields
   */
  write(key, fields) {
    const entry = { ...this.read(key), ...fields };
    this.status.textContent = this.handedIn ? "You have changed something since you handed in. Hand in again." : "";
    this.handedIn = false;
    try {
      localStorage.setItem(PREFIX + key, JSON.stringify(entry));
      this.unstored.delete(key);
    } catch {
      this.unstored.set(key, entry);
      this.status.textContent = "This browser cannot keep your work over a reload. Hand in before you leave the page.";
    }
  }

  /**
   * Shows the student's saved written answer to an exercise, and their name.
   * @param {string} key of an exercise, or "" if the step is not an exercise
   */
  open(key) {
    this.key = key;
    this.root.hidden = !key;
    this.words.value = this.read(key).text ?? "";
    this.name.value = this.read(NAME).text ?? "";
  }

  /** @param {{ step: number, text: string, scene: Scene }[]} answers */
  handIn(answers) {
    const name = this.name.value.trim();
    if (!name) {
      this.status.textContent = "Type your name first, so that your teacher knows whose answers these are.";
      return this.name.focus();
    }
    // A text box that is full may cut an emoji in two, and half of one is not valid text.
    const whole = (/** @type {string} */ _, /** @type {unknown} */ value) =>
      typeof value === "string" ? value.replace(/\p{Surrogate}/gu, "") : value;
    const text = JSON.stringify({ format_version: 4, name, answers }, whole);
    const file = `answers-${name.replace(/[^\p{L}\p{N}]+/gu, "-").slice(0, 40).replace(/^-|-$/g, "")}.json`;
    saveFile(new Blob([`${text}\n`], { type: "application/json" }), file);
    this.handedIn = true;
    const steps = `step${answers.length > 1 ? "s" : ""} ${new Intl.ListFormat("en-GB").format(answers.map((one) => String(one.step)))}`;
    this.status.textContent = `Saved ${file}, with your work on ${steps}. Send that file to your teacher.`;
  }
}
