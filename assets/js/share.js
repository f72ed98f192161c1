// Taking the view elsewhere: as a link, a picture or a film. And the gallery, which brings views here.

import * as camera from "./camera.js";
import { button, byId, config, element, save, setText } from "./dom.js";
import { cancelJob, runJob } from "./jobs.js";
import { json } from "./net.js";
import { commands, toast } from "./notices.js";
import * as scenes from "./scenes.js";
import * as stage from "./stage.js";
import * as store from "./store.js";
import { count } from "./words.js";

const SIDES = [200, 4096];

/** The keys that hold the frame and the loop on screen still, even while new scans arrive. */
export function thisMoment() {
  const frame = stage.shown?.pictures[0].frame;
  return frame ? { time: frame.time, end: stage.shown.scene.window[1] } : {};
}

async function copy(query, said, ...extras) {
  const link = `${location.origin}${location.pathname}?${query}`;
  try {
    await navigator.clipboard.writeText(link);
    toast(said, ...extras);
  } catch {
    // Browsers keep the clipboard from pages served by plain HTTP.
    const field = element("input", { value: link, readOnly: true, "aria-label": "Link" });
    toast("Copy this link:", field, ...extras);
    field.select();
  }
}

byId("link").onclick = () => {
  if (!scenes.scene?.live) return copy(store.query(), "Link copied.");
  const fixed = button("Copy one fixed on this scan", () => copy(store.query(thisMoment()), "Link copied."));
  copy(store.query(), "Link copied. It follows new scans.", fixed);
};

async function exportAs(kind) {
  const [{ port }, across] = [stage.shown.pictures[0], stage.shown.pictures.length];
  // A phone's map is small; its export shows the same ground with more pixels.
  const grow = Math.min(Math.max(1, 720 / port.width), SIDES[1] / (port.width * across), SIDES[1] / port.height);
  const [width, height] = [port.width * across, port.height].map((side) => Math.max(SIDES[0], Math.floor(side * grow)));
  const zoom = Math.min(Math.max(camera.zoomOf(port.scale / grow), config.zooms[0]), config.zooms[1]).toFixed(3);
  const backdrop = kind !== "png" && !byId("export-large").hidden && byId("export-one").checked ? { backdrop: "one" } : {};
  const query = store.query({ ...thisMoment(), ...camera.keys(), zoom, ...backdrop });
  const result = await runJob(byId("export-job"), `api/export/${kind}?${query}&width=${width}&height=${height}`);
  if (!result) return;
  save(result.file);
  byId("export-job").prepend(element("p", {}, `Saved ${result.file.name}`));
}

byId("open-export").onclick = () => {
  if (!stage.shown?.pictures[0].frame) return toast("There is no scan to export.");
  const [frames, { downloadMegabytes }] = [scenes.frames().length, scenes.scene];
  for (const choice of byId("export").querySelectorAll("[data-kind]")) {
    choice.onclick = () => exportAs(choice.dataset.kind);
    choice.disabled = choice.dataset.kind !== "png" && frames < 2;
  }
  setText(byId("export-frames"), frames < 2 ? "This view has one scan, so no loop." : `The loop has ${frames} frames.`);
  byId("export-large").hidden = !downloadMegabytes || store.get("backdrop") !== "";
  setText(byId("export-size"), `${count(downloadMegabytes)} MB`);
  byId("export-job").replaceChildren();
  byId("export").showModal();
};
byId("export").onclose = () => cancelJob(byId("export-job"));

const isAbsent = (source) => Boolean(source) && !(source in config.sources);

function card({ title, text, source, query }) {
  const open = () => {
    byId("gallery").close();
    scenes.openLink(query);
  };
  const made = button(element("b", {}, title), open, { className: "case", disabled: isAbsent(source) });
  made.append(element("span", {}, text));
  return made;
}

byId("open-gallery").onclick = async () => {
  byId("cases").replaceChildren(element("p", {}, "Loading…"));
  byId("gallery").showModal();
  const { cases, problems } = await json("api/cases").catch((error) => ({ cases: [], problems: [error.message] }));
  const absent = new Set(cases.map(({ source }) => source).filter(isAbsent));
  const cautions = [...problems, ...[...absent].map((source) => `Start adpviz with --source ${source} to open the greyed events.`)];
  byId("cases").replaceChildren(...cautions.map((text) => element("p", { className: "caution" }, text)), ...cases.map(card));
};

commands.holdings = byId("open-holdings").onclick = async () => {
  const rows = await json("api/holdings?source=files").catch((error) => toast(error.message) ?? []);
  const cards = rows.map(({ title, text, keys }) => {
    const open = () => byId("holdings").close(store.set(keys));
    return element("button", { type: "button", className: "case", onclick: open }, element("b", {}, title), element("span", {}, text));
  });
  byId("held").replaceChildren(...cards);
  byId("holdings").showModal();
};
