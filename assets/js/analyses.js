// The Analyse section's other buttons: plumes, composites, files for GIS, and validation.

import * as camera from "./camera.js";
import { button, byId, config, element, save } from "./dom.js";
import { emit } from "./events.js";
import { toLatLon } from "./geo.js";
import { analyse, onFile, showResult, table } from "./results.js";
import * as stage from "./stage.js";
import * as store from "./store.js";
import { count, placeKey, utc } from "./words.js";

const CLOSEST_ZOOM = 9;
const MOST_MATCHUPS_LISTED = 200;
const CELLS = { tp: "hit", fp: "false alarm", fn: "miss", tn: "correct none" };

const capital = (word) => word[0].toUpperCase() + word.slice(1);
const percent = (value) => (value === null ? "–" : `${value.toFixed(1)} %`);
const withLayer = (layer) => [...new Set([...store.list("layers"), layer])].join(",");
const saved = (result) => {
  save(result.file);
  showResult(element("p", {}, `Saved ${result.file.name}`));
};

function zoomTo({ bounds: [west, south, east, north], lat, lon }, longitude) {
  const { width, height } = stage.shown.pictures[0].port;
  const zoom = Math.max(config.zooms[0], Math.min(camera.zoomOf(1.5 * Math.max((east - west) / width, (north - south) / height)), CLOSEST_ZOOM));
  store.set({ center: placeKey(toLatLon(longitude, (west + east) / 2, (south + north) / 2) ?? [lat, lon]), zoom: zoom.toFixed(2) });
}

byId("find-plumes").onclick = async () => {
  const { longitude } = camera.position();
  const result = await analyse("Largest plumes", "plumes");
  if (!result) return;
  const rows = result.plumes.map((plume) => [
    button(capital(plume.kind), () => zoomTo(plume, longitude), { title: "Zoom to this plume" }),
    count(Math.round(plume.km2)),
    `${Math.round(100 * plume.top2)} %`,
    `${plume.city}, ${count(Math.round(plume.city_km))} km`,
    plume.fires === null ? "no fire file" : `${plume.fires}${plume.fire_mw ? ` (${count(Math.round(plume.fire_mw))} MW)` : ""}`,
  ]);
  const listing = table(["Kind", "km²", "At Top 2", "Nearest city", "Fire pixels close by"], rows);
  listing.onclick = ({ target }) => target.matches("td") && target.parentNode.querySelector("button").click();
  listing.className = "clickable";
  showResult(rows.length ? listing : element("p", {}, "Nothing passes the filter in this scan."));
};

byId("make-composite").onclick = async () => {
  const result = await analyse("Composite", "composite");
  if (!result) return;
  store.set({ ...result.keys, layers: [...store.list("layers").filter((layer) => !["smoke", "dust", "composite"].includes(layer)), "composite"].join(",") });
  emit("retry"); // Its tiles may have been refused before it was made.
  showResult(element("p", {}, "The composite was put on the map, in place of the single scan’s smoke and dust. Click the map for the numbers at a spot."));
};
byId("save-composite").onclick = () => analyse("Composite", "composite", { format: "nc" }).then((result) => result && saved(result));
byId("save-gis").onclick = () => analyse("File for GIS", "gis", { format: byId("gis-format").value }).then((result) => result && saved(result));

async function validate(file) {
  const result = await analyse("Validation against AERONET", "validate", {}, file);
  if (!result) return;
  const scores = ["smoke", "dust"].map((kind) => {
    const { tp, fp, fn, tn, accuracy, pocd, pofd } = result[kind];
    return [capital(kind), tp, fp, fn, tn, percent(accuracy), percent(pocd), `${result.required_pocd} %`, percent(pofd)];
  });
  const leftOut = Object.entries(result.left_out).filter(([, number]) => number).map(([why, number]) => `${why} (${count(number)})`);
  const matchups = result.matchups.slice(0, MOST_MATCHUPS_LISTED).map(({ site, lat, lon, start, kind, cell }) => [
    button(site, () => store.set({ center: placeKey([lat, lon]), zoom: "8", time: start, end: "", play: "0", ...(file ? {} : { layers: withLayer("aeronet") }) })),
    utc(start),
    capital(kind),
    CELLS[cell.toLowerCase()],
  ]);
  showResult(
    table(["", "Hits (TP)", "False alarms (FP)", "Misses (FN)", "Correct none (TN)", "Accuracy", "POCD", "NOAA requires", "POFD"], scores),
    element("p", {}, `${count(result.matchups.length)} match-ups.${leftOut.length ? ` Left out: ${leftOut.join("; ")}.` : ""}`),
    ...(matchups.length ? [table(["Site", "Scan", "Kind", "Outcome"], matchups)] : []),
  );
}

byId("validate").onclick = () => validate(null);
onFile(byId("aeronet-file"), validate);
