// Choosing a region, and charting it through time.

import * as camera from "./camera.js";
import { chart } from "./chart.js";
import { byId, config, element } from "./dom.js";
import { turns } from "./events.js";
import { zoomToPlaces } from "./framing.js";
import { addMarks, redrawMarks } from "./marks.js";
import { json, request } from "./net.js";
import { toast } from "./notices.js";
import { analyse, onFile, showResult } from "./results.js";
import * as scenes from "./scenes.js";
import { drawShapes } from "./shapes.js";
import * as store from "./store.js";
import { dropTool, takeTool } from "./tools.js";
import { count, placeKey } from "./words.js";

const nextSuggestion = turns();
/** The chosen region, and the corners of one that is being drawn. */
let [region, corners] = [null, []];

/** A region that was not drawn on the map may lie anywhere, so the map goes to it. */
async function choose(keys, { file = null, drawn = false } = {}) {
  try {
    const query = store.encode({ ...keys, ...(file ? { file: file.name } : {}) });
    const found = await (await request(`api/regions?${query}`, { method: "POST", body: file ?? " " })).json();
    region = { ...found, keys, file, chosen: Date.now() };
  } catch (error) {
    return toast(error.message);
  }
  byId("chart-again").hidden = byId("clear-region").hidden = false;
  redrawMarks();
  if (!drawn) zoomToPlaces(region.rings.flat());
  await chartRegion();
}

function goToScan(time) {
  const index = scenes.frames().findIndex((frame) => frame.time === time);
  if (index >= 0) scenes.goTo(index);
  else store.set({ time, end: "", play: "0" });
}

async function chartRegion() {
  const result = await analyse(region.name, "region", region.keys, region.file);
  if (!result) return;
  byId("result-title").firstChild.after(` · ${count(Math.round(result.region.km2))} km²`);
  const palette = config.palettes[store.get("palette")];
  const kinds = ["smoke", "dust"].filter((kind) => store.list("layers").includes(kind));
  showResult(...(kinds.length ? kinds : ["smoke", "dust"]).map((kind) => chart(kind, result.rows, palette[kind], goToScan)));
}

function draw(prompt, more) {
  const pick = (place) => {
    corners = [...corners, place];
    redrawMarks();
    more.picked?.();
  };
  takeTool(prompt, { pick, finish: more.finish, drop: () => redrawMarks((corners = [])) });
}

byId("draw-box").onclick = () =>
  draw("Click two opposite corners of the box.", {
    picked() {
      if (corners.length < 2) return;
      const eastward = (lon) => (lon - camera.position().longitude + 540) % 360;
      const [south, north] = corners.map(([lat]) => lat).sort((one, other) => one - other);
      const [west, east] = corners.map(([, lon]) => lon).sort((one, other) => eastward(one) - eastward(other));
      dropTool();
      choose({ region: [south, west, north, east].map((edge) => edge.toFixed(3)).join(",") }, { drawn: true });
    },
  });

byId("draw-polygon").onclick = () =>
  draw("Click each corner of the polygon.", {
    finish() {
      if (corners.length < 3) return toast("A polygon needs three corners or more.");
      const text = corners.map(placeKey).join(" ");
      dropTool();
      choose({ region: text }, { drawn: true });
    },
  });

const field = byId("region-name");
field.oninput = async () => {
  const signal = nextSuggestion();
  const names = await json(`api/regions?${new URLSearchParams({ q: field.value })}`, signal).catch(() => []);
  if (!signal.superseded) byId("region-names").replaceChildren(...names.map((value) => element("option", { value })));
};
field.onchange = () => field.value.trim() && choose({ region: field.value });
onFile(byId("region-file"), (file) => choose({}, { file }));
byId("chart-again").onclick = chartRegion;
byId("clear-region").onclick = () => {
  [region, field.value] = [null, ""];
  byId("chart-again").hidden = byId("clear-region").hidden = true;
  redrawMarks();
};

addMarks(
  () => (region || corners.length > 0) && { chosen: region?.chosen, corners },
  (pen, port) =>
    drawShapes(pen, port, [
      { kind: "area", paths: region?.rings ?? [], stroke: "#ffffff", size: 2 },
      { kind: "line", paths: [corners], stroke: "#7db8ff", size: 2 },
      ...corners.map((corner) => ({ kind: "dot", paths: [[corner]], stroke: "#000000", fill: "#7db8ff", size: 4 })),
    ]),
);
