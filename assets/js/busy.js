// Every wait, in one place. The page's `data-state` says whether the picture is finished.

import { byId, setText } from "./dom.js";

const waits = new Map([["scene", "Finding scans"]]);
let progress = "";

/** With no words, that wait is over. */
export function busy(name, words) {
  if (words) waits.set(name, words);
  else waits.delete(name);
  const state = waits.size ? "loading" : "ready";
  if (document.body.dataset.state !== state) document.body.dataset.state = state;
  write();
}

/** How far the downloads for the picture on screen have come, in words, or nothing if there are none. */
export function measure(words) {
  progress = words;
  write();
}

function write() {
  const first = (progress && (waits.get("frame") ?? waits.get("tiles"))) || [...waits.values()][0];
  if (first) setText(byId("busy"), progress ? `${first}: ${progress}` : `${first}…`);
}
