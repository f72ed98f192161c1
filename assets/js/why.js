// "Why?" in the probe: NOAA's published tests, run on the imagery at the probed pixel.

import { byId, element, refill } from "./dom.js";
import { on, turns } from "./events.js";
import { address, failure, load, peek } from "./loader.js";
import { probedPicture } from "./probe.js";
import * as scenes from "./scenes.js";
import * as stage from "./stage.js";
import * as store from "./store.js";

const nextLoad = turns();
const DIFFERENCES = { detection: "The two differ.", confidence: "The two differ in confidence." };
let asked;

function testTable(test) {
  // For snow and cloud, meeting the test is what stops the search.
  const isScreen = test.role === "snow" || test.role === "cloud";
  const outcome = isScreen ? (test.passed ? "found" : "not found") : test.passed ? "passed" : "failed";
  const title = `${test.place}${test.bands.length ? `; bands ${test.bands.join(", ")}` : ""}`;
  const rows = test.checks.map(({ formula, value, threshold, passed }) =>
    element("tr", { className: isScreen ? "" : passed ? "passed" : "failed" }, ...[formula, value, threshold.replace(" and ", "\n"), passed ? "✓" : "✗"].map((text) => element("td", {}, text))),
  );
  const heading = element("summary", { title }, element("span", {}, test.name), element("span", { className: test.passed === isScreen ? "failed" : "passed" }, outcome));
  return element("details", { open: test.role === "find" || test.passed === isScreen }, heading, element("table", {}, ...rows));
}

function explanation(answer) {
  const kinds = ["smoke", "dust"].flatMap((kind) => {
    const { sentence, noaa, differs, tests } = answer[kind];
    return [
      element("p", { className: "sentence" }, sentence),
      noaa && element("p", { className: differs ? "caution" : "beside" }, `${answer.file}: ${noaa}. ${DIFFERENCES[differs] ?? ""}`),
      tests.length > 0 && element("details", { className: "tests" }, element("summary", {}, `Tests for ${kind} over ${answer.surface}`), ...tests.map(testTable)),
    ];
  });
  const baseline = answer.algorithm === "baseline" ? ` ${answer.file} follows the older Baseline algorithm.` : "";
  return [element("small", {}, `Recomputed, not NOAA’s product: the published Enterprise tests, without NOAA’s cloud and snow masks.${baseline}`), ...kinds];
}

function update() {
  if (!byId("why").open || !store.get("probe") || !stage.shown) return;
  const { spec, frame } = probedPicture();
  const keys = { source: spec.source, sat: spec.sat, sector: stage.shown.scene.values.sector, time: frame?.time, probe: store.get("probe") };
  const url = address("api/why", store.encode(keys));
  const words = !frame ? "There is no scan here." : scenes.playing() ? "Pause the loop to run the tests." : null;
  if (!words && url !== asked) load((asked = url), "slow", nextLoad()).then(update);
  const content = words ?? peek(url)?.nothing ?? peek(url) ?? failure(url) ?? "Running the tests…";
  refill(byId("why-body"), content, () => (typeof content === "string" ? [element("p", {}, content)] : explanation(content)));
}

byId("why").ontoggle = update;
on("retry", () => (asked = undefined));
on("frame view", update);
