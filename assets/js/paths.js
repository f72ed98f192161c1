// Choosing where trajectories begin.

import { busy } from "./busy.js";
import { byId } from "./dom.js";
import { on } from "./events.js";
import { json } from "./net.js";
import { toast } from "./notices.js";
import * as stage from "./stage.js";
import * as store from "./store.js";
import { dropTool, takeTool } from "./tools.js";
import { placeKey } from "./words.js";

function launch(place, more = {}) {
  store.set({ origin: placeKey(place), launch: stage.shown.pictures[0].time, ...more });
}

function pickOrigin() {
  takeTool("Click where the trajectories should begin.", { pick: (place) => launch(place, dropTool()) });
}

byId("pick-origin").onclick = pickOrigin;
byId("thickest").onclick = async () => {
  dropTool();
  const [{ port, time }] = stage.shown.pictures;
  busy("thickest", "Finding the thickest aerosol");
  try {
    const { place, by } = await json(`api/thickest?${store.sceneQuery({ time, end: "" })}&box=${port.bounds.map(Math.round)}`);
    launch(place, { direction: "forward" });
    toast(`Starting from ${by}.`);
  } catch (error) {
    toast(error.message);
  }
  busy("thickest");
};

let wasOn = store.list("layers").includes("paths");
on("view", () => {
  const isOn = store.list("layers").includes("paths");
  if (isOn && !wasOn && !store.get("origin")) pickOrigin();
  if (wasOn && !isOn) dropTool();
  wasOn = isOn;
});
