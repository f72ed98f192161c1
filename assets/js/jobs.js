// Long work on the server, shown with a progress bar and a Cancel button.

import { button, element, setText } from "./dom.js";
import { job } from "./net.js";

const running = new WeakMap();

export const cancelJob = (holder) => running.get(holder)?.abort();

/** Resolves to the result, or to nothing after a failure or a cancel, which `holder` then tells of. */
export async function runJob(holder, url, body) {
  cancelJob(holder);
  const [stop, words, bar] = [new AbortController(), element("span", {}, "Starting…"), element("progress", { "aria-label": "Progress" })];
  running.set(holder, stop);
  holder.replaceChildren(element("div", { className: "job" }, words, bar, button("Cancel", () => stop.abort())));
  const advance = ({ doing, done, total }) => {
    setText(words, total > 1 ? `${doing}: ${Math.min(done + 1, total)} of ${total}` : `${doing}…`);
    if (total > 1) Object.assign(bar, { max: total, value: done });
    else bar.removeAttribute("value");
  };
  try {
    const result = await job(url, advance, stop.signal, body);
    holder.replaceChildren(...(result.warnings ?? []).map((text) => element("p", { className: "caution" }, text)));
    return result;
  } catch (error) {
    const told = stop.signal.aborted ? element("p", {}, "Cancelled.") : element("p", { className: "caution", role: "alert" }, error.message);
    if (running.get(holder) === stop) holder.replaceChildren(told);
  }
}
