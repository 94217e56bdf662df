// @ts-check
// Keeps what was typed into a panel when Esc closes it. Streamlit takes a box's text only when the box loses the focus,
// and Esc removes the box before that happens.

const PANEL = '[data-testid="stPopoverBody"]';
const BOXES = '[data-testid="stTextInput"], [data-testid="stTextArea"], [data-testid="stNumberInput"]';
/** Streamlit gets this many milliseconds to take the text, before Esc is passed on to the panel. */
const TAKING_MS = 60;

/** @param {KeyboardEvent} event */
function takeTextFirst(event) {
  const box = event.target instanceof HTMLElement && event.target.closest(BOXES) && event.target;
  const panel = box && box.closest(PANEL);
  if (event.key !== "Escape" || event.isComposing || !panel) return;
  event.stopImmediatePropagation();
  box.blur();
  setTimeout(() => panel.dispatchEvent(new KeyboardEvent("keydown", { key: "Escape", bubbles: true })), TAKING_MS);
}

/** Calling this again adds no second listener. */
export const keepTypedText = () => addEventListener("keydown", takeTextFirst, true);
