// Focus among the search field and its suggestions, which show only while one of them has it.

import { byId } from "./dom.js";

const STEPS = { ArrowDown: 1, ArrowUp: -1 };

function controlsIn(element) {
  const children = [...(element.shadowRoot ?? element).children];
  return element.matches("input, button") ? [element] : children.flatMap(controlsIn);
}

byId("side").addEventListener("keydown", (event) => {
  const path = event.composedPath();
  const search = path.find((part) => part.role === "search");
  if (!search) return;
  if (event.key === "Escape" && path[0].matches("button")) {
    event.preventDefault();
    path[0].blur();
  } else if (event.key in STEPS) {
    event.preventDefault();
    const stops = controlsIn(search);
    stops[stops.indexOf(path[0]) + STEPS[event.key]]?.focus();
  }
});

// Safari gives a pressed button no focus, so the list would close before the click.
byId("side").addEventListener("mousedown", (event) => {
  if (event.composedPath().some((part) => part.id === "results")) event.preventDefault();
});
