// @ts-check
// Runs a generator either all at once, or in short slices so that the page stays responsive.

/** @import { Work } from "./types.js" */

export const SLICE_MS = 7; // a slice of work this long leaves most of a frame for drawing

/**
 * @template Result
 * @param {Work<Result>} work
 */
export function finish(work) {
  for (;;) {
    const next = work.next();
    if (next.done) return next.value;
  }
}

/**
 * Resumes the generator for about `milliseconds`, and at least once.
 * @template Result
 * @param {Work<Result>} work
 */
export function advance(work, milliseconds = SLICE_MS) {
  const end = performance.now() + milliseconds;
  for (;;) {
    const next = work.next();
    if (next.done || performance.now() >= end) return next;
  }
}

/**
 * Does the first slice at once and the rest between the page's other tasks. Returns a function that cancels.
 * @template Result
 * @param {Work<Result>} work
 * @param {(result: Result) => void} done
 * @param {() => void} [paused] called after each slice but the last
 */
export function inSlices(work, done, paused) {
  let timer = 0;
  const slice = () => {
    const next = advance(work, 2 * SLICE_MS);
    if (next.done) return done(next.value);
    timer = setTimeout(slice);
    paused?.();
  };
  slice();
  return () => clearTimeout(timer);
}
