// Finding a city, or typed coordinates.

import * as camera from "./camera.js";
import { button, byId, element } from "./dom.js";
import { turns } from "./events.js";
import { toPlane } from "./geo.js";
import { json } from "./net.js";
import { toast } from "./notices.js";
import { showDrawer } from "./shell.js";
import * as store from "./store.js";
import { placeKey } from "./words.js";

const CLOSE_ZOOM = 7;
const [field, results] = [byId("search"), byId("results")];
const nextSearch = turns();

function go({ name, lat, lon }) {
  nextSearch();
  results.replaceChildren();
  document.activeElement.blur(); // The shortcuts work again, and a phone puts its keyboard away.
  showDrawer(false);
  if (!toPlane(camera.position().longitude, lat, lon)) return toast(`${name} is beyond this satellite’s horizon.`);
  const [place, zoom] = [placeKey([lat, lon]), Math.max(CLOSE_ZOOM, Number(camera.keys().zoom))];
  store.set({ center: place, probe: place, zoom: String(zoom) });
}

async function search() {
  const [signal, q] = [nextSearch(), field.value.trim()];
  let [places, trouble] = [[], "No such city. Coordinates work too: 38.7, -122.7"];
  try {
    if (q) places = await json(`api/search?${new URLSearchParams({ q })}`, signal);
  } catch (error) {
    trouble = error.message;
  }
  if (signal.superseded) return [];
  const choices = places.map((place) => button(place.name, () => go(place)));
  results.replaceChildren(...(choices.length || !q ? choices : [element("p", {}, trouble)]));
  return places;
}

field.oninput = search;
field.form.onsubmit = async (event) => {
  event.preventDefault();
  const [first] = await search();
  if (first) go(first);
};
field.form.onkeydown = (event) => {
  const stops = [field, ...results.querySelectorAll("button")];
  const by = { ArrowDown: 1, ArrowUp: -1 }[event.key];
  if (event.key === "Escape") results.replaceChildren();
  if (!by) return;
  event.preventDefault();
  stops[stops.indexOf(event.target) + by]?.focus();
};
document.addEventListener("pointerdown", ({ target }) => field.form.contains(target) || results.replaceChildren());
