// @ts-check
// Handles a presentation clicker, which sends Page Up and Page Down. The keys are caught before any control gets them.

/** @type {Record<string, number>} */
const WAYS = { PageDown: 1, PageUp: -1 };

/** The element that has the focus, even if it is inside shadow roots. */
export function focused() {
  let element = document.activeElement;
  while (element?.shadowRoot?.activeElement) element = element.shadowRoot.activeElement;
  return /** @type {HTMLElement | null} */ (element);
}

/**
 * Calls `step` at each press of the clicker. If `step` returns false, the key scrolls the page as usual.
 * @param {(way: number) => boolean} step is given 1 or −1, and tells whether it used the press
 * @param {AbortSignal} [signal]
 */
export function onClicker(step, signal) {
  const pressed = (/** @type {KeyboardEvent} */ event) => {
    if (!WAYS[event.key] || event.target === window || event.ctrlKey || event.metaKey || event.altKey) return;
    event.stopImmediatePropagation();
    // A focused slider or menu would react to these keys by default, so it loses the focus.
    if (focused()?.matches("input, select")) {
      focused()?.blur();
      event.preventDefault();
    }
    if (step(WAYS[event.key])) event.preventDefault();
  };
  addEventListener("keydown", pressed, { capture: true, signal });
}
