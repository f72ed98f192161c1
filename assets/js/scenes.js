// Asking the server which frames the view holds, and moving among them.

import { busy } from "./busy.js";
import * as camera from "./camera.js";
import { config } from "./dom.js";
import { emit, on, turns } from "./events.js";
import { json } from "./net.js";
import { commands, notice, notify, toast } from "./notices.js";
import * as stage from "./stage.js";
import * as store from "./store.js";

export let scene = null;
/** Whether the scene no longer answers to the controls. */
export let outdated = true;

const KIOSK_RETRY_MS = 60_000;
const PATIENCE_MS = 2500;

const nextRequest = turns();
let asking = false;
let patience;
/** Keys that only the browser uses are checked by the server once, when a link is opened. */
let linkIsNew = true;
/** Whether the demo is standing in for NOAA. */
let fellBack = false;

export const frames = () => scene?.panes[0].frames ?? [];
/** Whether reading a frame means reading most of its imagery, so that none is read unasked. */
export const isCostly = () => scene.values.source !== "files" && (scene.values.detections === "recomputed" || scene.values.layers.includes("agreement"));
export const playing = () => store.flag("play") || store.flag("kiosk");

/** `how` is "quick" for a change by the viewer, "fresh" to look for new scans, or "retry". */
export async function ask(how) {
  const signal = nextRequest();
  const query = linkIsNew ? store.query() : store.sceneQuery();
  asking = true;
  if (how !== "fresh") busy("scene", "Finding scans");
  clearTimeout(patience);
  if (how === "quick" || how === "retry") patience = setTimeout(sayNoaaIsSlow, PATIENCE_MS);
  try {
    const reply = await json(`api/scene?${query}&${how === "retry" ? "retry&fresh" : how}`, signal);
    if (signal.superseded) return;
    clearTimeout(patience);
    notify("request", []);
    const isNews = !outdated && how === "fresh" && reply.revision !== scene.revision;
    if (outdated || how !== "fresh" || isNews) take(reply);
    if (isNews) emit("news");
    if (!reply.complete) return ask("whole");
  } catch (error) {
    if (signal.superseded) return;
    clearTimeout(patience);
    const stale = outdated && scene ? " The map does not match the controls." : "";
    notify("request", [notice("error", error.message + stale, { label: "Retry", command: "retry" })]);
  }
  asking = false;
  busy("scene");
}

function sayNoaaIsSlow() {
  if ((store.get("source") || config.firstSource) !== "noaa") return;
  const offers = "demo" in config.sources ? [{ label: "Show the demo", set: { source: "demo", time: "", end: "" } }] : [];
  notify("request", [notice("info", "Waiting for NOAA, which is slow to answer.", ...offers)]);
}

export const refresh = () => asking || ask("fresh");

function take(reply) {
  const keys = Object.keys(config.defaults).filter((key) => linkIsNew || !store.BROWSER_KEYS.includes(key));
  const hasFrames = reply.panes[0].frames.length > 0;
  const kept = !outdated && (stage.coming ?? stage.shown);
  const keptTime = kept && (playing() || store.get("time")) && kept.scene.panes[0].frames[kept.index]?.time;
  // A step taken while the request was out has already moved the time on.
  const adopted = keptTime && reply.live === scene.live ? keys.filter((key) => key !== "time" && key !== "end") : keys;
  [scene, outdated, linkIsNew] = [reply, false, false];
  store.adopt(reply.values, adopted, hasFrames ? ["source", "sat", "sector"] : ["source"]);
  const complaints = Object.entries(reply.complaints);
  if (complaints.length) {
    notify("link", complaints.map(([key, why]) => notice("warning", `The link’s “${key}” was ignored: ${why}.`)));
  }
  fellBack = Boolean(reply.fallback) || (fellBack && reply.values.source === "demo");
  if (reply.fallback) {
    notify("fallback", [notice("warning", reply.fallback, { label: "Retry NOAA", command: "noaa" })]);
  } else if (reply.values.source !== "demo") {
    notify("fallback", []);
  }
  notify("scene", reply.notices);
  const index = frames().findIndex((frame) => frame?.time === keptTime);
  emit("scene", reply);
  if (!commands.continueLoop(reply, index)) stage.show(reply, index < 0 ? reply.shown : index);
}

/** The keys that bring back one frame of this loop. */
export function keysAt(time) {
  if (!scene.live) return { time, end: store.get("end") || scene.window[1] };
  return time === frames().at(-1).time ? { time: "", end: "" } : { time, end: "now" };
}

export function goTo(index) {
  if (outdated || !frames()[index]) return;
  store.set({ ...keysAt(frames()[index].time), play: "0" }, { quiet: true });
  stage.show(scene, index);
}

export function openLink(query) {
  linkIsNew = true;
  notify("link", []);
  store.open(query);
  outdated = true;
  ask("quick");
}

async function jump(direction) {
  const from = frames()[stage.shown?.index]?.time || store.get("time") || store.get("end");
  busy("jump", "Finding scans");
  try {
    const time = await json(`api/jump/${direction}?${store.sceneQuery({ time: from, center: store.get("center") && camera.keys().center })}`);
    store.set({ time, end: "", play: "0" });
  } catch (error) {
    toast(error.message);
  }
  busy("jump");
}

Object.assign(commands, {
  earlier: () => jump("earlier"),
  later: () => jump("later"),
  daylight: () => jump("daylight"),
  fit: stage.fit,
  retry() {
    emit("retry");
    ask("retry");
  },
  noaa() {
    store.forgetImplied();
    store.set({ source: "", time: "", end: "" }, { quiet: true });
    outdated = true;
    ask("retry");
  },
});

// Nobody is at a kiosk to press "Retry NOAA".
setInterval(() => fellBack && store.flag("kiosk") && !asking && commands.noaa(), KIOSK_RETRY_MS);

on("view", (keys, quiet) => {
  if (quiet || keys.every((key) => store.BROWSER_KEYS.includes(key))) return;
  outdated = true;
  ask("quick");
});
