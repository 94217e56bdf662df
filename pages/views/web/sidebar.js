// @ts-check
// Folds the sidebar away on an upright tablet. Streamlit does that only on a phone, and has no setting for it.

import { remembered } from "../../../raygeo_core/plots/web/dom.js";

/** In a window narrower than this many pixels, the sidebar would take about a third of the width. */
const NARROW = 1000;

/** Collapses the sidebar in a narrow window. It acts only once per page load, so the user can reopen the sidebar. */
export function foldSidebarIfNarrow() {
  const memory = remembered("sidebar", { seen: false });
  if (memory.seen || innerWidth >= NARROW) return;
  memory.seen = true;
  const fold = () => {
    const button = document.querySelector('[data-testid="stSidebarCollapseButton"] button');
    if (!(button instanceof HTMLElement)) return;
    watcher.disconnect();
    const isFolded = document.querySelector('[data-testid="stExpandSidebarButton"]');
    if (!isFolded) button.click();
  };
  // The sidebar may be drawn after this script has run.
  const watcher = new MutationObserver(fold);
  watcher.observe(document.body, { childList: true, subtree: true });
  fold();
}
