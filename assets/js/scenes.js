// The loop that the session has sent, and moving among its frames.

import { busy } from "./busy.js";
import { config } from "./dom.js";
import { emit, on } from "./events.js";
import { json } from "./net.js";
import * as stage from "./stage.js";
import * as store from "./store.js";

export let scene = null;
/** Whether the scene no longer answers to the controls. */
export let outdated = true;
/** Set by the player: puts up a frame that it has ready, and says whether it did. */
export const hooks = { continueLoop: () => false };

export const frames = () => scene?.panes[0].frames ?? [];
export const playing = () => store.flag("play") || store.flag("kiosk");

/** Show the link's scene without waiting for the session, which takes longer to start. */
export async function openAlone() {
  const reply = await json(`api/scene?${store.query()}&quick`).catch(() => null);
  if (!reply || scene) return;
  // Bad values fall back on their defaults.
  store.take(Object.fromEntries(config.browserKeys.map((key) => [key, reply.values[key]]).filter(([key]) => !movedAlready.has(key))), { quiet: true, step: false });
  take(reply);
}

const movedAlready = new Set();
on("set", (keys) => Object.keys(keys).forEach((key) => movedAlready.add(key)));

/** A new scene is on its way. */
export function expect() {
  outdated = true;
  busy("scene", "Finding scans");
}

/** With null, none could be found, and the old picture stays under a notice. */
export function take(reply) {
  busy("scene", reply && !reply.complete && "Finding scans");
  if (!reply) return;
  const before = stage.coming ?? stage.shown;
  const timeBefore = before?.scene.panes[0].frames[before.index]?.time;
  const followsTime = !outdated || reply.values.time === scene?.values.time;
  [scene, outdated] = [reply, false];
  // A step taken on the map may be newer than the scene, and a loop goes on from where it was.
  const wanted = playing() && followsTime && timeBefore ? nearest(timeBefore) : frames().findIndex((frame) => frame.time === store.get("time"));
  const index = wanted < 0 ? reply.shown : wanted;
  emit("scene", reply);
  if (!hooks.continueLoop(reply, index)) stage.show(reply, index);
}

function nearest(time) {
  const gaps = frames().map((frame) => Math.abs(Date.parse(frame.time) - Date.parse(time)));
  return gaps.indexOf(Math.min(...gaps));
}

export function goTo(index) {
  if (outdated || !frames()[index]) return;
  store.set({ ...frames()[index].link, play: "0" }, { quiet: true });
  stage.show(scene, index);
}
