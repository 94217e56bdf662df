// @ts-check
// The opening's clock and controls. The Learn page and the playground both show the opening.
//
// story.js solves the scene, script.js has the times and the words, and staging.js lays out a picture of any size.
// frame.js draws one moment, from listening.js, race.js and score.js. things.js has the devices and the sounds.

/** @import { Layout } from "../live/types.js" */
/** @import { Staging } from "./staging.js" */
import { clamp } from "../algebra.js";
import { button, element, follow, pointerAt, remembered, setFace } from "../dom.js";
import { keepStillWhile } from "../hand.js";
import { Jobs } from "../kit/motion.js";
import { pointsOf } from "../live/alignment.js";
import { poseOf } from "../live/simulate.js";
import { apart } from "../render/svg.js";
import { slider } from "../slider.js";
import { drawFrame } from "./frame.js";
import { CHAPTERS, CUES, LENGTH, chapterAt } from "./script.js";
import { staging } from "./staging.js";
import { Story } from "./story.js";

/**
 * What plots/opening.py sends, and what the page adds.
 * @typedef {object} Data
 * @property {Layout} layout
 * @property {string[]} palette
 * @property {Record<string, string>} colours of the methods
 * @property {string} onward what the skip button says once the film has ended
 */

const PAPER_TITLE = "Exploiting rays in blind localization of distributed sensor arrays";
const AUTHORS = "Szymon Woźniak and Konrad Kowalczyk";
/** The clock moves by at most this many seconds between two frames, so that a slow frame skips nothing. */
const LONGEST_TICK = 0.25;
/** A click or a touch grabs the nearest device or sound if that is within this many pixels. */
const REACH = 32;
/** A dragged point stays this many metres from the walls and from every other point. */
const CLEARANCE = 0.25;

export class Opening {
  /** @param {HTMLElement} root */
  constructor(root) {
    this.root = root;
    root.classList.add("film");
    /**
     * Tells the page where the viewer wants to go, and when the film has ended.
     * @type {(message: { go: "why" | "past" | "end" }) => void}
     */
    this.send = () => {};
    /** @type {Data | null} */
    this.data = null;
    /** @type {Story | null} The scene that the film shows, with its runs. */
    this.story = null;
    /** @type {Story | null} The same, after the viewer has dragged a device or a sound. */
    this.edited = null;
    this.time = 0;
    this.playing = false;
    this.frame = 0;
    this.jobs = new Jobs(root);
    this.calm = matchMedia("(prefers-reduced-motion: reduce)");
    this.calm.onchange = () => this.begin();

    this.words = element(root, "div", { class: "words", "aria-live": "polite" });
    this.screens = element(root, "div", { class: "screens" });
    const bar = (this.bar = element(root, "div", { class: "transport" }));
    this.toggle = button(bar, "pause", "Pause", () => (this.playing ? this.seek(this.time) : this.play()));
    this.toggle.className = "toggle";
    const track = element(bar, "div", { class: "chapters" });
    this.timeline = slider(track, "Timeline of the opening", { min: 0, max: LENGTH, step: 0.1 }, (time) => this.seek(time));
    for (const { name, from } of CHAPTERS) if (name) element(track, "span", { style: `left:${(100 * from) / LENGTH}%` }, name);
    this.why = button(bar, "Why rays work →", "Why rays work, step by step", () => this.send({ go: "why" }));
    this.why.className = "primary";
    this.skip = element(bar, "button", { type: "button" });
    this.skip.onclick = () => {
      this.seek(LENGTH);
      this.send({ go: "past" });
    };
    const credit = element(root, "p", { class: "credit" }, "The ray method is from ");
    element(credit, "cite", {}, PAPER_TITLE).after(`, by ${AUTHORS}.`);
    new ResizeObserver(() => this.draw()).observe(this.screens);
    // Registering as a player lets the keys of Present mode call `toggle` and `step`.
    remembered("players", new Set()).add(this);
  }

  /** @param {number} turn 1 goes to the next chapter's picture, and −1 to the one before */
  step(turn) {
    const stops = [0, ...CHAPTERS.flatMap(({ still }) => still ?? [])];
    this.seek((turn > 0 ? stops.find((one) => one > this.time) : stops.findLast((one) => one < this.time)) ?? this.time);
  }

  /** @param {Data} data */
  update(data) {
    this.data = data;
    if (this.story) return;
    this.story = new Story(poseOf(data.layout));
    this.begin();
  }

  /** Plays the film. If the viewer prefers reduced motion, it shows still pictures of the chapters instead. */
  begin() {
    const stills = this.calm.matches ? CHAPTERS.filter(({ still }) => still) : [];
    this.root.classList.toggle("stills", this.calm.matches);
    this.screens.replaceChildren();
    for (const { still } of stills.length ? stills : [{ still: "" }]) {
      const screen = element(this.screens, "div", { "data-still": still });
      if (still) element(screen, "div", { class: "words" });
      const svg = element(screen, "svg", { role: "img" });
      let holding = false;
      svg.onpointerdown = (/** @type {PointerEvent} */ event) => (holding = this.press(event, svg, Number(still || this.time)));
      keepStillWhile(svg, () => holding);
    }
    if (stills.length) this.seek(LENGTH);
    else this.play();
    this.solve();
  }

  /** Goes on solving the starts that are still to be tried. */
  solve() {
    const story = this.edited ?? this.story;
    const show = () => this.playing || this.time < CUES.count[0] || this.draw();
    if (story) this.jobs.compute(story.work, show, show);
  }

