// What one pane needs for one frame: a sheet of tiles for each layer.

import { config } from "./dom.js";
import { address, bitmap, failure, load, loadBitmap, peek } from "./loader.js";

export const scanAddress = (what, spec, id, ...queries) => address(`api/${what}/${spec.source}/${id}`, ...queries);
export const leadAddress = (spec, frame) => scanAddress("scan", spec, frame.scans[frame.lead]);
export const leadOf = (spec, frame) => (frame ? peek(leadAddress(spec, frame)) : undefined);

/** Screen pixels to a CSS pixel, as far as tiles are fetched for them: large screens get no more tiles. */
const detail = (port) => Math.max(1, Math.min(devicePixelRatio, 2, Math.sqrt(2e6 / (port.width * port.height))));

export class Sheet {
  constructor(layer, path, query, port, grid) {
    Object.assign(this, { layer, path, query, port, grid });
    this.photograph = layer.role === "background" || layer.role === "map";
  }

  get pixelMetres() {
    return (this.grid.bounds[2] - this.grid.bounds[0]) / this.grid.cols;
  }

  /** Masks get cells of at least a screen pixel, so that none is lost; photographs get finer ones. */
  get level() {
    const pixels = this.port.scale / detail(this.port) / this.pixelMetres;
    const level = Math.ceil(Math.log2(pixels) - (this.photograph ? 0.6 : 0.01));
    return Math.min(Math.max(level, 0), config.tileCells.length - 1);
  }

  tiles(level = this.level, [left, bottom, right, top] = this.port.bounds) {
    const { bounds, rows, cols } = this.grid;
    const [step, side] = [2 ** level, config.tileCells[level] * 2 ** level];
    const [across, down] = [this.pixelMetres, (bounds[3] - bounds[1]) / rows];
    const spans = (from, to, size) => {
      const found = [];
      for (let at = Math.max(0, Math.floor(from / side + 1e-9)); at * side < Math.min(to - 1e-6, size); at++) {
        found.push([at, at * side, Math.ceil(Math.min((at + 1) * side, size) / step) * step]);
      }
      return from < size ? found : [];
    };
    return spans((bounds[3] - top) / down, (bounds[3] - bottom) / down, rows).flatMap(([row, first, last]) =>
      spans((left - bounds[0]) / across, (right - bounds[0]) / across, cols).map(([col, start, stop]) => ({
        url: address(`${this.path}/${level}/${row}/${col}`, this.query),
        bounds: [bounds[0] + start * across, bounds[3] - last * down, bounds[0] + stop * across, bounds[3] - first * down],
      })),
    );
  }

  async load(signal, arrived, lane = "fast") {
    const fromMiddle = ({ bounds }) => Math.hypot(bounds[0] + bounds[2] - 2 * this.port.x, bounds[1] + bounds[3] - 2 * this.port.y);
    const missing = this.tiles().filter(({ url }) => !bitmap(url) && !failure(url));
    missing.sort((one, other) => fromMiddle(one) - fromMiddle(other));
    await Promise.all(missing.map(({ url }) => loadBitmap(url, lane, signal).then(arrived)));
  }

  /** The addresses that it is still waiting for, or has given up on. */
  lacking() {
    return this.tiles().map(({ url }) => url).filter((url) => !bitmap(url));
  }

  get gaps() {
    return this.tiles().some(({ url }) => peek(url)?.gaps);
  }
}

export class Picture {
  constructor(spec, frame, port) {
    Object.assign(this, { spec, frame, port });
    this.map = new Sheet({ role: "map" }, "tiles/map", `longitude=${port.longitude}`, port, config.disk);
    this.time = frame?.time ?? spec.time;
    this.layers = frame ? spec.layers.filter((layer) => layer.product in frame.scans) : [];
  }

  /** The layers that are wanted and have no file. */
  get absent() {
    return this.frame ? this.spec.layers.filter((layer) => layer.missing && !this.layers.includes(layer)) : [];
  }

  /** The layers on show that offer "marks", "remarks" or a "finding". */
  offering(part) {
    return this.spec.layers.filter((layer) => layer.offers.includes(part) && (layer.product ? this.layers.includes(layer) : this.time));
  }

