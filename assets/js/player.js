// The loop. Each frame is painted ahead of time, so that playing only flips finished pictures.

import { busy } from "./busy.js";
import * as camera from "./camera.js";
import { byId } from "./dom.js";
import { emit, on, turns } from "./events.js";
import { isMarked } from "./overlays.js";
import { paint, resize } from "./paint.js";
import * as scenes from "./scenes.js";
import { send } from "./session.js";
import * as stage from "./stage.js";
import * as store from "./store.js";

/** Beyond this, frames are kept smaller while they play. A paused frame is always sharp. */
const MOST_BYTES = Math.min(navigator.deviceMemory ?? 4, 8) * 100e6;
const DWELL_MS = 900;
const LOADERS = 2;

const nextLoad = turns();
const painted = new Map();
const full = document.createElement("canvas");
/** For each frame of the scene, its key in `painted`. */
let keys = [];
/** When the loop began to load, and how many frames it had then. */
let pace = { since: 0, ready: 0 };
let [direction, due, ticking, wasPlaying] = [1, 0, undefined, false];

let consentAskedFor;

export const isReady = (index) => painted.has(keys[index]) && isMarked(scenes.scene, index);

function rekey() {
  const shared = JSON.stringify([camera.position(), stage.pixels(), stage.style()]);
  const looks = scenes.scene.panes.map((spec) => JSON.stringify([spec.source, spec.filter, spec.layers]));
  keys = scenes.frames().map((_, index) => shared + scenes.scene.panes.map((spec, pane) => looks[pane] + JSON.stringify(spec.frames[index])));
  for (const key of painted.keys()) if (!keys.includes(key)) painted.delete(key);
}

/** From the pace of the frames so far, once the wait is a long one. */
function timeLeft(ready) {
  const loaded = ready - pace.ready;
  const seconds = ((performance.now() - pace.since) / 1000 / loaded) * (keys.length - ready);
  if (loaded < LOADERS || seconds < 5) return "";
  return seconds < 90 ? `, about ${5 * Math.round(seconds / 5)} s left` : `, about ${Math.round(seconds / 60)} min left`;
}

function report() {
  const ready = keys.filter((_, index) => isReady(index)).length;
  busy("loop", scenes.playing() && ready < keys.length && keys.length > 1 && `Loading the loop: ${ready} of ${keys.length} frames${timeLeft(ready)}`);
  emit("loop");
}

function preload() {
  const [signal, scene] = [nextLoad(), scenes.scene];
  if (!scene) return;
  signal.ahead = true;
  rekey();
  pace = { since: performance.now(), ready: keys.filter((key) => painted.has(key)).length };
  report();
  if (!scenes.playing() || keys.length < 2 || !scene.complete || camera.moving() || stage.shown?.scene !== scene) return;
  if (scene.needsConsent) return askConsent();
  const start = stage.shown.index;
  const queue = keys.map((_, step) => (start + step) % keys.length).filter((index) => !painted.has(keys[index]));
  for (let loader = 0; loader < LOADERS; loader++) {
    (async () => {
      while (queue.length && !signal.superseded) await paintAhead(scene, queue.shift(), signal);
    })();
  }
}

async function paintAhead(scene, index, signal) {
  await stage.openLeads(scene, index, signal);
  if (signal.superseded) return;
  const pictures = stage.picturesOf(scene, index);
  await Promise.all(pictures.map((picture) => picture.load(signal).whole));
  if (signal.superseded) return;
  const statuses = pictures.map((picture) => picture.status());
  // Other frames may have pushed a decoded tile out while this one waited.
  if (statuses.some((status) => status.loading.length)) return paintAhead(scene, index, signal);
  const [width, height] = stage.pixels();
  const share = Math.min(1, Math.sqrt(MOST_BYTES / (4 * width * height * pictures.length * keys.length)));
  const canvases = pictures.map((picture) => {
    const pen = resize(document.createElement("canvas"), Math.round(width * share), Math.round(height * share));
    paint(share < 1 ? resize(full, width, height) : pen, picture, stage.style());
    if (share < 1) pen.drawImage(full, 0, 0, pen.canvas.width, pen.canvas.height);
    // Canvases paint lazily; a bitmap has done the work.
    return createImageBitmap(pen.canvas);
  });
  const ready = await Promise.all(canvases);
  if (signal.superseded) return;
  painted.set(keys[index], { canvases: ready, statuses });
  report();
}

