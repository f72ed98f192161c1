// Feeding each pane's GeoViews plot the lines and names in view, and keeping it on the rasters.

import * as camera from "./camera.js";
import { on, turns } from "./events.js";
import { address, failure, load, peek } from "./loader.js";
import { notice, notify } from "./notices.js";
import * as session from "./session.js";
import * as stage from "./stage.js";

/** Lines are fetched for a box on a lattice of this many screen pixels, so that viewers share them. */
const LATTICE_PX = 256;
const LOOK_MS = 50;
const PATIENCE_MS = 20_000;

const plots = stage.panes.map(() => ({ nextLoad: turns() }));

function linesAddress(port) {
  // Rounded up, so that names spaced for that scale cannot touch at this one.
  const scale = Math.min(Math.max(Math.ceil(2 ** (Math.ceil(3 * Math.log2(port.scale)) / 3)), 10), 200_000);
  const cell = LATTICE_PX * scale;
  const box = port.bounds.map((edge, side) => (side < 2 ? Math.floor(edge / cell - 0.5) : Math.ceil(edge / cell + 0.5)) * cell);
  return address("api/outlines", `longitude=${port.longitude}&scale=${scale}&box=${box}`);
}

function pour(figure, { unit = 1, lines = {}, cities = [] }) {
  const [text, x, y] = [0, 1, 2].map((column) => cities.map((city) => city[column]));
  for (const { name, data_source: source } of figure.renderers) {
    if (!name) continue;
    if (!("xs" in source.data)) source.data = name === "dots" ? { x, y } : { x, y, text };
    else {
      const flat = lines[name] ?? [];
      const axis = (first) => [Float64Array.from({ length: flat.length / 2 }, (_, at) => (flat[2 * at + first] ?? NaN) * unit)];
      source.data = flat.length ? { xs: axis(0), ys: axis(1) } : { xs: [], ys: [] };
    }
  }
}

function follow({ port }, pane) {
  const plot = plots[pane];
  const url = linesAddress(port);
  if (url !== plot.asked && !(camera.moving() && plot.loading)) {
    [plot.asked, plot.loading] = [url, true];
    load(url, "fast", plot.nextLoad()).then(() => {
      if (peek(url) && plot.asked === url) plot.lines = { url, longitude: port.longitude, ...peek(url) };
      plot.loading = false;
      plot.trouble = failure(url);
      tellTrouble();
      followAll();
    });
  }
  if (!plot.view) return;
  const lines = plot.lines?.longitude === port.longitude ? plot.lines : null;
  const state = String([port.bounds, port.width, lines?.url]);
  // Stroking the lines is slow without a GPU, so a moving map only slides the last drawing along.
  if (state !== plot.given?.state && !camera.moving() && !(plot.loading && plot.painted)) {
    const figure = plot.view.model;
    plot.view.pause();
    if (!plot.given || lines?.url !== plot.given.url) pour(figure, lines ?? {});
    figure.x_range.setv({ start: port.bounds[0], end: port.bounds[2] });
    figure.y_range.setv({ start: port.bounds[1], end: port.bounds[3] });
    plot.given = { state, port, url: lines?.url };
    plot.view.unpause();
  }
  slide(stage.panes[pane].querySelector(".outlines").style, plot.painted?.port, port);
  const toBeReplaced = plot.view.model.tags[0] !== port.longitude && !session.ended;
  const finished = lines?.url === url && plot.painted?.state === state && !toBeReplaced;
  stage.panes[pane].dataset.outlines = finished ? "drawn" : "loading";
}

function slide(style, painted, port) {
  const fits = painted?.longitude === port.longitude && painted.width === port.width && painted.height === port.height;
  const moved = fits && String(painted.bounds) !== String(port.bounds);
  const [left, top] = moved ? port.toScreen(painted.bounds[0], painted.bounds[3]) : [];
  style.opacity = fits ? "" : 0;
  style.transform = moved ? `translate(${left}px, ${top}px) scale(${painted.scale / port.scale})` : "";
}

function followAll() {
  stage.shown?.pictures.forEach(follow);
}

/** The server makes a pane's plot anew for each projection. */
function findPlots() {
  stage.shown?.pictures.forEach((picture, pane) => {
    const plot = plots[pane];
    // Among the views, because a replaced plot lingers in the document under the same name.
    const view = window.Bokeh.index.query_one(({ model }) => model.name === `outlines-${pane}`);
    if (!view && session.ended) return session.reload();
    if (view === plot.view || !view?.has_finished()) return;
    Object.assign(plot, { view, given: undefined, painted: undefined });
    view.repainted.connect(() => {
      plot.painted = plot.given;
      followAll();
    });
    follow(picture, pane);
    tellTrouble();
  });
}

let overdue;

function tellTrouble() {
  const unplotted = overdue === true && !plots[0].view && "The page’s websocket has not connected.";
  const cause = unplotted || plots.find((plot) => plot.trouble)?.trouble;
  const retry = unplotted ? [] : [{ label: "Retry", command: "retry" }];
  notify("outlines", cause ? [notice("warning", `Outlines and names are missing. ${cause}`, ...retry)] : []);
}

on("frame", () => (overdue ??= setTimeout(() => tellTrouble((overdue = true)), PATIENCE_MS)));
on("bokeh", () => setInterval(findPlots, LOOK_MS));
on("retry", () => plots.forEach((plot) => (plot.asked = undefined)));
on("frame", followAll);
