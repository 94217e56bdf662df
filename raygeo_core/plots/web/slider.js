// @ts-check
// The one slider. It follows the hand at once, and tells separately when the hand has let go.

import { element } from "./dom.js";

/**
 * @param {HTMLElement} parent
 * @param {string} name its accessible name
 * @param {{ min?: number, max?: number, step?: number | "any" }} limits
 * @param {(value: number) => void} moved is told of each value that the slider passes
 * @param {(value: number) => void} [settled] is told once when a move has ended
 * @returns {HTMLInputElement}
 */
export function slider(parent, name, limits, moved, settled) {
  const input = element(parent, "input", { type: "range", ...limits, "aria-label": name });
  let moving = false;
  input.oninput = () => {
    moving = true;
    moved(Number(input.value));
  };
  // A slider that is let go where it was taken up reports no change, so the pointer is watched too.
  input.onchange = input.onpointerup = input.onpointercancel = input.onblur = () => {
    if (!moving) return;
    moving = false;
    settled?.(Number(input.value));
  };
  return input;
}