function askConsent() {
  if (consentAskedFor !== scenes.scene) send({ command: "ask about download" });
  consentAskedFor = scenes.scene;
}

/** The next frame to show. The loop waits for one that is loading, unless most others are ready. */
function next(from) {
  const ready = keys.map((_, index) => index).filter(isReady);
  const order = ready.length > Math.max(1, keys.length / 2) ? ready : keys.map((_, index) => index);
  const ahead = (way) => (way > 0 ? order.find((index) => index > from) : order.findLast((index) => index < from));
  if (!store.flag("rock")) direction = 1;
  else if (ahead(direction) === undefined) direction = -direction;
  const index = ahead(direction) ?? order[0];
  return { index, last: index === order.at(-1) };
}

function tick(now) {
  ticking = requestAnimationFrame(tick);
  if (now < due - 4 || keys.length < 2 || scenes.outdated || stage.coming || stage.shown?.scene !== scenes.scene) return;
  const { index, last } = next(stage.shown.index);
  if (!isReady(index)) return;
  stage.present(scenes.scene, index, painted.get(keys[index]));
  const interval = 1000 / Number(store.get("speed"));
  due = Math.max(due, now - interval / 2) + interval + (last ? DWELL_MS : 0);
}

function follow() {
  const playing = scenes.playing();
  if (playing === wasPlaying || !scenes.scene) return;
  wasPlaying = playing;
  consentAskedFor = undefined;
  document.body.classList.toggle("playing", playing);
  byId("play").setAttribute("aria-label", playing ? "Pause" : "Play");
  cancelAnimationFrame(ticking);
  if (playing) ticking = requestAnimationFrame(tick);
  else if (stage.shown?.scene === scenes.scene) stage.fill();
  stage.repaint();
  preload();
}

export function toggle() {
  if (scenes.playing()) return stop();
  if (scenes.frames().length < 2) send({ say: "A loop needs two scans or more. Try a longer span." });
  else store.set({ play: "1" });
}

function stop() {
  if (store.flag("kiosk")) return;
  if (stage.shown?.scene === scenes.scene) scenes.goTo(stage.shown.index);
  store.set({ play: "0" });
}

export function step(by) {
  if (!scenes.scene || scenes.outdated) return;
  const index = ((stage.coming ?? stage.shown)?.index ?? 0) + by;
  if (index in scenes.frames()) scenes.goTo(index);
  else if (by > 0 && scenes.scene.live) send({ say: "This is the newest scan." });
  else send({ command: by < 0 ? "earlier" : "later" });
}

/** A new scan joins a playing loop without a pause. */
scenes.hooks.continueLoop = (scene, index) => {
  if (!scenes.playing() || !isReady(index)) return false;
  stage.present(scene, index, painted.get(keys[index]));
  return true;
};

let preloadedFor;
on("frame", ({ scene }) => {
  if (scene !== preloadedFor) preload((preloadedFor = scene));
});
on("scene", () => {
  follow();
  preload();
});
on("camera rest", preload);
on("session", () => scenes.scene?.hasMarks && report());
on("retry", () => {
  for (const [key, { statuses }] of painted) if (statuses.some((status) => status.failures.length)) painted.delete(key);
  preload();
});
on("view", (changed) => {
  follow();
  if (changed.includes("opacity") || changed.includes("swipe")) preload();
});

byId("play").onclick = toggle;
byId("back").onclick = () => step(-1);
byId("forward").onclick = () => step(1);
