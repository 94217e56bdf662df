// Keeps the scene in the address bar, so that a reload loses nothing, and gives every chart its downloads.

import { button, element } from "../../../raygeo_core/plots/web/dom.js";

function offerDownloads(event) {
  const chart = event.target.closest?.(".js-plotly-plot");
  if (!chart || !window.Plotly || chart.querySelector(".raygeo-downloads")) return;
  const holder = element(chart, "div", { class: "raygeo-downloads" });
  for (const format of ["png", "svg"]) {
    const save = () => {
      const paper = getComputedStyle(document.querySelector(".stApp")).backgroundColor;
      const figure = { data: chart.data, layout: { ...chart.layout, paper_bgcolor: paper } };
      const size = { width: chart.clientWidth, height: chart.clientHeight, scale: format === "png" ? 3 : 1 };
      window.Plotly.downloadImage(figure, { format, filename: "raygeo", ...size });
    };
    button(holder, format.toUpperCase(), `Download as ${format.toUpperCase()}`, save);
  }
}

export default function ({ data }) {
  const address = new URL(location.href);
  if (data.token) address.searchParams.set("scene", data.token);
  else address.searchParams.delete("scene");
  if (address.href !== location.href) history.replaceState(history.state, "", address);
  document.onpointerover = offerDownloads;
}
