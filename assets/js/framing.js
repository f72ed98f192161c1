// Bringing a plume or a region into view.

import * as camera from "./camera.js";
import { config } from "./dom.js";
import { toLatLon, toPlane } from "./geo.js";
import * as stage from "./stage.js";
import * as store from "./store.js";
import { placeKey } from "./words.js";

const CLOSEST_ZOOM = 9;

/** `inside` is a place to centre on if the middle of the bounds lies in space. */
export function zoomTo([west, south, east, north], longitude, inside) {
  const { width, height } = stage.shown.pictures[0].port;
  const zoom = Math.max(config.zooms[0], Math.min(camera.zoomOf(1.5 * Math.max((east - west) / width, (north - south) / height)), CLOSEST_ZOOM));
  store.set({ center: placeKey(toLatLon(longitude, (west + east) / 2, (south + north) / 2) ?? inside), zoom: zoom.toFixed(2) });
}

/** Places over the horizon are left out. */
export function zoomToPlaces(places) {
  const { longitude } = camera.position();
  const seen = places.filter((place) => toPlane(longitude, ...place));
  if (!seen.length || !stage.shown) return;
  const points = seen.map((place) => toPlane(longitude, ...place));
  const edge = (pick, axis) => points.reduce((best, point) => pick(best, point[axis]), points[0][axis]);
  zoomTo([edge(Math.min, 0), edge(Math.min, 1), edge(Math.max, 0), edge(Math.max, 1)], longitude, seen[0]);
}
