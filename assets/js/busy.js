// Every wait, in one place. The page's `data-state` says whether the picture is finished.

import { byId, setText } from "./dom.js";

const waits = new Map([["scene", "Finding scans"]]);

/** With no words, that wait is over. */
export function busy(name, words) {
  if (words) waits.set(name, words);
  else waits.delete(name);
  const state = waits.size ? "loading" : "ready";
  if (document.body.dataset.state !== state) document.body.dataset.state = state;
  if (waits.size) setText(byId("busy"), `${[...waits.values()][0]}…`);
}
