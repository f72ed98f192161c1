// The panel under the map that runs an analysis and shows what came of it.

import { button, byId, element, save, setText } from "./dom.js";
import { on } from "./events.js";
import { cancelJob, runJob } from "./jobs.js";
import { toast } from "./notices.js";
import * as scenes from "./scenes.js";
import { thisMoment } from "./share.js";
import * as stage from "./stage.js";
import * as store from "./store.js";
import { utc } from "./words.js";

const LARGEST_UPLOAD_MB = 16;
/** A span's end stands for its whole minute. */
const END_SLACK_MS = 59_999;
/** What the result on show was worked out for, the map's times then, and the span that it covers. */
let [subject, timesThen, span] = [];

const subjectNow = () => String([scenes.scene?.slot, ...["source", "sector", "detections", "confidence"].map(store.get), store.list("qc").sort()]);

/** A loop counts as a whole, so that the warning does not blink as it plays. A composite is of no one time. */
function timesNow() {
  const frames = scenes.playing() ? scenes.frames() : [stage.shown?.pictures[0].frame];
  return frames.filter((frame) => !frame?.span).map((frame) => frame?.time ?? store.get("time"));
}

const readable = (line) => line.replace(/(\d{4}-\d\d-\d\d)T(\d\d:\d\d):\d\dZ/g, "$1 $2 UTC");

/** Resolves to the result, or to nothing if it failed or was cancelled. `file` is sent as the request's body. */
export async function analyse(title, name, keys = {}, file = null) {
  if (!scenes.scene) return toast("The page is still finding scans.");
  setText(byId("result-title"), title);
  for (const part of ["result-body", "result-basis", "result-save"]) byId(part).replaceChildren();
  byId("result").hidden = false;
  document.body.classList.remove("drawer");
  const extra = store.encode({ ...keys, ...(file ? { file: file.name } : {}) });
  [subject, timesThen, span] = [subjectNow(), timesNow(), null];
  markOutdated();
  const result = await runJob(byId("result-job"), `api/analyse/${name}?${store.sceneQuery(thisMoment())}&${extra}`, file ?? " ");
  if (!result) return;
  span = [result.basis.start, result.basis.end];
  markOutdated();
  byId("result-basis").replaceChildren(...[...result.lines, ...(result.method ?? [])].map((line) => element("li", {}, readable(line))));
  const origins = ["simulated", "recomputed"].filter((word) => result.lines.some((line) => line.toLowerCase().startsWith(word)));
  byId("result-title").append(...origins.map((word) => ` · ${word}`));
  if (result.file?.type === "text/csv") byId("result-save").append(button("Save CSV", () => save(result.file)));
  return result;
}

export const showResult = (...parts) => byId("result-body").replaceChildren(...parts);

export function table(headings, rows) {
  const head = element("tr", {}, ...headings.map((heading) => element("th", { scope: "col" }, heading)));
  const lines = rows.map((cells) => element("tr", {}, ...cells.map((cell) => element("td", {}, cell))));
  return element("table", {}, element("thead", {}, head), element("tbody", {}, ...lines));
}

/** Calls `use` with a copy of the file that the viewer chooses. */
export function onFile(input, use) {
  input.onchange = async () => {
    const [file] = input.files;
    if (file?.size > LARGEST_UPLOAD_MB * 2 ** 20) toast(`${file.name} is over ${LARGEST_UPLOAD_MB} MB. The command line takes larger files.`);
    else if (file) use(new File([await file.arrayBuffer()], file.name));
    input.value = "";
  };
}

function markOutdated() {
  if (byId("result").hidden) return;
  let warning = subject === subjectNow() ? "" : "The source or filter has changed since this was made.";
  if (span && !warning) {
    const [start, end] = span.map(Date.parse);
    const isCovered = (time) => timesThen.includes(time) || (start <= Date.parse(time) && Date.parse(time) <= end + END_SLACK_MS * (end > start));
    if (!timesNow().every(isCovered)) warning = `This is for ${[...new Set(span.map(utc))].join(" to ")}. The map shows another time.`;
  }
  setText(byId("result-outdated"), warning);
  byId("result-outdated").hidden = !warning;
}

on("scene frame", markOutdated);
byId("result-close").onclick = () => {
  cancelJob(byId("result-job"));
  byId("result").hidden = true;
};
