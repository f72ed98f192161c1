// While a tool is in hand, clicks on the map go to it and not to the probe.

import { on } from "./events.js";
import { commands, notice, notify } from "./notices.js";

let current = null;

/** `tool.pick(place)` takes each click. `tool.finish` adds a Done button, and `tool.drop` runs when it is put down. */
export function takeTool(prompt, tool) {
  dropTool();
  current = tool;
  document.body.dataset.tool = "held";
  document.body.classList.remove("drawer");
  const done = tool.finish ? [{ label: "Done", command: "finishTool" }] : [];
  notify("tool", [notice("prompt", prompt, ...done, { label: "Cancel", command: "dropTool" })]);
}

export function dropTool() {
  const tool = current;
  current = null;
  // After the other listeners have seen that this click was the tool's.
  queueMicrotask(() => current || delete document.body.dataset.tool);
  notify("tool", []);
  tool?.drop?.();
}

Object.assign(commands, { dropTool, finishTool: () => current.finish() });
on("pick", ({ place }) => place && current?.pick(place));
document.addEventListener("keydown", ({ key }) => key === "Escape" && dropTool());
