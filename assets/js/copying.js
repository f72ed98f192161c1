// The briefing's Copy button. Pages served by plain HTTP have no `navigator.clipboard`, and may copy only during a click.

import { send } from "./session.js";

function copyBySelecting(text) {
  const field = Object.assign(document.createElement("textarea"), { value: text, readOnly: true });
  field.style.cssText = "position: fixed; top: 0; opacity: 0";
  document.body.append(field);
  field.select();
  const copied = document.execCommand("copy");
  field.remove();
  return copied;
}

document.addEventListener("click", async (event) => {
  const path = event.composedPath();
  if (!path.some((part) => part.id === "copy-briefing") || path.some((part) => part.disabled)) return;
  const briefing = window.Bokeh.index.query_one(({ el }) => el?.id === "briefing").el.shadowRoot;
  const text = [...briefing.querySelectorAll("p")].map((paragraph) => paragraph.textContent).join("\n\n");
  const copied = navigator.clipboard
    ? await navigator.clipboard.writeText(text).then(() => true, () => copyBySelecting(text))
    : copyBySelecting(text);
  path.find((part) => part.matches?.("button"))?.focus();
  send({ say: copied ? "Briefing copied." : "The browser would not copy it. Select the text and copy it yourself." });
}, { capture: true });
