// The Analyse section's other buttons: plumes, composites, files for GIS, and validation.

import * as camera from "./camera.js";
import { button, byId, element, save } from "./dom.js";
import { emit, on } from "./events.js";
import { zoomTo } from "./framing.js";
import { analyse, onFile, showResult, table } from "./results.js";
import * as store from "./store.js";
import { count, placeKey, utc } from "./words.js";

const MOST_MATCHUPS_LISTED = 200;
const CELLS = { tp: "hit", fp: "false alarm", fn: "miss", tn: "correct none" };

const capital = (word) => word[0].toUpperCase() + word.slice(1);
const percent = (value) => (value === null ? "–" : `${value.toFixed(1)} %`);
const withLayer = (layer) => [...new Set([...store.list("layers"), layer])].join(",");
const saved = (result) => {
  save(result.file);
  showResult(element("p", {}, `Saved ${result.file.name}`));
};

byId("find-plumes").onclick = async () => {
  const { longitude } = camera.position();
  const result = await analyse("Largest plumes", "plumes");
  if (!result) return;
  const rows = result.plumes.map((plume) => [
    button(capital(plume.kind), () => zoomTo(plume.bounds, longitude, [plume.lat, plume.lon]), { title: "Zoom to this plume" }),
    count(Math.round(plume.km2)),
    `${Math.round(100 * plume.top2)} %`,
    `${plume.city}, ${count(Math.round(plume.city_km))} km`,
    plume.fires === null ? "no fire file" : `${plume.fires}${plume.fire_mw ? ` (${count(Math.round(plume.fire_mw))} MW)` : ""}`,
  ]);
  const listing = table(["Kind", "km²", "At Top 2", "Nearest city", "Fire pixels close by"], rows);
  listing.onclick = ({ target }) => target.matches("td") && target.parentNode.querySelector("button").click();
  listing.className = "clickable";
  showResult(rows.length ? listing : element("p", {}, "No detection passes the filter."), element("p", {}, result.observed_words));
};

/** The ends of the span that "Map it" filled in. They go when its composite does. */
let filledIn = [];

on("scene", () => {
  if (!filledIn.length || store.list("layers").includes("composite")) return;
  const untouched = filledIn.filter(([key, text]) => store.get(key) === text);
  filledIn = [];
  store.set(Object.fromEntries(untouched.map(([key]) => [key, ""])), { quiet: true });
});

byId("make-composite").onclick = async () => {
  const result = await analyse("Composite", "composite");
  if (!result) return;
  filledIn.push(...Object.entries(result.keys).filter(([key]) => !store.get(key)));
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
  const matchups = result.matchups.slice(0, MOST_MATCHUPS_LISTED).map(({ site, lat, lon, start, kind, cell, estimated_readings }) => [
    button(site, () => store.set({ center: placeKey([lat, lon]), zoom: "8", time: start, end: "", play: "0", ...(file ? {} : { layers: withLayer("aeronet") }) })),
    utc(start),
    capital(kind),
    CELLS[cell.toLowerCase()] + (estimated_readings ? " (estimated readings)" : ""),
  ]);
  showResult(
    table(["", "Hits (TP)", "False alarms (FP)", "Misses (FN)", "Correct none (TN)", "Accuracy", "POCD", "NOAA requires", "POFD"], scores),
    element("p", {}, `${count(result.matchups.length)} match-ups.${leftOut.length ? ` Left out: ${leftOut.join("; ")}.` : ""}`),
    ...(matchups.length ? [table(["Site", "Scan", "Kind", "Outcome"], matchups)] : []),
  );
}

byId("validate").onclick = () => validate(null);
onFile(byId("aeronet-file"), validate);
