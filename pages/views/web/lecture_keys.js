// @ts-check
// The keys of presentation mode. A remote (the clicker) steps through the lecture, or through the run if there is none.
// Space plays, the arrows step through the run and Esc leaves, whatever was clicked last.
// A text box, or a control that was reached with the keyboard, keeps its own use of Space, the arrows and Esc.

import { remembered } from "../../../raygeo_core/plots/web/dom.js";
import { focused, onClicker } from "../../../raygeo_core/plots/web/lecture/clicker.js";

/** @type {Record<string, (player: any) => void>} */
const KEYS = {
  " ": (player) => player.toggle.click(),
  ArrowRight: (player) => player.step(1),
  ArrowLeft: (player) => player.step(-1),
};
const TYPED_INTO = 'textarea, input:not([type="range"], [type="checkbox"], [type="radio"])';
const CONTROLS = 'a, button, input, select, summary, [role="application"], [role="slider"], .editor';

/** @returns {any[]} */
const players = () => [...remembered("players", new Set())].filter((one) => one.root.isConnected);
const playerWithRun = () => players().find((one) => !one.bar.hidden);
const hasOpenMenu = (/** @type {any} */ player) => player.root.querySelector('.menu > [aria-expanded="true"]');

/** @typedef {{ presenting: boolean, hasLecture: boolean, post: (message: object) => void }} Listener */

/**
 * Installs the key handlers for the life of the tab, so that no key press is lost during a change of page.
 * @param {() => Listener} listener gives the state of the latest page
 */
export function listenToKeys(listener) {
  /** @type {HTMLElement | null} The control that got the focus from the mouse, and not from the keyboard. */
  let clicked = focused();
  for (const name of ["mousedown", "pointerup"]) addEventListener(name, () => setTimeout(() => (clicked = focused())), true);

  onClicker((way) => {
    const [{ presenting, hasLecture, post }, player] = [listener(), playerWithRun()];
    if (!presenting) return false;
    if (hasLecture) post({ action: "turn", way });
    else if (player) player.step(way);
    // A lesson that has steps of its own listens for these keys at the window, so the key is passed on there.
    else return !dispatchEvent(new KeyboardEvent("keydown", { key: way > 0 ? "PageDown" : "PageUp", cancelable: true }));
    return true;
  });

  const pressed = (/** @type {KeyboardEvent} */ event) => {
    const [holder, action, player] = [focused(), KEYS[event.key], playerWithRun()];
    if (event.key === "Tab") clicked = null;
    if (!listener().presenting || event.ctrlKey || event.metaKey || event.altKey || holder?.matches(TYPED_INTO)) return;
    if (event.key === "Escape") {
      // Esc closes an open panel or menu, or puts back a dragged node. Otherwise it leaves presentation mode.
      if (document.querySelector('[data-testid="stPopoverBody"]') || players().some(hasOpenMenu)) return;
      const pulled = players().find((one) => one.grabbing && !one.grabbing.home);
      return pulled ? pulled.rest() : listener().post({ action: "stop" });
    }
    if (!action || !player || (holder?.matches(CONTROLS) && holder !== clicked)) return;
    event.preventDefault();
    event.stopPropagation();
    holder?.blur();
    action(player);
  };
  addEventListener("keydown", pressed, true);
}
