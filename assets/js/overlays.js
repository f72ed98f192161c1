// Keeping each pane's HoloViews plot (adpviz/web/views/overlay.py) on the rasters, and on their frame.

import * as stage from "./stage.js";

export function holdOverlays(elements) {
  elements.forEach((element, pane) => stage.panes[pane].querySelector(".overlay").append(element));
}

/** Whether a frame's marks have come from the session. */
export const isMarked = (scene, index) => !scene.hasMarks || index >= 0;
