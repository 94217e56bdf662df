// Thumbnails of geometries, one of which is chosen.

import { unpackPoses } from "./algebra.js";
import { OBLIQUE, PLAN, projection } from "./camera.js";
import { element } from "./dom.js";
import { drawScene } from "./scene.js";

export class Gallery {
  constructor(root) {
    this.root = root;
    root.classList.add("gallery");
  }

  update(data) {
    if (data.id !== this.id) this.build(data);
    this.id = data.id;
    this.mark(data.chosen);
  }

  mark(chosen) {
    [...this.root.children].forEach((card, k) => (card.ariaPressed = k === chosen));
  }

  build(data) {
    const camera = data.dim === 2 ? PLAN : OBLIQUE;
    const view = projection(camera, camera, data.low, data.high, 150, 96, 7);
    const truth = data.truth && unpackPoses(data.truth, data)[0];
    this.root.replaceChildren();
    data.panels.forEach((panel, k) => {
      const card = element(this.root, "button", { type: "button", title: panel.title });
      card.style.setProperty("--own", panel.colour);
      card.onclick = () => {
        this.mark(k);
        this.send({ index: k, moment: Date.now() });
      };
      element(card, "b", {}, panel.title);
      const pose = unpackPoses(panel.poses, data)[0];
      element(card, "svg", { viewBox: "0 0 150 96" }).innerHTML = drawScene(
        view,
        data,
        { pose, truth, bare: true },
        0.48,
      );
      element(card, "span", {}, panel.note);
    });
  }
}
