// @ts-check
// Puts a player into another page, behind a shadow root so that neither restyles the other.

import { element } from "./dom.js";
import { Player } from "./player.js";

/**
 * Puts a player into each element of the class `name` that has none yet. A notebook may show one output twice.
 * @param {string} name
 * @param {string} sheet
 * @param {object} storyboard
 */
export function embed(name, sheet, storyboard) {
  for (const host of document.getElementsByClassName(name)) {
    if (host.shadowRoot) continue;
    const shadow = host.attachShadow({ mode: "open" });
    element(shadow, "style", {}, sheet);
    new Player(element(shadow, "div", { class: "raygeo" })).update(storyboard);
  }
}
