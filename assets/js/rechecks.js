// HMS outlines, AERONET readings, winds and "Why?" can change while their addresses stay the same.

import { emit, on } from "./events.js";
import { recheck } from "./loader.js";
import { playing } from "./scenes.js";
import * as stage from "./stage.js";

const BELIEVED_MS = 120_000;
const LOOK_EVERY_MS = 3000;

async function renew(milliseconds) {
  // Showing the frame reads what is on screen again, which keeps just that under watch.
  if ((await recheck(milliseconds)) && stage.shown?.statuses) emit("frame", stage.shown);
}

on("news retry", () => renew(0));
// A loop that plays asks nothing of the server until its files change.
setInterval(() => playing() || renew(BELIEVED_MS), LOOK_EVERY_MS);
