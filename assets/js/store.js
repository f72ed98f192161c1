// The view, as the URL's keys and their text. The server parses and checks them.

import { config } from "./dom.js";
import { emit } from "./events.js";

/** Keys that change no request for a scene. */
export const BROWSER_KEYS = ["center", "zoom", "probe", "play", "speed", "rock", "kiosk", "swipe", "opacity"];
const FEED_KEYS = ["source", "sat", "sector"];

const known = (query) => Object.fromEntries([...new URLSearchParams(query)].filter(([key]) => Object.hasOwn(config.defaults, key)));
const values = { ...config.defaults, ...known(location.search) };
/** What the server chose for keys left empty. It stays out of the address until the viewer builds on it. */
let implied = {};
let writing;

export const get = (key) => values[key] || implied[key] || "";
export const flag = (key) => values[key] === "1";
export const list = (key) => (values[key] === "none" ? [] : values[key].split(",").filter(Boolean));
export const place = (key) => (values[key] ? values[key].split(",").map(Number) : null);

/** A `quiet` change records what the page already shows. */
export function set(changes, { quiet = false } = {}) {
  if ("source" in changes) implied = {};
  else if (["sat", "sector", "time", "end"].some((key) => key in changes)) changes = { ...implied, ...changes };
  const keys = Object.keys(changes).filter((key) => values[key] !== changes[key]);
  Object.assign(values, changes);
  // Browsers limit how often the address may change.
  writing ??= setTimeout(writeAddress, 150);
  if (keys.length) emit("view", keys, quiet);
}

export const open = (query) => set({ ...config.defaults, ...known(query) });

/** Take the server's reading of the keys that it was sent. */
export function adopt(read, keys, chosen) {
  const changes = keys.filter((key) => values[key] !== read[key] && !(FEED_KEYS.includes(key) && !values[key]));
  for (const key of changes) values[key] = read[key];
  implied = Object.fromEntries(chosen.filter((key) => !values[key]).map((key) => [key, read[key]]));
  writing ??= setTimeout(writeAddress, 150);
  emit("view", changes, true);
}

export function forgetImplied() {
  implied = {};
}

export function encode(pairs) {
  return new URLSearchParams(pairs).toString().replaceAll("%2C", ",").replaceAll("%3A", ":");
}

const beyondDefaults = (all) => encode(Object.entries(all).filter(([key, text]) => text && text !== config.defaults[key]));

/** The whole view, with nothing left for a server to choose. */
export function query(overrides = {}) {
  return beyondDefaults({ ...Object.fromEntries(Object.keys(values).map((key) => [key, get(key)])), ...overrides });
}

export const sceneQuery = (overrides = {}) => query({ ...Object.fromEntries(BROWSER_KEYS.map((key) => [key, ""])), ...overrides });

export function writeAddress() {
  writing = undefined;
  const text = beyondDefaults(values);
  history.replaceState(null, "", text ? `?${text}` : location.pathname);
}
