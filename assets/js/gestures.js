// Panning, zooming and picking, by mouse, touch and keyboard.

import * as camera from "./camera.js";
import { byId } from "./dom.js";
import { emit, on } from "./events.js";
import * as stage from "./stage.js";
import * as store from "./store.js";

const CLICK_SLOP_PX = 5;
const DOUBLE_CLICK_MS = 220;

const portOf = (pane) => stage.shown && stage.picturesOf(stage.shown.scene, stage.shown.index)[pane]?.port;

export function nudge(shift, factor = 1, about = undefined, pane = 0) {
  const port = portOf(pane);
  if (port) camera.move(port, shift, factor, about);
}

function pointAt(name, pane, point) {
  const port = portOf(pane);
  if (port) emit(name, { pane, point, port, place: port.placeAt(...point) });
}

/** The pane and point under the cursor. The ground there changes when the map moves beneath it. */
let cursor = null;

function hover(...where) {
  cursor = where.length ? where : null;
  if (cursor) pointAt("hover", ...cursor);
  else emit("hover", null);
}

on("rest", () => cursor && hover(...cursor));

export const pickMiddle = () => pointAt("pick", 0, [stage.panes[0].clientWidth / 2, stage.panes[0].clientHeight / 2]);

stage.panes.forEach((surface, pane) => {
  const fingers = new Map();
  let [travelled, picking] = [0, undefined];
  /** Where a box that is being dragged out began. */
  let boxFrom = null;

  const pointOf = (event) => {
    const { left, top } = surface.getBoundingClientRect();
    return [event.clientX - left, event.clientY - top];
  };
  const grip = () => {
    const [first, second = first] = fingers.values();
    return { middle: [0, 1].map((axis) => (first[axis] + second[axis]) / 2), spread: Math.hypot(first[0] - second[0], first[1] - second[1]) || 1 };
  };

  surface.onpointerdown = (event) => {
    if (event.button) return;
    surface.setPointerCapture(event.pointerId);
    travelled = fingers.size ? Infinity : 0;
    fingers.set(event.pointerId, pointOf(event));
    hover(pane, pointOf(event));
    boxFrom = document.body.dataset.tool === "box" && fingers.size === 1 ? portOf(pane)?.placeAt(...pointOf(event)) : null;
  };
  surface.onpointermove = (event) => {
    if (!fingers.has(event.pointerId)) return hover(pane, pointOf(event));
    cursor = [pane, pointOf(event)];
    if (boxFrom) return emit("box", { from: boxFrom, to: portOf(pane).placeAt(...pointOf(event)) });
    const [before, last] = [grip(), fingers.get(event.pointerId)];
    const after = grip(fingers.set(event.pointerId, pointOf(event)));
    const shift = [0, 1].map((axis) => after.middle[axis] - before.middle[axis]);
    if (travelled < CLICK_SLOP_PX && Math.hypot(...shift) < CLICK_SLOP_PX) return void fingers.set(event.pointerId, last);
    travelled = Infinity;
    nudge(shift, after.spread / before.spread, after.middle, pane);
  };
  surface.onpointerup = (event) => {
    if (!fingers.delete(event.pointerId) || travelled) return;
    if (boxFrom) return emit("box", { isDone: true });
    const point = pointOf(event);
    clearTimeout(picking);
    if (document.body.dataset.tool) pointAt("pick", pane, point);
    else picking = setTimeout(() => pointAt("pick", pane, point), DOUBLE_CLICK_MS);
  };
  surface.onpointercancel = (event) => fingers.delete(event.pointerId);
  surface.onpointerleave = (event) => event.pointerType === "mouse" && hover();
  surface.ondblclick = (event) => {
    clearTimeout(picking);
    nudge([0, 0], 2, pointOf(event), pane);
  };
  surface.addEventListener(
    "wheel",
    (event) => {
      event.preventDefault();
      const pixels = event.deltaY * (event.deltaMode ? 32 : 1) * (event.ctrlKey ? 4 : 1);
      nudge([0, 0], 2 ** (-Math.max(-400, Math.min(pixels, 400)) / 300), pointOf(event), pane);
    },
    { passive: false },
  );
});

byId("zoom-in").onclick = () => nudge([0, 0], 2);
byId("zoom-out").onclick = () => nudge([0, 0], 0.5);
byId("fit").onclick = stage.fit;

const swipeTo = (share) => store.set({ swipe: String(Number(Math.min(Math.max(share, 0), 1).toFixed(3))) });
byId("divider").onpointerdown = byId("divider").onpointermove = (event) => {
  if (!event.buttons) return;
  byId("divider").setPointerCapture(event.pointerId);
  const { left, width } = byId("panes").getBoundingClientRect();
  swipeTo((event.clientX - left) / width);
};
