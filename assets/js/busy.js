// Every wait, in one place. The page's `data-state` says whether the picture is finished.

import { byId, setText } from "./dom.js";

const waits = new Map([["scene", "Finding scans"]]);
let progress = {};

/** With no words, that wait is over. */
export function busy(name, words) {
  if (words) waits.set(name, words);
  else waits.delete(name);
  const state = waits.size ? "loading" : "ready";
  if (document.body.dataset.state !== state) document.body.dataset.state = state;
  write();
}

/** How far the downloads have come, in words: those for the picture on screen, or else the loop's. */
export function measure(words, onScreen) {
  progress = { words, onScreen };
  write();
}

function write() {
  const measured = progress.words && (progress.onScreen ? (waits.get("frame") ?? waits.get("tiles")) : waits.get("loop"));
  // A loop that knows its own pace has a better estimate.
  if (measured && !measured.endsWith(" left")) setText(byId("busy"), `${measured} · ${progress.onScreen ? "" : "next: "}${progress.words}`);
  else if (waits.size) setText(byId("busy"), `${[...waits.values()][0]}…`);
}
