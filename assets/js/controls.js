// Inputs that stand for URL keys. `name` is the key; a checkbox with a `value` is one member of a list.

import { byId, config, element } from "./dom.js";
import { on } from "./events.js";
import * as scenes from "./scenes.js";
import * as stage from "./stage.js";
import * as store from "./store.js";

const inputs = () => [...document.querySelectorAll("[name]")].filter(({ name }) => Object.hasOwn(config.defaults, name));
const isMember = (input) => input.type === "checkbox" && input.hasAttribute("value");

function read(input) {
  if (!isMember(input)) return input.type === "checkbox" ? String(Number(input.checked)) : input.value;
  const others = store.list(input.name).filter((member) => member !== input.value);
  // The composite took the place of smoke and dust, so they return when it goes.
  if (input.value === "composite" && !others.includes("smoke") && !others.includes("dust")) others.push("smoke", "dust");
  return [...others, ...(input.checked ? [input.value] : [])].join(",") || "none";
}

function write(input) {
  const text = store.get(input.name);
  if (input.type === "radio") input.checked = input.value === (input.name === "sat" && /^\d/.test(text) ? scenes.scene?.slot : text);
  else if (input.type === "checkbox") input.checked = isMember(input) ? store.list(input.name).includes(input.value) : text === "1";
  else if (input.type === "text") {
    if (input !== document.activeElement) input.value = text.replace("T", " ").replace(/(:00)?Z$/, "");
  } else {
    // A link may hold a value that the menu does not offer.
    if (input.options && scenes.scene && ![...input.options].some(({ value }) => value === text)) input.append(element("option", { value: text }, text));
    input.value = text;
  }
}

function writeAll() {
  inputs().forEach(write);
  for (const part of document.querySelectorAll("[data-when]")) {
    const [key, value] = part.dataset.when.split("=");
    part.hidden = !value.split("|").some((one) => store.get(key).split(",").includes(one));
  }
  byId("swipe").style.setProperty("--at", store.get("swipe"));
}

/** Turning to another satellite or filter keeps the moment on screen, even in mid-loop. */
function sameMoment() {
  const frame = scenes.playing() && !scenes.outdated && stage.shown?.pictures[0].frame;
  return frame ? scenes.keysAt(frame.time) : {};
}

function take({ target, type }) {
  // Typed text is taken when it is finished.
  if (!inputs().includes(target) || (type === "change") !== (target.type === "text")) return;
  const change = { [target.name]: read(target) };
  if (target.name === "source") store.set({ ...change, sat: "", sector: "", time: "", end: "", center: "", zoom: "", probe: "", since: "", until: "", launch: "" });
  else if (store.BROWSER_KEYS.includes(target.name)) store.set(change);
  else {
    if (!scenes.scene?.live) store.set(sameMoment(), { quiet: true });
    // Among files, the newest recomputed scan and the newest of NOAA's may be years apart.
    const time = target.name === "detections" && store.get("source") === "files" && stage.shown?.pictures[0].frame?.time;
    store.set(time ? { ...change, time, end: "" } : change);
  }
}

document.addEventListener("input", take);
document.addEventListener("change", take);

byId("source").append(...Object.entries(config.sources).map(([value, label]) => element("option", { value }, label)));
byId("source").closest("label").hidden = Object.keys(config.sources).length < 2;
on("view", writeAll);
// A link may turn on layers whose controls are folded away.
on("scene", () => {
  byId("more").open ||= !document.body.dataset.opened && Boolean(byId("more").querySelector("[name=layers]:checked"));
  document.body.dataset.opened = "1";
});
writeAll();
