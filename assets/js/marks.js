// A clear sheet above the outlines, for things that belong to the viewer and not to a scan.

import { on } from "./events.js";
import { resize } from "./paint.js";
import * as stage from "./stage.js";

const painters = [];
const drawn = [];

/**
 * `content(picture, pane)` gives what there is to draw, as plain data, or nothing.
 * `draw(pen, port, content)` works in CSS pixels, and runs only when the content or the view has changed.
 */
export function addMarks(content, draw) {
  painters.push({ content, draw });
}

export function redrawMarks() {
  stage.shown?.pictures.forEach((picture, pane) => {
    const { port } = picture;
    const contents = painters.map(({ content }) => content(picture, pane));
    const signature = contents.some(Boolean) ? JSON.stringify([port, contents]) : "";
    if (signature === (drawn[pane] ?? "")) return;
    drawn[pane] = signature;
    const canvas = stage.panes[pane].querySelector(".marks");
    const pen = resize(canvas, ...stage.pixels());
    canvas.hidden = !signature;
    pen.reset();
    pen.scale(canvas.width / port.width, canvas.height / port.height);
    painters.forEach(({ draw }, at) => {
      pen.save();
      if (contents[at]) draw(pen, port, contents[at]);
      pen.restore();
    });
  });
}

/** Stroke the present path so that it shows on both cloud and sea. */
export function strokeCased(pen, colour = "#fff", width = 1.5, ...path) {
  for (const [strokeStyle, lineWidth] of [["#000000c0", width + 2.5], [colour, width]]) {
    Object.assign(pen, { strokeStyle, lineWidth, lineJoin: "round" });
    pen.stroke(...path);
  }
}

on("frame", redrawMarks);
