// Layers that are shapes and not rasters: drawing them, and their tips on hover.

import { byId, setText } from "./dom.js";
import { on } from "./events.js";
import { peek, revisions } from "./loader.js";
import { addMarks, strokeCased } from "./marks.js";
import * as stage from "./stage.js";

const REACH_PX = 4;

const loaded = (picture) => picture.markAddresses.filter((url) => peek(url)?.shapes.length);

function outlineOf({ kind, paths, size, pointed }, port) {
  const outline = new Path2D();
  for (const path of paths) {
    let joined = false;
    for (const place of path) {
      const point = port.screenOf(...place);
      if (point && pointed) outline.addPath(new Path2D(`M${point[0] - size} ${point[1]}l${size} ${-size} ${size} ${size} ${-size} ${size}z`));
      else if (point && kind === "dot") outline.arc(...point, size, 0, 2 * Math.PI);
      else if (point) outline[joined ? "lineTo" : "moveTo"](...point);
      joined = Boolean(point) || (joined && kind === "area");
    }
    if (kind === "area") outline.closePath();
  }
  return outline;
}

export function drawShapes(pen, port, shapes) {
  for (const shape of shapes) {
    const { kind, stroke, fill, size } = shape;
    const outline = outlineOf(shape, port);
    pen.fillStyle = fill;
    if (fill && kind !== "line") pen.fill(outline, "evenodd");
    if (stroke && kind === "dot" && fill) Object.assign(pen, { strokeStyle: stroke, lineWidth: 1.5 }).stroke(outline);
    else if (stroke) strokeCased(pen, stroke, kind === "dot" ? 1.5 : size, outline);
  }
  Object.assign(pen, { font: "11px system-ui, sans-serif", textBaseline: "middle", fillStyle: "#fff", strokeStyle: "#000c", lineWidth: 3 });
  const taken = [];
  for (const { paths, size, label } of shapes.filter((shape) => shape.label)) {
    const [left, top] = port.screenOf(...paths[0][0]) ?? [-999, 0];
    const right = left + pen.measureText(label).width + 10;
    if (taken.some((other) => left < other.right && right > other.left && Math.abs(top - other.top) < 13)) continue;
    taken.push({ left, right, top });
    pen.strokeText(label, left + size + 4, top);
    pen.fillText(label, left + size + 4, top);
  }
}

addMarks(
  (picture) => loaded(picture).length > 0 && { urls: loaded(picture), revisions },
  (pen, port, { urls }) => drawShapes(pen, port, urls.flatMap((url) => peek(url).shapes)),
);

const tester = Object.assign(document.createElement("canvas").getContext("2d"), { lineWidth: 2 * REACH_PX });

/** The nearest dot, or else the topmost line or area. */
function shapeAt(picture, point) {
  const shapes = loaded(picture).flatMap((url) => peek(url).shapes).filter((shape) => shape.tip);
  const apart = ({ paths }) => Math.hypot(...(picture.port.screenOf(...paths[0][0]) ?? [Infinity, 0]).map((at, axis) => at - point[axis]));
  const dots = shapes.filter((shape) => shape.kind === "dot" && apart(shape) < shape.size + REACH_PX);
  return (
    dots.sort((one, other) => apart(one) - apart(other))[0] ??
    shapes.findLast((shape) => {
      if (shape.kind === "dot") return false;
      const outline = outlineOf(shape, picture.port);
      return shape.kind === "area" ? tester.isPointInPath(outline, ...point, "evenodd") : tester.isPointInStroke(outline, ...point);
    })
  );
}

let hovered = null;

function showTip() {
  const [tip, picture] = [byId("tip"), hovered && stage.shown?.pictures[hovered.pane]];
  const shape = picture && shapeAt(picture, hovered.point);
  tip.hidden = !shape;
  if (!shape) return;
  setText(tip, shape.tip);
  const { offsetLeft, offsetTop } = stage.panes[hovered.pane];
  const left = Math.min(offsetLeft + hovered.point[0] + 14, byId("map").clientWidth - tip.offsetWidth - 6);
  const top = Math.min(offsetTop + hovered.point[1] + 16, byId("map").clientHeight - tip.offsetHeight - 6);
  tip.style.translate = `${left}px ${top}px`;
}

on("hover", (hover) => showTip((hovered = hover)));
on("frame", showTip);
