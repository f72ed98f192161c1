// Where the map looks. At rest it follows from the `center` and `zoom` keys; what they leave out fits the scan.

import { config } from "./dom.js";
import { emit } from "./events.js";
import { MERCATOR, Port, toLatLon, toPlane } from "./geo.js";
import * as store from "./store.js";
import { placeKey } from "./words.js";

/** The centre stays on the Earth, so that it always has a latitude and longitude. */
const FARTHEST = 5.39e6;
const REST_MS = 140;

let current = { longitude: -75, x: 0, y: 0, scale: 15000 };
let resting;

export const position = () => current;
export const moving = () => resting !== undefined;
export const zoomOf = (scale) => Math.log2(config.zoom0 / scale);

export function fromKeys(grid, { width, height }, center = store.place("center"), zoom = store.get("zoom")) {
  const [west, south, east, north] = grid.fit ?? grid.bounds;
  const [x, y] = (center && toPlane(grid.longitude, ...center)) ?? [(west + east) / 2, (south + north) / 2];
  const scale = zoom ? config.zoom0 / 2 ** zoom : Math.max((east - west) / width, (north - south) / height);
  return { longitude: grid.longitude, x, y, scale };
}

/** The same place as another satellite sees it, or that satellite's middle if it cannot. */
export function port(longitude, size, from = current) {
  if (longitude === from.longitude) return new Port(from, size);
  const place = toLatLon(from.longitude, from.x, from.y);
  const [x, y] = (place && toPlane(longitude, ...place)) ?? [0, 0];
  return new Port({ longitude, x, y, scale: from.scale }, size);
}

export function place(next) {
  current = next;
  emit("camera");
  if (!moving()) emit("rest");
}

/** Shift a pane by screen pixels, and zoom it by a factor about a point on the screen. */
export function move(from, [right, down], factor = 1, [left, top] = [from.width / 2, from.height / 2]) {
  const [least, most] = config.zooms.map((zoom) => config.zoom0 / 2 ** zoom).reverse();
  const scale = Math.min(Math.max(from.scale / factor, least), most);
  const [heldX, heldY] = from.fromScreen(left - right, top - down);
  const [x, y] = [heldX - (left - from.width / 2) * scale, heldY + (top - from.height / 2) * scale];
  current = { longitude: from.longitude, ...onEarth(from.longitude, x, y), scale };
  clearTimeout(resting);
  resting = setTimeout(rest, REST_MS);
  emit("camera");
}

function onEarth(longitude, x, y) {
  if (longitude === MERCATOR) {
    const [west, south, east, north] = config.mercator.bounds;
    return { x: Math.min(Math.max(x, west + 1e4), east - 1e4), y: Math.min(Math.max(y, south), north) };
  }
  const pull = Math.min(1, FARTHEST / Math.hypot(x, y));
  return { x: x * pull, y: y * pull };
}

export function keys() {
  const center = toLatLon(current.longitude, current.x, current.y);
  const zoom = Math.min(Math.max(zoomOf(current.scale), config.zooms[0]), config.zooms[1]);
  return { center: center ? placeKey(center) : "", zoom: String(Number(zoom.toFixed(3))) };
}

function rest() {
  resting = undefined;
  store.set(keys(), { quiet: true });
  // Take up the link's rounding, so that the link gives exactly this picture.
  place(fromKeys({ ...config.disk, longitude: current.longitude }, {}));
}
