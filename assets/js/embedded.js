// Inside a Dashboard (assets/components/page_frame.js): take the keys that its host sets, and tell it the viewer's.

import { config } from "./dom.js";
import { on } from "./events.js";
import { model, send } from "./session.js";
import * as store from "./store.js";

const opening = store.all();
/** The host's last change: its serial, and the number of the message that passed it on. */
let steered;
let told;

function steer({ source, data }) {
  if (source !== parent) return;
  const changed = Object.entries(data.texts).filter(([key, text]) => !data.isWhole || text !== opening[key]);
  steered = { serial: data.serial, number: send({ steer: Object.fromEntries(changed) }) };
}

function report() {
  if (!steered || !model || model.address.heard < steered.number) return;
  const message = { texts: store.all(), serial: steered.serial };
  if (JSON.stringify(message) !== told) parent.postMessage(message, "*");
  told = JSON.stringify(message);
}

if (config.isEmbedded && parent !== window) {
  addEventListener("message", steer);
  // After the session's own answer, so that its keys and its `heard` agree.
  on("view session", () => queueMicrotask(report));
  parent.postMessage({}, "*");
}
