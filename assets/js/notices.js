// What the page has to say, with the next step on a button.

import { button, byId, element, refill, setText } from "./dom.js";
import * as store from "./store.js";

/** Things a notice's button can name. */
export const commands = {};

const LEVELS = ["prompt", "error", "warning", "info"];
const groups = new Map();
const dismissed = new Set();
const boxes = new Map();
let toasting;

export const notice = (level, text, ...actions) => ({ level, text, actions });

/** A notice keeps its box while its figures change, so that its buttons can be pressed during a loop. */
const kindOf = ({ level, text, actions }) => JSON.stringify([level, text.replace(/[\d,]+/g, ""), actions.map(({ label }) => label)]);

export function notify(group, notices) {
  if (JSON.stringify(groups.get(group) ?? []) === JSON.stringify(notices)) return;
  groups.set(group, notices);
  draw();
}

export function undismiss() {
  dismissed.clear();
  draw();
}

function draw() {
  const wanted = new Map();
  for (const one of [...groups.values()].flat()) {
    const twin = wanted.get(kindOf(one));
    if (!dismissed.has(kindOf(one))) wanted.set(kindOf(one) + (twin && twin.text !== one.text ? one.text : ""), one);
  }
  for (const [kind, box] of boxes) if (!wanted.has(kind) && boxes.delete(kind)) box.remove();
  for (const [kind, one] of wanted) {
    if (!boxes.has(kind)) boxes.set(kind, byId("notices").appendChild(build(one)));
    boxes.get(kind).actions = one.actions;
    setText(boxes.get(kind).querySelector("span"), one.text);
    if (one.details) refill(boxes.get(kind).querySelector("ul"), one.details, (lines) => lines.map((line) => element("li", {}, line)));
  }
}

function build(one) {
  const act = (action) => (action.set ? store.set(action.set) : commands[action.command]());
  const dismiss = () => dismissed.add(kindOf(one)) && draw();
  const box = element(
    "div",
    { className: `notice ${one.level}`, style: { order: LEVELS.indexOf(one.level) }, role: one.level === "error" ? "alert" : "note" },
    one.details ? element("details", {}, element("summary", {}, element("span")), element("ul")) : element("span"),
    ...one.actions.map(({ label }, at) => button(label, () => act(box.actions[at]))),
    ["warning", "info"].includes(one.level) && button("×", dismiss, { className: "dismiss", "aria-label": "Dismiss" }),
  );
  return box;
}

export function toast(text, ...extras) {
  byId("toast").replaceChildren(element("span", {}, text), ...extras);
  clearTimeout(toasting);
  toasting = setTimeout(() => byId("toast").replaceChildren(), extras.length ? 9000 : 4000);
}
