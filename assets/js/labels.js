// Everything written about the frame on screen: its time, age, origin, legend and caveats.

import { byId, element, refill, setText } from "./dom.js";
import { emit, on } from "./events.js";
import { peek } from "./loader.js";
import { notice, notify, undismiss } from "./notices.js";
import * as stage from "./stage.js";
import { age, clock, count, day, latLon, local, utc } from "./words.js";

const RETRY_MS = 15_000;
/** The server's clock less this one's, so that a wrong clock here cannot make an old scan look new. */
let skew = 0;
let connected = true;
let retrying;

const minutesSince = (time) => (Date.now() + skew - Date.parse(time)) / 60_000;
const filesOf = (picture) => [!picture.frame?.span && picture.lead, ...picture.layers.map((layer) => peek(picture.aboutAddress(layer)))].filter(Boolean);
const isSimulated = (picture) => picture.spec.source === "demo" || filesOf(picture).some((file) => file.simulated);
const when = (frame) => frame.span || utc(frame.time);

function writeHeading({ pictures }) {
  const [{ spec, frame, lead }] = pictures;
  setText(byId("title"), frame?.title ?? spec.title);
  setText(byId("utc"), frame ? when(frame) : "no scan");
  setText(byId("local"), frame && !frame.span ? local(frame.time) : "");
  setText(byId("algorithm"), frame?.span ? "" : lead?.recomputed ? "Recomputed" : lead?.algorithm ? `${lead.algorithm[0].toUpperCase()}${lead.algorithm.slice(1)} ADP${lead.algorithm_inferred ? " (inferred)" : ""}` : lead ? "No ADP" : "");
  if (frame && !frame.span) byId("utc").dateTime = frame.time;
  else byId("utc").removeAttribute("datetime");
}

function writeAge() {
  if (!stage.shown) return;
  const { scene, pictures } = stage.shown;
  const [{ spec, frame }] = pictures;
  const newest = spec.frames.at(-1) && minutesSince(spec.frames.at(-1).time);
  const late = newest > scene.overdueMinutes;
  const feeding = scene.live && spec.source !== "demo" && (spec.source === "noaa" || newest < 1440);
  const old = frame && `${age(minutesSince(frame.time))} old`;
  let [state, words] = ["archive", `${spec.source === "noaa" ? "archive" : "file"}, ${old}`];
  if (!frame) [state, words] = ["", ""];
  else if (isSimulated(pictures[0])) [state, words] = ["simulated", "simulated"];
  else if (frame.span) [state, words] = ["", ""];
  else if (scene.offline || (scene.live && !connected)) [state, words] = ["overdue", `not updating, ${old}`];
  else if (feeding) [state, words] = late ? ["overdue", `overdue, ${old}`] : ["live", `live, ${old}`];
  byId("age").dataset.state = state;
  setText(byId("age"), words);
  byId("newest").setAttribute("aria-pressed", scene.live && frame === spec.frames.at(-1));
  const overdue = feeding && late && !scene.offline && state !== "simulated";
  notify("age", overdue ? [notice("warning", `The newest scan is ${age(newest)} old. A newer one is overdue.`)] : []);
}

function captionOf(picture, comparison, complete) {
  const { spec, frame } = picture;
  const lines = isSimulated(picture) ? [["simulated", "SIMULATED"]] : [];
  if (filesOf(picture).some((file) => file.recomputed)) lines.push(["simulated", "RECOMPUTED, NOT NOAA’S PRODUCT"]);
  if (comparison) {
    const what = comparison === "filter" ? spec.filterLabel : `${frame?.title ?? spec.title} · ${frame ? when(frame) : "no scan near this time"}`;
    lines.push(["name", what]);
  }
  const remarks = [];
  for (const layer of picture.layers) {
    const time = peek(picture.aboutAddress(layer))?.time;
    const isGuest = frame.span || (layer.product !== frame.lead && layer.role !== "background");
    if (time && (isGuest || Math.abs(Date.parse(time) - Date.parse(frame.time)) > 30_000)) {
      remarks.push(`${layer.label}: ${day(time) === day(frame.time) && !frame.span ? `${clock(time)} UTC` : utc(time)}`);
    }
  }
  // Its notice can be dismissed, and an empty map must not then read as none found.
  remarks.push(...(complete ? picture.absent : []).filter((layer) => layer.role !== "background").map((layer) => `${layer.label}: no file`));
  remarks.push(...filesOf(picture).flatMap((file) => [file.altered, ...file.notes]));
  remarks.push(...picture.markAddresses.flatMap((url) => peek(url)?.captions ?? []));
  return [...lines, ...[...new Set(remarks)].filter(Boolean).map((remark) => ["", remark])];
}

