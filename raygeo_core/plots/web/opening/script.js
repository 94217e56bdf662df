// @ts-check
// When each thing happens in the opening, and the words that go with it. Times are in seconds.

/** @import { Story } from "./story.js" */
import { clamp } from "../algebra.js";
import { NAMES } from "./drawing.js";
import { STARTS } from "./story.js";

export const LENGTH = 21;

/** The start and end time of each animated transition, in seconds. */
export const CUES = {
  hear: [2.9, 6.6],
  forget: [6.9, 7.9],
  guess: [10.3, 11.3],
  solve: [11.9, 14.5],
  judge: [14.5, 14.9],
  shrink: [16.9, 17.4],
  count: [17.4, 18.6],
  invite: [19.7, 20.4],
};

/** @type {(time: number, span: number[]) => number} How much of a time span has passed, from 0 to 1. */
export const progress = (time, [from, to]) => clamp((time - from) / (to - from), 0, 1);

/** @type {(time: number, span: number[]) => number} Like `progress`, but with a gentle start and a gentle end. */
export const eased = (time, span) => (1 - Math.cos(Math.PI * progress(time, span))) / 2;

const TILES = "Each tile is one random guess. A tick means that the true layout was found from it.";

/** @type {(story: Story) => string} */
function score(story) {
  if (!story.done) return `Both methods are trying ${STARTS} guesses…`;
  const [angles, rays] = [story.score(0), story.score(1)];
  return `Rays succeed ${rays} times in ${STARTS}. Angles succeed ${angles} times.`;
}

/**
 * The chapters of the film. `still` is the moment that is shown for a chapter when the viewer prefers no motion.
 * A chapter with no `name` has no mark on the timeline.
 * @type {{ name?: string, from: number, still?: number, words: (story: Story) => string[] }[]}
 */
export const CHAPTERS = [
  {
    name: "Question",
    from: 0,
    words: () => ["Can devices find out where they are, just by listening?", "Nobody has measured this room."],
  },
  {
    name: "Listen",
    from: CUES.hear[0],
    still: 5.2,
    words: () => ["Each device hears which way each sound comes from.", "It cannot hear how far away the sound is."],
  },
  {
    name: "Given",
    from: CUES.forget[0],
    still: 9,
    words: () => [
      "These directions are all that is known.",
      "Wanted: where each device stands, which way it faces, and where each sound was.",
    ],
  },
  {
    name: "Race",
    from: CUES.guess[0],
    words: () => [
      "Two methods race from one random guess.",
      "Each moves and turns things until every direction points at its sound, or until it is stuck.",
    ],
  },
  {
    from: CUES.judge[0],
    still: 16,
    words: ({ race }) => [
      race.lanes.map(({ right }, k) => `${NAMES[k]} ${right ? "find the true layout" : "get stuck"}.`).join(" "),
      "Both began from the same guess. Dashed rings show the true places.",
    ],
  },
  {
    name: "Score",
    from: CUES.shrink[0],
    words: () => [`Was that luck? Try ${STARTS} guesses.`, TILES],
  },
  {
    from: CUES.count[1],
    words: (story) => [score(story), TILES],
  },
  {
    name: "Try",
    from: CUES.invite[0],
    still: LENGTH,
    words: (story) => [score(story), "A tick means that the true layout was found. Drag anything, and both try again."],
  },
];

/** @type {(time: number) => (typeof CHAPTERS)[number]} */
export const chapterAt = (time) => CHAPTERS.findLast(({ from }) => from <= time) ?? CHAPTERS[0];
