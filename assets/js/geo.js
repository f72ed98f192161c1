// The plane that a `longitude` names: a satellite's view, in metres of scan angle × height, or Web Mercator.
// The same formulas as adpviz/geo/grid.py and mercator.py.

const HEIGHT = 35786023;
const EQUATOR = 6378137;
const SQUASH = (EQUATOR / 6356752.31414) ** 2;
const DISTANCE = HEIGHT + EQUATOR;
const DEGREE = Math.PI / 180;
const { sin, cos, atan, sqrt, hypot } = Math;
const wrapped = (lon) => lon - 360 * Math.floor((lon + 180) / 360);

export const MERCATOR = "mercator";

/** [lat, lon], or null in space. */
export function toLatLon(longitude, xMetres, yMetres) {
  if (longitude === MERCATOR) return [atan(Math.sinh(yMetres / EQUATOR)) / DEGREE, wrapped(xMetres / EQUATOR / DEGREE)];
  const [x, y] = [xMetres / HEIGHT, yMetres / HEIGHT];
  const a = sin(x) ** 2 + cos(x) ** 2 * (cos(y) ** 2 + SQUASH * sin(y) ** 2);
  const halfB = DISTANCE * cos(x) * cos(y);
  const reach = (halfB - sqrt(halfB ** 2 - a * (DISTANCE ** 2 - EQUATOR ** 2))) / a;
  if (!(reach > 0)) return null;
  const [toward, east, north] = [DISTANCE - reach * cos(x) * cos(y), reach * sin(x), reach * cos(x) * sin(y)];
  const lon = longitude + atan(east / toward) / DEGREE;
  return [atan((SQUASH * north) / hypot(toward, east)) / DEGREE, wrapped(lon)];
}

/** [x, y], or null over the horizon. */
export function toPlane(longitude, latDegrees, lonDegrees) {
  if (longitude === MERCATOR) {
    return [EQUATOR * DEGREE * (wrapped(lonDegrees + 90) - 90), EQUATOR * Math.asinh(Math.tan(Math.min(Math.max(latDegrees, -85.06), 85.06) * DEGREE))];
  }
  const [lat, lon] = [latDegrees * DEGREE, (lonDegrees - longitude) * DEGREE];
  const normal = EQUATOR / sqrt(1 - (1 - 1 / SQUASH) * sin(lat) ** 2);
  const [toward, east, north] = [normal * cos(lat) * cos(lon), normal * cos(lat) * sin(lon), (normal / SQUASH) * sin(lat)];
  if (!(toward * DISTANCE > EQUATOR ** 2)) return null;
  const depth = DISTANCE - toward;
  return [HEIGHT * atan(east / hypot(depth, north)), HEIGHT * atan(north / depth)];
}

/** A rectangle of screen pixels laid on the plane. `scale` is metres a pixel. */
export class Port {
  constructor({ longitude, x, y, scale }, { width, height }) {
    Object.assign(this, { longitude, x, y, scale, width, height });
    const [across, down] = [(width * scale) / 2, (height * scale) / 2];
    this.bounds = [x - across, y - down, x + across, y + down];
  }

  toScreen(x, y) {
    return [(x - this.bounds[0]) / this.scale, (this.bounds[3] - y) / this.scale];
  }

  fromScreen(left, top) {
    return [this.bounds[0] + left * this.scale, this.bounds[3] - top * this.scale];
  }

  placeAt(left, top) {
    return toLatLon(this.longitude, ...this.fromScreen(left, top));
  }

  screenOf(lat, lon) {
    const point = toPlane(this.longitude, lat, lon);
    return point && this.toScreen(...point);
  }

  contains(lat, lon) {
    const [left, top] = this.screenOf(lat, lon) ?? [-1, -1];
    return left >= 0 && left <= this.width && top >= 0 && top <= this.height;
  }

  /** The ground that one pixel covers from left to right, in the middle. Null in space. */
  kmAcrossMiddle() {
    const [from, to] = [-0.5, 0.5].map((by) => this.placeAt(this.width / 2 + by, this.height / 2));
    if (!from || !to) return null;
    const east = (((to[1] - from[1] + 540) % 360) - 180) * cos(from[0] * DEGREE);
    return (hypot(to[0] - from[0], east) * DEGREE * EQUATOR) / 1000;
  }

  overlaps([west, south, east, north]) {
    return west < this.bounds[2] && east > this.bounds[0] && south < this.bounds[3] && north > this.bounds[1];
  }
}
