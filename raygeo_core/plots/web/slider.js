// @ts-check
// The slider that all widgets use. It reports each value during a drag, and reports separately when it is let go.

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
  // A slider that is let go at its starting value fires no change event, so the pointer is watched too.
  input.onchange = input.onpointerup = input.onpointercancel = input.onblur = () => {
    if (!moving) return;
    moving = false;
    settled?.(Number(input.value));
  };
  return input;
}
