// The Panel session, which says when there are new scans. If it is lost, the page asks for them itself.

import { byId, config } from "./dom.js";
import { emit, on, pause } from "./events.js";
import { notice, notify } from "./notices.js";
import * as scenes from "./scenes.js";
import * as store from "./store.js";

const LONGEST_START_MS = 1200;
const UNUSED_BUNDLES = /bokeh-gl|geoviews\.min/;
const SILENCE_MS = 60_000;
const POLL_MS = 5000;
const RECONNECT_MS = 1500;

let link = null;
let heard = Date.now();
let [started, recovering, longitudes] = [false, false, []];
/** Whether the session is gone for good. The page then works by HTTP alone. */
export let ended = false;

/** Bokeh and Panel are large, so they start after the first picture. */
async function start() {
  if (started) return;
  started = true;
  for (const held of byId("panel-scripts").content.children) {
    if (UNUSED_BUNDLES.test(held.src ?? "")) continue;
    const copy = document.createElement(held.tagName);
    for (const { name, value } of held.attributes) copy.setAttribute(name, value);
    copy.textContent = held.textContent;
    const loaded = held.src && held.type !== "module" && new Promise((resolve) => (copy.onload = copy.onerror = resolve));
    document.head.append(copy);
    await loaded;
  }
}

function tell() {
  if (link && !ended && scenes.scene) Object.assign(link, { query: store.sceneQuery(), longitudes });
}

addEventListener("session", ({ detail }) => {
  [link, heard] = [detail, Date.now()];
  link.on("heartbeat", () => (heard = Date.now()));
  link.on("revision", () => link.revision !== scenes.scene?.revision && scenes.refresh());
  const [bokeh] = window.Bokeh.documents;
  bokeh.on_event("connection_lost", () => {
    ended = true;
    recover();
  });
  emit("bokeh", bokeh);
  tell();
});

const health = () =>
  fetch("healthz", { signal: AbortSignal.timeout(5000) })
    .then((reply) => (reply.ok ? reply.json() : null))
    .catch(() => null);

async function recover() {
  if (recovering) return;
  recovering = true;
  let answer = await health();
  const wasDown = !answer;
  if (wasDown) {
    notify("connection", [notice("error", "The connection to the server is lost, so this picture is not updating. Reconnecting…")]);
    emit("connection", false);
  }
  while (!answer) answer = await pause(RECONNECT_MS).then(health);
  if (answer.build !== config.version) return reload();
  notify("connection", []);
  emit("connection", true);
  recovering = false;
  if (!wasDown) return;
  emit("retry");
  scenes.refresh();
}

let reloading = false;

/** Only while the server answers: the browser's error page would never come back by itself. */
export async function reload() {
  if (reloading) return;
  reloading = true;
  while (!(await health())) await pause(RECONNECT_MS);
  store.writeAddress();
  location.reload();
}

setInterval(() => {
  if (link && Date.now() - heard > SILENCE_MS) ended = true;
  const missed = link?.revision && link.revision !== scenes.scene?.revision;
  if (!recovering && (ended || !link || missed || scenes.outdated)) scenes.refresh();
}, POLL_MS);

on("silence", recover);
on("view scene", () => scenes.outdated || tell());
on("frame", ({ pictures, statuses }) => {
  if (!started && !statuses.some((status) => status.loading.length)) setTimeout(start, 50);
  const now = pictures.map(({ port }) => port.longitude);
  if (String(now) !== String(longitudes)) tell((longitudes = now));
});
setTimeout(start, LONGEST_START_MS);