  partAddress(part, layer, ...queries) {
    const subject = layer.product ? `scan=${this.frame.scans[layer.product]}` : `time=${this.time}`;
    return address(`api/${part}/${layer.name}`, `source=${this.spec.source}`, subject, layer.query, ...queries);
  }

  get markAddresses() {
    return this.offering("marks").map((layer) => this.partAddress("marks", layer));
  }

  /** What there is to say about the part in view, each with its lane. */
  get advice() {
    const box = `box=${this.port.bounds.map(Math.round)}`;
    const remarks = this.offering("remarks").map((layer) => [this.partAddress("remarks", layer, box), "slow"]);
    return [[this.summaryAddress, "fast"], ...remarks].filter(([url]) => url);
  }

  get lead() {
    return leadOf(this.spec, this.frame);
  }

  aboutAddress(layer) {
    return scanAddress("scan", this.spec, this.frame.scans[layer.product]);
  }

  /** Totals and advice about the detections in view. */
  get summaryAddress() {
    const id = !this.frame?.span && this.frame?.scans.ADP;
    return id && scanAddress("summary", this.spec, id, this.spec.filter, `box=${this.port.bounds.map(Math.round)}`);
  }

  /** Undefined until the layer's file has been opened. */
  sheet(layer) {
    const grid = peek(this.aboutAddress(layer))?.grid;
    const path = `tiles/${layer.name}/${this.spec.source}/${this.frame.scans[layer.product]}`;
    return grid && layer.role !== "marks" ? new Sheet(layer, path, layer.query, this.port, grid) : undefined;
  }

  /** The lead file's masks are `essential`: a frame is not shown without them. */
  load(signal, arrived = () => {}) {
    const loadLayer = async (layer) => {
      if (!peek(this.aboutAddress(layer))) await load(this.aboutAddress(layer), "slow", signal).then(arrived);
      // A composite is slow to make. One request waits for it, so that its tiles do not fill the lane.
      if (peek(this.aboutAddress(layer))?.time === null) await load(this.partAddress("remarks", layer, "box=0,0,1,1"), "slow", signal);
      await this.sheet(layer)?.load(signal, arrived, isEssential(layer) ? "fast" : "slow");
    };
    const isEssential = (layer) => layer.product === this.frame.lead && layer.role !== "background";
    const marks = this.markAddresses.filter((url) => !peek(url)).map((url) => load(url, "slow", signal).then(arrived));
    const essential = Promise.all(this.layers.filter(isEssential).reverse().map(loadLayer));
    const others = this.layers.filter((layer) => !isEssential(layer)).map(loadLayer);
    return { essential, whole: Promise.all([essential, ...others, ...marks, this.map.load(signal, arrived)]) };
  }

  /** Masks and map for half a screen all round, ready for the next pan. Imagery costs too much to guess at. */
  loadAround(signal) {
    const [west, south, east, north] = this.port.bounds;
    const [across, down] = [(east - west) / 2, (north - south) / 2];
    const sheets = [...this.layers.filter((layer) => layer.role !== "background").map((layer) => this.sheet(layer)), this.map];
    for (const sheet of sheets.filter(Boolean)) {
      for (const { url } of sheet.tiles(sheet.level, [west - across, south - down, east + across, north + down])) loadBitmap(url, "slow", signal);
    }
  }

  status() {
    const status = { loading: [], failures: [], gaps: false };
    const unreadable = this.frame && failure(leadAddress(this.spec, this.frame));
    if (unreadable) status.failures.push(unreadable);
    for (const layer of [...new Set([...this.layers, ...this.offering("marks")])].reverse()) {
      const sheet = layer.product ? this.sheet(layer) : undefined;
      const others = [layer.product && this.aboutAddress(layer), layer.role === "marks" && this.partAddress("marks", layer)];
      const lacking = sheet?.lacking() ?? others.filter((url) => url && !peek(url));
      const cause = lacking.map(failure).find(Boolean);
      if (cause && cause !== unreadable) status.failures.push(`${layer.product === "ADP" ? "" : `${layer.label} could not be shown. `}${cause}`);
      if (lacking.some((url) => !failure(url))) status.loading.push(layer.label);
      status.gaps ||= Boolean(sheet?.gaps);
    }
    if (this.map.lacking().some((url) => !failure(url))) status.loading.push("Map");
    return status;
  }
}
