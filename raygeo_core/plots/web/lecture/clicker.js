// @ts-check
// A lecturer's clicker sends Page Up and Page Down. These two keys never reach a control, wherever the focus is.

/** @type {Record<string, number>} */
const WAYS = { PageDown: 1, PageUp: -1 };

/** The element that has the focus, inside whatever shadow roots. */
export function focused() {
  let element = document.activeElement;
  while (element?.shadowRoot?.activeElement) element = element.shadowRoot.activeElement;
  return /** @type {HTMLElement | null} */ (element);
}

/**
 * Hands each press of the clicker to `step`. If that has nothing to step, the key scrolls the page as usual.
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
