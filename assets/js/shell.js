// The frame round the map: shortcuts, dialogs, the phone's drawer and kiosk mode.

import { byId } from "./dom.js";
import { on } from "./events.js";
import { nudge, pickMiddle } from "./gestures.js";
import { step, toggle } from "./player.js";
import * as scenes from "./scenes.js";
import * as stage from "./stage.js";
import * as store from "./store.js";

const PAN_PX = 90;
const PANS = { ArrowLeft: [PAN_PX, 0], ArrowRight: [-PAN_PX, 0], ArrowUp: [0, PAN_PX], ArrowDown: [0, -PAN_PX] };
const SHORTCUTS = {
  " ": toggle,
  ArrowLeft: () => step(-1),
  ArrowRight: () => step(1),
  Home: () => scenes.goTo(0),
  End: () => scenes.goTo(scenes.frames().length - 1),
  "+": () => nudge([0, 0], 2),
  "=": () => nudge([0, 0], 2),
  "-": () => nudge([0, 0], 0.5),
  0: stage.fit,
  p: pickMiddle,
  P: pickMiddle,
  "/"() {
    showDrawer(true, byId("search"));
    byId("search").select();
  },
  "?": () => byId("help").showModal(),
  Escape() {
    if (store.flag("kiosk")) store.set({ kiosk: "0" });
    else if (document.body.classList.contains("drawer")) showDrawer(false, byId("menu"));
    else if (byId("search").form.contains(document.activeElement)) document.activeElement.blur();
    else store.set({ probe: "" });
  },
};

/** A control reached by keyboard keeps the keys that work it. One that was only clicked does not. */
let tabbing = false;

function belongsToControl({ target, key }) {
  if (target.matches("input[type=search], input[type=text], input[type=number], textarea")) return key !== "Escape";
  if (target.matches("select, input[type=range]") || (tabbing && target.matches("input[type=radio]"))) {
    return key.startsWith("Arrow") || ["Home", "End"].includes(key) || (key === " " && tabbing);
  }
  return tabbing && key === " " && target.matches("button, summary, input");
}

document.addEventListener("pointerdown", () => (tabbing = false));
document.addEventListener("keydown", (event) => {
  tabbing ||= event.key === "Tab";
  if (event.ctrlKey || event.metaKey || event.altKey || event.defaultPrevented) return;
  if (document.querySelector("dialog:modal") || belongsToControl(event)) return;
  const action = event.shiftKey && PANS[event.key] ? () => nudge(PANS[event.key]) : SHORTCUTS[event.key];
  if (!action) return;
  event.preventDefault();
  if (event.key === " " && !tabbing) event.target.blur(); // Firefox would press it on key-up.
  action();
});

for (const opener of document.querySelectorAll("[data-opens]")) opener.onclick = () => byId(opener.dataset.opens).showModal();
for (const dialog of document.querySelectorAll("dialog")) {
  dialog.addEventListener("click", ({ target }) => (target === dialog || target.matches(".close")) && dialog.close());
}

export function showDrawer(wanted, focus) {
  const open = wanted && byId("menu").offsetWidth > 0; // A wide page has its controls in view.
  document.body.classList.toggle("drawer", open);
  byId("menu").setAttribute("aria-expanded", open);
  focus?.focus();
}
byId("menu").onclick = () => showDrawer(!document.body.classList.contains("drawer"));
byId("panes").addEventListener("pointerdown", () => showDrawer(false));

let awake;

async function followKiosk() {
  const kiosk = store.flag("kiosk");
  document.body.classList.toggle("kiosk", kiosk);
  if (!kiosk && document.fullscreenElement) document.exitFullscreen();
  if (!kiosk) awake?.release();
  else if (!document.hidden && (awake?.released ?? true)) awake = await navigator.wakeLock?.request().catch(() => undefined);
}

byId("enter-kiosk").onclick = () => {
  store.set({ kiosk: "1", probe: "" });
  showDrawer(false);
  document.documentElement.requestFullscreen?.().catch(() => {}); // It still fills the window.
};
byId("leave-kiosk").onclick = () => store.set({ kiosk: "0" });
document.addEventListener("fullscreenchange", () => document.fullscreenElement || store.set({ kiosk: "0" }));
document.addEventListener("visibilitychange", followKiosk);
on("view", (keys) => keys.includes("kiosk") && followKiosk());
followKiosk();
