// The card for a clicked pixel, with a strip that follows the spot through the loop.

import { byId, element, refill, setText } from "./dom.js";
import { on, turns } from "./events.js";
import { failure, load, peek } from "./loader.js";
import { addMarks, redrawMarks, strokeCased } from "./marks.js";
import { isReady } from "./player.js";
import * as scenes from "./scenes.js";
import { Picture, scanAddress } from "./sheets.js";
import * as stage from "./stage.js";
import * as store from "./store.js";
import { placeKey, utc } from "./words.js";

const CARD_PX = 340;
const nextLoad = turns();
let [clickedPane, loadedFor] = [0, undefined];

export const probedPicture = () => stage.shown.pictures[clickedPane] ?? stage.shown.pictures[0];

function addressOf(spec, frame, product = frame?.lead) {
  const keys = store.encode({ probe: store.get("probe"), palette: stage.shown.scene.values.palette });
  return frame && scanAddress("probe", spec, frame.scans[product], spec.filter, keys);
}

function layerAddresses(spec, frame) {
  const picture = new Picture(spec, frame, probedPicture().port);
  const layers = frame ? picture.offering("finding").reverse() : [];
  return layers.map((layer) => picture.partAddress("finding", layer, store.encode({ probe: store.get("probe") })));
}

/** The lead scan's findings, then each other layer's. */
function findingsOf(spec, frame) {
  const all = [...(peek(addressOf(spec, frame))?.findings ?? []), ...layerAddresses(spec, frame).map(peek).filter(Boolean)];
  return [...new Map(all.map((found) => [found.label, found])).values()];
}

function loadCards() {
  const { spec, frame } = probedPicture();
  const addressesOf = (one) => [addressOf(spec, one), ...layerAddresses(spec, one)].filter(Boolean);
  const [[own, ...others], all] = [addressesOf(frame), spec.frames.filter((one, index) => !scenes.isCostly() || one === frame || isReady(index)).flatMap(addressesOf)];
  if (String(all) !== loadedFor?.all) loadedFor = { all: String(all), signal: nextLoad(), asked: new Set() };
  const { signal, asked } = loadedFor;
  const fetchCard = (url, lane) => {
    if (!url || peek(url) || asked.has(lane + url)) return;
    asked.add(lane + url);
    load(url, lane, signal).then(() => signal.superseded || update());
  };
  fetchCard(own, "fast");
  for (const url of others) fetchCard(url, "slow");
  for (const url of all.reverse()) fetchCard(url, "idle");
}

const dot = ({ state, colour }) => element("i", { className: `state ${state}`, style: colour ? { background: colour } : {} });
const row = (name, value, title = "") => element("tr", { title }, element("th", { scope: "row" }, name), element("td", {}, value));

function writeCard() {
  const { spec, frame } = probedPicture();
  const url = addressOf(spec, frame);
  const card = peek(url);
  const absent = stage.shown.scene.complete ? probedPicture().absent.filter((layer) => layer.role !== "background") : [];
  const [result, findings] = [card?.result, [...findingsOf(spec, frame), ...absent.map(({ label }) => ({ label, text: "no file", state: "unobserved" }))]];
  const lead = frame && probedPicture().lead;
  const nothing = frame ? (card?.outside ?? failure(url) ?? "Reading…") : "There is no scan here to probe.";
  setText(byId("probe-place"), card?.place ?? store.get("probe").replace(",", ", "));
  const filter = stage.shown.scene.values.compare === "filter" ? `\n${spec.filterLabel}` : "";
  const origin = `${lead?.simulated ? "\nSimulated, not an observation" : ""}${lead?.recomputed ? "\nRecomputed, not NOAA’s product" : ""}`;
  setText(byId("probe-near"), result ? `${card.near}\n${frame.span ? "The scan of" : `${frame.title} ·`} ${utc(frame.time)}${filter}${origin}` : nothing);
  refill(byId("findings"), findings, () =>
    findings.map((found) => element("li", {}, dot(found), element("b", {}, found.label), element("span", {}, found.text))),
  );
  refill(byId("angles"), result ?? null, () =>
    result
      ? [
          row("Sun zenith", `${result.sun_zenith.toFixed(1)}°`),
          row("View zenith", `${result.view_zenith.toFixed(1)}°`),
          row("Pixel", `row ${result.row}, column ${result.col}`),
        ]
      : [],
  );
  setText(byId("flags").previousElementSibling, lead?.recomputed ? "The recomputed file’s flags" : lead?.simulated || lead?.altered ? "The file’s flags" : "NOAA’s flags");
  byId("flags").closest("details").hidden = !result?.flags;
  refill(byId("flags"), result?.flags ?? [], (flags) =>
    flags.map(({ flag, meaning, bits }) => element("tr", {}, element("th", { scope: "row" }, flag, element("small", {}, bits)), element("td", {}, meaning))),
  );
}

