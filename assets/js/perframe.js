// <per-frame frames="a b">, in any Panel pane, shows only while one of those frames is on the map.
// With frames="*" it shows for every frame but those in `unless`. Anything with data-frame goes to that frame.

import { on } from "./events.js";
import * as scenes from "./scenes.js";

const parts = new Set();
let shownId = "";

function follow(part) {
  const names = (attribute) => part.getAttribute(attribute)?.split(" ") ?? [];
  const isShown = names("frames").includes("*") ? !names("unless").includes(shownId) : names("frames").includes(shownId);
  part.toggleAttribute("shown", isShown);
}

customElements.define(
  "per-frame",
  class extends HTMLElement {
    connectedCallback() {
      parts.add(this);
      follow(this);
    }

    disconnectedCallback() {
      parts.delete(this);
    }
  },
);

on("frame", ({ scene, index }) => {
  if (shownId === scene.frameIds[index]) return;
  shownId = scene.frameIds[index];
  parts.forEach(follow);
});

document.addEventListener("click", (event) => {
  const id = event.composedPath().find((part) => part.dataset?.frame)?.dataset.frame;
  if (id) scenes.goTo(scenes.scene.frameIds.indexOf(id));
});
