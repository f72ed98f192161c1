// How the page's parts hear of each other.
//   view (keys, quiet)  URL keys changed          scene (scene)  a new list of frames arrived
//   frame (shown)       the picture was painted   camera, rest   the map moved; it stopped moving
//   pick (place)        a click on the map        hover (place)  the cursor moved
//   set, link           the map changed keys; Back or Forward was pressed
//   session (model)     the component's parameters changed                    box (corners)  a box is being dragged
//   retry, silence      try failed things again; the server did not answer

const listeners = new Map();

export function on(names, listener) {
  for (const name of names.split(" ")) listeners.set(name, [...(listeners.get(name) ?? []), listener]);
}

export function emit(name, ...details) {
  for (const listener of listeners.get(name) ?? []) listener(...details);
}

export const pause = (milliseconds) => new Promise((resolve) => setTimeout(resolve, milliseconds));

/**
 * Each call gives a new signal and aborts the last. The abort comes a moment later,
 * so that requests which the new work also wants are not cut off.
 */
export function turns() {
  let current;
  return () => {
    const last = current;
    current = new AbortController();
    if (last) {
      last.signal.superseded = true;
      setTimeout(() => last.abort(), 20);
    }
    return current.signal;
  };
}