function writeStrip() {
  const { spec } = probedPicture();
  const cards = spec.frames.map((frame) => ({ ...peek(addressOf(spec, frame)), findings: findingsOf(spec, frame) }));
  const labels = spec.frames.length > 1 ? [...new Set(cards.toReversed().flatMap((card) => card?.findings?.map(({ label }) => label) ?? []))] : [];
  const strips = labels.map((label) => [
    label,
    cards.map((card, index) => {
      const found = card?.findings?.find((one) => one.label === label) ?? { state: "unknown", text: card?.outside ?? "not read" };
      return { ...found, title: spec.frames[index] ? `${utc(spec.frames[index].time)}: ${found.text}` : "No scan" };
    }),
  ]);
  refill(byId("strip"), strips, () =>
    strips.flatMap(([label, cells]) => [
      element("small", {}, label),
      element("div", {}, ...cells.map((cell, index) => Object.assign(dot(cell), { title: cell.title, onclick: () => scenes.goTo(index) }))),
    ]),
  );
  for (const cells of byId("strip").querySelectorAll("div")) {
    [...cells.children].forEach((cell, index) => cell.classList.toggle("shown", index === stage.shown.index));
  }
}

/** The card moves aside rather than cover its own spot. */
function keepClear() {
  const { port } = probedPicture();
  const [left, top] = port.screenOf(...store.place("probe")) ?? [0, 0];
  const isLast = probedPicture() === stage.shown.pictures.at(-1);
  const covered = matchMedia("(max-width: 760px)").matches ? top > 0.54 * port.height || (isLast && clickedPane > 0) : isLast && left > port.width - CARD_PX;
  document.body.classList.toggle("probe-aside", covered);
}

function update() {
  const open = Boolean(store.get("probe") && stage.shown);
  byId("probe").hidden = !open;
  document.body.classList.toggle("probing", open);
  if (open) {
    loadCards();
    writeCard();
    writeStrip();
    keepClear();
  } else if (loadedFor) {
    nextLoad();
    loadedFor = undefined;
  }
  redrawMarks();
}

addMarks(
  (picture) => store.get("probe") && { place: store.place("probe"), pixel: peek(addressOf(picture.spec, picture.frame))?.pixel },
  (pen, port, { place, pixel }) => {
    const point = port.screenOf(...place);
    if (!point) return;
    const side = pixel ? (pixel[2] - pixel[0]) / port.scale : 0;
    pen.beginPath();
    if (side > 7) pen.rect(...port.toScreen(pixel[0], pixel[3]), side, side);
    else pen.arc(...point, 7, 0, 2 * Math.PI);
    strokeCased(pen);
  },
);

on("pick", ({ pane, place }) => {
  if (document.body.dataset.tool) return;
  clickedPane = pane;
  store.set({ probe: place ? placeKey(place) : "" });
});
on("view", (keys) => keys.includes("probe") && update());
on("retry", () => (loadedFor = undefined));
on("frame", update);
byId("probe-close").onclick = () => store.set({ probe: "" });
