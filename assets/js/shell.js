// Shortcuts, and what the frame round the map does by itself: the phone's drawer and the probe's room.

import { byId } from "./dom.js";
import { on } from "./events.js";
import { nudge, pickMiddle } from "./gestures.js";
import { step, toggle } from "./player.js";
import * as scenes from "./scenes.js";
import { commands, send } from "./session.js";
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
    showDrawer(true);
    window.Bokeh?.index.query_one(({ el }) => el?.id === "search")?.input_el.select();
  },
  "?": () => send({ command: "help" }),
  Escape(target) {
    if (document.body.dataset.tool) send({ command: "drop tool" });
    else if (store.flag("kiosk")) store.set({ kiosk: "0" });
    else if (document.body.classList.contains("drawer")) showDrawer(false);
    else if (target.matches("input[type=text]")) target.blur();
    else store.set({ probe: "" });
  },
};

/** A control reached by keyboard keeps the keys that work it. One that was only clicked does not. */
let tabbing = false;

function belongsToControl(target, key) {
  if (target.matches("input[type=text], input[type=number], textarea")) return key !== "Escape";
  if (target.matches("select, .noUi-handle") || (tabbing && target.matches("input[type=radio]"))) {
    return key.startsWith("Arrow") || ["Home", "End"].includes(key) || (key === " " && tabbing);
  }
  return tabbing && key === " " && target.matches("button, summary, input");
}

document.addEventListener("pointerdown", () => (tabbing = false));
document.addEventListener("keydown", (event) => {
  const [target] = event.composedPath(); // Panel's widgets are inside shadow roots.
  tabbing ||= event.key === "Tab";
  if (event.ctrlKey || event.metaKey || event.altKey || event.defaultPrevented) return;
  if (document.body.dataset.dialog || belongsToControl(target, event.key)) return;
  const action = event.shiftKey && PANS[event.key] ? () => nudge(PANS[event.key]) : SHORTCUTS[event.key];
  if (!action) return;
  event.preventDefault();
  if (event.key === " " && !tabbing) target.blur(); // Firefox would press it on key-up.
  action(target);
});

function showDrawer(wanted) {
  const open = wanted && byId("menu").offsetWidth > 0; // A wide page has its controls in view.
  document.body.classList.toggle("drawer", open);
  byId("menu").setAttribute("aria-expanded", open);
}
byId("menu").onclick = () => showDrawer(!document.body.classList.contains("drawer"));
byId("panes").addEventListener("pointerdown", () => showDrawer(false));

const makeRoomForProbe = () => document.body.classList.toggle("probing", Boolean(store.get("probe")));

Object.assign(commands, {
  fit: stage.fit,
  closeDrawer() {
    showDrawer(false);
    document.activeElement.blur(); // The shortcuts work again, and a phone puts its keyboard away.
  },
  /** Browsers keep the clipboard from pages served by plain HTTP, so Python is told how it went. */
  async copyLink({ query }) {
    const link = `${location.origin}${location.pathname}?${query}`;
    const copied = await navigator.clipboard?.writeText(link).then(() => true, () => false);
    send({ command: "link copied", details: { link, copied: Boolean(copied) } });
  },
});

on("view", (keys) => keys.includes("probe") && makeRoomForProbe());
makeRoomForProbe();
