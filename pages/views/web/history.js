// @ts-check
// The browser's half of pages/session/address.py, which explains the marks "visit" and "entry".

/**
 * Replaces the browser's `pushState`.
 * Streamlit makes a history entry for each new query, so Back would have to undo every edit to leave a page.
 * This version makes an entry only for a change of page, or for a URL to which the server has added "entry".
 * @type {History["pushState"]}
 */
function pushState(state, title, given) {
  const address = new URL(given ?? "", location.href);
  const samePage = address.pathname === location.pathname;
  // Streamlit empties the query before it leaves a page. That is ignored, because Back needs the query.
  if (samePage && !address.search) return;
  const method = samePage && !address.searchParams.has("entry") ? "replaceState" : "pushState";
  History.prototype[method].call(history, state, title, address);
}

/** The query that a playground's link holds after its #, or "". Browsers never send that part to the server. */
const playgroundQuery = (/** @type {string} */ hash) => (/[#&]scene=/.test(hash) ? hash.slice(1) : "");

function markVisit(parameters = playgroundQuery(location.hash) || location.search) {
  const query = new URLSearchParams(parameters);
  query.set("visit", String(Math.random()).slice(2));
  history.replaceState(history.state, "", `?${query}`);
}

/**
 * Adds a "visit" parameter to each URL that Back or Forward leads to, so that the server restores its state.
 * Streamlit sends the address to the server on "popstate", so the mark must be in it by then.
 */
function markVisits() {
  /** @type {EventTarget | undefined} The Navigation API, which reports a visit before "popstate" does. */
  const navigation = Reflect.get(window, "navigation");
  navigation?.addEventListener("currententrychange", (event) => {
    if (Reflect.get(event, "navigationType") === "traverse") markVisit();
  });
  // Without the Navigation API, or for a typed #, Streamlit has already sent the address without its mark.
  // A second "popstate" makes it send the marked one.
  addEventListener("popstate", () => {
    if (new URLSearchParams(location.search).has("visit")) return;
    markVisit();
    dispatchEvent(new PopStateEvent("popstate"));
  });
}

export function keepHistory() {
  if (Object.hasOwn(history, "pushState")) return;
  history.pushState = pushState;
  markVisits();
  const [opened] = performance.getEntriesByType("navigation");
  const query = playgroundQuery(new URL(opened?.name ?? location.href).hash);
  if (!query) return;
  markVisit(query);
  dispatchEvent(new PopStateEvent("popstate"));
}
