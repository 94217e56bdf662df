// @ts-check
// The lectern is the bar that shows a step's title and text during a lecture. It is on every page.
// It also handles the keys of presentation mode, and saves the user's lecture in localStorage for all tabs.

import { button, element, remembered } from "../../../raygeo_core/plots/web/dom.js";
import { listenToKeys } from "./lecture_keys.js";
import { Outbox } from "./outbox.js";

/**
 * @typedef {object} Data
 * @property {number} taken the number of the last `Outbox` message that Python has received
 * @property {string} session
 * @property {boolean} presenting
 * @property {boolean} hasLecture whether there is a lecture for a presentation remote to step through
 * @property {{ name: string, text: string } | null} store a lecture that is still to be saved in localStorage
 * @property {boolean} unsaved whether a reload would lose the lecture, or words that are typed for a step
 * @property {{ title: string, text: string, place: string, first: boolean, last: boolean } | null} words
 */

const KEY = "raygeo-lecture";

function stored() {
  try {
    return localStorage.getItem(KEY) ?? "";
  } catch {
    return "";
  }
}

/** Puts the lecture's text into the browser's storage, and returns whether that worked. */
function store(/** @type {string} */ text) {
  try {
    if (text) localStorage.setItem(KEY, text);
    else localStorage.removeItem(KEY);
    return true;
  } catch {
    return false;
  }
}

/** @param {{ latest: Lectern }} memory */
function listenForEver(memory) {
  const post = (/** @type {object} */ message) => memory.latest.outbox.post(message);
  listenToKeys(() => ({ presenting: false, hasLecture: false, ...memory.latest.data, post }));
  addEventListener("storage", (event) => event.key === KEY && post({ action: "found", text: event.newValue ?? "" }));
  addEventListener("beforeunload", (event) => memory.latest.data?.unsaved && event.preventDefault());
}

export class Lectern {
  /** @param {HTMLElement} root */
  constructor(root) {
    this.root = root;
    /** @type {(message: object) => void} Sends a message to Python. The page replaces this stub. */
    this.send = () => {};
    this.outbox = new Outbox("lectern", (value) => this.send(value));
    /** @type {Data | null} */
    this.data = null;
    /** @type {{ latest: Lectern, session: string, told: string }} */
    this.memory = remembered("lectern", { latest: this, session: "", told: "" });
    if (this.memory.latest === this) listenForEver(this.memory);
    this.memory.latest = this;

    root.classList.add("lectern");
    this.panel = element(root, "section", { "aria-label": "The lecture", hidden: "" });
    const head = element(this.panel, "header");
    this.title = element(head, "h2");
    this.back = button(head, "‹", "Previous step", () => this.outbox.post({ action: "turn", way: -1 }));
    this.place = element(head, "span");
    this.next = button(head, "›", "Next step", () => this.outbox.post({ action: "turn", way: 1 }));
    this.text = element(this.panel, "p");
    // The pictures shrink by the height that the step's words take. `components.fill` reads this variable.
    const reserve = () => document.documentElement.style.setProperty("--lectern", `${root.offsetHeight}px`);
    new ResizeObserver(() => root.isConnected && reserve()).observe(root);
  }

  /** @param {Data} data */
  update(data) {
    const { memory, outbox } = this;
    this.data = data;
    outbox.acknowledge(data.taken);
    if (memory.session !== data.session && stored()) outbox.post({ action: "found", text: stored() });
    if (memory.session !== data.session) memory.told = "";
    memory.session = data.session;
    if (data.store && memory.told !== `stored ${data.store.name}`)
      outbox.post({ action: "stored", name: data.store.name, kept: store(data.store.text) });
    memory.told = data.store ? `stored ${data.store.name}` : "";

    const { words } = data;
    this.panel.hidden = !words;
    if (!words) return;
    [this.title.textContent, this.text.textContent, this.place.textContent] = [words.title, words.text, words.place];
    [this.back.disabled, this.next.disabled] = [words.first, words.last];
  }
}