function caveatsOf(picture, status, complete) {
  const absent = complete ? picture.absent : [];
  return [
    ...[...new Set(status.failures)].map((text) => notice("error", text, { label: "Retry", command: "retry" })),
    ...filesOf(picture).flatMap((file) => file.warnings.map((text) => notice("warning", text))),
    ...absent.map((layer) => notice(layer.role === "background" ? "info" : "warning", layer.missing)),
    ...(status.gaps ? [notice("info", "The plain map is shown where imagery is missing.")] : []),
    ...[...picture.advice.map(([url]) => url), ...picture.markAddresses].flatMap((url) => peek(url)?.notices ?? []),
  ];
}

function writeCaveats({ scene, pictures, statuses }) {
  const each = pictures.map((picture, pane) => caveatsOf(picture, statuses[pane], scene.complete));
  const inBoth = ({ text }) => each.every((notices) => notices.some((other) => other.text === text));
  const sided = (one, pane) => {
    const actions = pane ? one.actions.filter((action) => action.command === "retry") : one.actions;
    return inBoth(one) ? one : { ...one, actions, text: `${pane ? "Second" : "First"} pane: ${one.text}` };
  };
  notify("frame", each.flatMap((notices, pane) => notices.map((one) => sided(one, pane))));
  if (statuses.some((status) => status.failures.length)) {
    retrying ??= setTimeout(() => {
      retrying = undefined;
      emit("retry");
    }, RETRY_MS);
  }
}

export function legendKey({ label, colours, style, ends, veil, ticks }) {
  const swatches = (style === "ramp" ? [`linear-gradient(90deg, ${colours[0]} ${50 / ticks.length}%, ${colours.slice(1)} ${100 - 50 / ticks.length}%)`] : colours).map((colour) => {
    const swatch = element("i", { className: `swatch ${style}${veil ? " veil" : ""}` }, ...ticks.map((tick) => element("span", {}, tick)));
    swatch.style.setProperty("--colour", colour);
    return swatch;
  });
  const [before, after] = (ends ?? []).map((words) => words && element("small", {}, words));
  return element("span", { className: "key" }, ...(ends ? [element("b", {}, label), before, ...swatches, after] : [...swatches, element("span", {}, label)]));
}

function writeLegend({ scene }) {
  const colours = (key) => key?.colours.length ?? 0;
  const keys = new Map();
  for (const key of scene.panes.flatMap((spec) => spec.legend)) {
    const twin = keys.get(key.label);
    if (twin && String(twin.ticks) !== String(key.ticks)) keys.set("second", { ...key, label: `Second pane: ${key.label}` });
    else if (colours(key) > colours(twin)) keys.set(key.label, key);
  }
  refill(byId("legend"), [...keys.values()], (all) => {
    // A shorter legend keeps its rows, or the map would jump under the control that shortened it.
    byId("legend").style.minHeight = `${byId("legend").getBoundingClientRect().height}px`;
    return all.map(legendKey);
  });
  for (const kind of ["Smoke", "Dust"]) {
    const colour = keys.get(kind)?.colours.slice(-2)[0];
    if (colour) byId("track").style.setProperty(`--${kind.toLowerCase()}`, colour);
  }
}

let hidesFor;

function writeHides({ scene, pictures: [{ spec, frame, summaryAddress }] }) {
  const isCounted = /smoke|dust/.test(scene.values.layers); // Only the kinds drawn are counted.
  const [hides, subject] = [peek(summaryAddress)?.hides, `${frame?.scans.ADP} ${spec.filter}`];
  if (!hides && subject === hidesFor) return; // They count the whole scan, so a pan does not change them.
  hidesFor = subject;
  for (const label of document.querySelectorAll("[data-hides]")) {
    const verb = label.parentNode.querySelector("input").checked ? "hides" : "would hide";
    setText(label, hides && isCounted ? `${verb} ${count(hides[label.dataset.hides])} px` : "");
  }
}

let feed;

on("frame", (shown) => {
  const { scene, pictures } = shown;
  writeHeading(shown);
  writeAge();
  pictures.forEach((picture, pane) => {
    const lines = captionOf(picture, pictures.length > 1 && scene.values.compare, scene.complete);
    refill(stage.panes[pane].querySelector(".caption"), lines, () => lines.map(([className, text]) => element("span", { className }, text)));
  });
  writeCaveats(shown);
  writeLegend(shown);
  writeHides(shown);
  const now = String([scene.values.source, scene.values.sat, scene.values.sector]);
  if (now !== feed) {
    feed = now;
    document.title = `${scene.panes[0].title} · adpviz`;
    undismiss();
  }
});
on("scene", (scene) => {
  skew = scene.now * 1000 - Date.now();
  if (!stage.shown) writeLegend({ scene }); // So that the map has its size before tiles are chosen.
});
on("connection", (up) => writeAge((connected = up)));
on("hover", (hover) => setText(byId("cursor"), hover?.place ? latLon(hover.place) : ""));
addEventListener("resize", () => (byId("legend").style.minHeight = ""));
setInterval(writeAge, 10_000);
