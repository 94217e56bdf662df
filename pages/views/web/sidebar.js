// @ts-check
// Folds the sidebar away on an upright tablet. Streamlit does that only on a phone, and has no setting for it.

import { remembered } from "../../../raygeo_core/plots/web/dom.js";

/** In a window narrower than this many pixels, the sidebar would take about a third of the width. */
const NARROW = 1000;

/** Acts once a visit, so that a sidebar that the user opens again stays open. */
export function foldSidebarIfNarrow() {
  const memory = remembered("sidebar", { seen: false });
  if (memory.seen || innerWidth >= NARROW) return;
  memory.seen = true;
  const fold = () => {
    const sidebar = document.querySelector('[data-testid="stSidebar"]');
    if (!sidebar) return;
    watcher.disconnect();
    const button = sidebar.querySelector('[data-testid="stSidebarCollapseButton"] button');
    if (sidebar.ariaExpanded === "true" && button instanceof HTMLElement) button.click();
  };
  // The sidebar may be drawn after this script has run.
  const watcher = new MutationObserver(fold);
  watcher.observe(document.body, { childList: true, subtree: true });
  fold();
}
