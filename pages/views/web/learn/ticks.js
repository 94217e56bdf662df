// @ts-check
// Stores the names of Learn's finished lessons (the ticks) in this browser, so that they survive a reload and show
// in every tab.

const KEY = "raygeo-learn-ticks";

/** @returns {string[]} */
function stored() {
  try {
    return localStorage.getItem(KEY)?.split(" ").filter(Boolean) ?? [];
  } catch {
    return []; // the browser allows no storage, so ticks last as long as the tab
  }
}

/** @param {string[]} names */
function store(names) {
  try {
    localStorage.setItem(KEY, names.join(" "));
  } catch {
    // The browser allows no storage, so the ticks last only as long as the tab.
  }
}

export class Ticks {
  constructor() {
    /** @type {string[]} The ticks that the page showed last. */
    this.shown = [];
    /** @type {(message: object) => void} Sends a message to Python. The page replaces this stub. */
    this.send = () => {};
  }

  /**
   * Merges the page's ticks with the stored ones, and tells Python of any that it lacks.
   * @param {{ done: string[], names: string[] }} data the names of the finished lessons, and of all lessons
   */
  update({ done, names }) {
    const cleared = this.shown.length > 0 && !done.length;
    const all = cleared ? [] : names.filter((name) => done.includes(name) || stored().includes(name));
    this.shown = done;
    store(all);
    if (all.length > done.length) this.send({ done: all, at: Date.now() });
  }
}
