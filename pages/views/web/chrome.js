// Keeps edits out of the browser's history, wakes the page after a lost connection, and gives every chart
// its downloads.

import { button, element } from "../../../raygeo_core/plots/web/dom.js";
import { keepHistory } from "./history.js";
import { foldSidebarIfNarrow } from "./sidebar.js";
import { keepTypedText } from "./typed_text.js";

function offerDownloads(event) {
  const chart = event.target.closest?.(".js-plotly-plot");
  if (!chart || !window.Plotly || chart.querySelector(".raygeo-downloads")) return;
  const holder = element(chart, "div", { class: "raygeo-downloads" });
  for (const format of ["png", "svg"]) {
    const save = () => {
      const paper = getComputedStyle(document.querySelector(".stApp") ?? document.body).backgroundColor;
      // A saved file lacks the page's font. Measured in that font, a legend would be cut in the wider one that stands in.
      const layout = JSON.parse(JSON.stringify(chart.layout, (key, value) => (key === "family" ? "sans-serif" : value)));
      const figure = { data: chart.data, layout: { ...layout, paper_bgcolor: paper } };
      const size = { width: chart.clientWidth, height: chart.clientHeight, scale: format === "png" ? 3 : 1 };
      window.Plotly.downloadImage(figure, { format, filename: "raygeo", ...size });
    };
    button(holder, format.toUpperCase(), `Download as ${format.toUpperCase()}`, save);
  }
}

// Streamlit does not always run the page when it reconnects. If the server has begun a new session meanwhile,
// the user's next action would then reach widgets that it does not know yet, and be lost.
function runOnReconnecting(run) {
  const app = document.querySelector('[data-testid="stApp"]');
  if (!app?.dataset.testConnectionState) {
    console.warn("RayGeo cannot see this Streamlit's connection, so it reruns the page whenever you return to it.");
    const events = ["online", "focus"];
    events.forEach((name) => addEventListener(name, run));
    return () => events.forEach((name) => removeEventListener(name, run));
  }
  const watcher = new MutationObserver(() => app.dataset.testConnectionState === "CONNECTED" && run());
  watcher.observe(app, { attributeFilter: ["data-test-connection-state"] });
  return () => watcher.disconnect();
}

export default function ({ setStateValue }) {
  keepHistory();
  foldSidebarIfNarrow();
  keepTypedText();
  document.onpointerover = offerDownloads;
  window.stopWatchingConnection?.();
  window.stopWatchingConnection = runOnReconnecting(() => setStateValue("reconnected", Date.now()));
}