  play() {
    this.seek(this.time < LENGTH ? this.time : 0);
    this.playing = true;
    let before = performance.now();
    const tick = () => {
      const now = performance.now();
      const time = this.time + Math.min((now - before) / 1000, LONGEST_TICK);
      before = now;
      if (time >= LENGTH) this.send({ go: "end" });
      if (time >= LENGTH || !this.root.isConnected) return this.seek(Math.min(time, LENGTH));
      this.time = time;
      this.frame = requestAnimationFrame(tick);
      this.draw();
    };
    tick();
  }

  /**
   * Stops the film at a time in seconds. Seeking back before the last chapter discards the viewer's drags.
   * @param {number} time
   */
  seek(time) {
    cancelAnimationFrame(this.frame);
    [this.playing, this.time] = [false, time];
    if (this.edited && time < CUES.invite[1]) {
      this.edited = null;
      this.solve();
    }
    this.draw();
  }

  /** @type {(svg: SVGSVGElement, data: Data) => Staging} */
  stagingOf(svg, { layout }) {
    return staging(svg.clientWidth, svg.clientHeight, layout.room, layout.nodes.length);
  }

  /**
   * At the end of the film, takes hold of the nearest device or sound. Returns whether one was in reach.
   * @param {PointerEvent} event
   * @param {SVGSVGElement} svg
   * @param {number} time
   */
  press(event, svg, time) {
    const { data } = this;
    const story = this.edited ?? this.story;
    if (!data || !story || event.button || time < CUES.invite[1]) return false;
    const [view, points] = [this.stagingOf(svg, data).lastRoom, pointsOf(story.truth)];
    const gaps = points.map((p) => apart(view.point(p), pointerAt(event, svg)));
    const [held, { nodes, turns }] = [gaps.indexOf(Math.min(...gaps)), story.truth];
    if (gaps[held] > REACH) return false;
    /** @type {(at: number[], offset: number[]) => void} */
    const moved = (_, [dx, dy]) => {
      const [x, y] = view.point(points[held]);
      const place = view.world(x + dx, y + dy).map((value, d) => (d < 2 ? clamp(value, CLEARANCE, data.layout.room[d] - CLEARANCE) : 0));
      if (points.some((p, k) => k !== held && apart(p, place) < CLEARANCE)) return;
      const all = points.with(held, place);
      this.edited = new Story({ nodes: all.slice(0, nodes.length), turns, events: all.slice(nodes.length) });
      this.solve();
      if (this.playing) this.seek(LENGTH);
    };
    follow(event, svg, moved, () => {});
    return true;
  }

  draw() {
    const { data, story, edited, time, playing } = this;
    if (!data || !story) return;
    const ended = time >= CUES.invite[0];
    for (const screen of this.screens.children) {
      const [svg, moment] = [screen.querySelector("svg"), Number(screen.dataset.still || time)];
      const shown = (moment >= CUES.invite[1] && edited) || story;
      const words = chapterAt(moment).words(shown);
      say(screen.querySelector(".words") ?? this.words, words);
      if (!svg.clientWidth || !svg.clientHeight) continue;
      svg.ariaLabel = words.join(" ");
      const { palette, colours, layout } = data;
      svg.innerHTML = drawFrame({ story: shown, staging: this.stagingOf(svg, data), time: moment, room: layout.room, palette, colours });
    }
    if (this.calm.matches) say(this.words, CHAPTERS[0].words(story).slice(0, 1));
    this.timeline.value = String(time);
    const chapter = CHAPTERS.findLast(({ name, from }) => name && from <= time)?.name ?? "";
    this.timeline.ariaValueText = this.root.dataset.chapter = chapter;
    this.timeline.style.setProperty("--played", `${(100 * time) / LENGTH}%`);
    const label = playing ? "Pause" : time < LENGTH ? "Play" : "Play again";
    if (this.toggle.title !== label) setFace(this.toggle, playing ? "pause" : time < LENGTH ? "play" : "undo", label);
    const skipping = ended ? data.onward : "Skip";
    if (this.skip.textContent !== skipping) this.skip.textContent = skipping;
    this.why.hidden = !ended;
  }
}

/**
 * Writes a headline and the sentence under it. Words that have not changed are left alone, so they fade in only once.
 * @type {(holder: HTMLElement, words: string[]) => void}
 */
function say(holder, words) {
  words.forEach((text, k) => {
    const line = holder.children[k];
    if (line?.textContent === text) return;
    const made = element(holder, k ? "p" : "h2");
    // Each sentence is its own span, so that a line breaks between sentences rather than within one.
    for (const sentence of text.split(/(?<=[.?] )/)) element(made, "span", {}, sentence);
    line?.replaceWith(made);
  });
  while (holder.children.length > words.length) holder.lastChild?.remove();
}

/**
 * Plays the opening at the top of a playground. The opening is skipped if the URL holds a scene.
 * @param {Data} data
 */
export function topPlayground(data) {
  const section = document.querySelector("section.opening");
  if (!section || new URLSearchParams(location.hash.slice(1)).has("scene")) return;
  const opening = new Opening(element(section, "div", { class: "raygeo" }));
  opening.send = ({ go }) => {
    const behavior = opening.calm.matches ? "instant" : "smooth";
    if (go !== "end") document.querySelector(go === "why" ? "section.lesson" : "section.sandbox")?.scrollIntoView({ behavior });
  };
  opening.update({ ...data, onward: "The playground ↓" });
  // A film that has been scrolled out of sight pauses, and leaves the processor to the playground.
  const away = new IntersectionObserver(([{ isIntersecting }]) => isIntersecting || opening.seek(opening.time), { threshold: 0.2 });
  away.observe(section);
}
