// Requests that the server has parked while it downloads. One call at a time asks about all of them.

import { measure } from "./busy.js";
import { json } from "./net.js";

/** By ticket: {isAhead, resume}. */
const parked = new Map();
/** Tickets of the present wait that are over, and still count towards its progress. */
let finished = [];
/** Whether that wait is for the picture on screen. */
let wasOnScreen = false;
let dropped = [];
let polling = false;

export const parkedCount = () => parked.size;

/** Resolves when the request should be made again, or when the signal gives it up. */
export function waitFor(ticket, isAhead, signal) {
  return new Promise((resume) => {
    parked.set(ticket, { isAhead, resume });
    signal.addEventListener("abort", () => {
      if (parked.delete(ticket)) dropped.push(ticket);
      resume();
    });
    if (!polling) poll();
  });
}

async function poll() {
  polling = true;
  while (parked.size || dropped.length) {
    const tickets = [...parked.keys()];
    const ahead = tickets.filter((ticket) => parked.get(ticket).isAhead());
    const screen = tickets.filter((ticket) => !ahead.includes(ticket));
    if (wasOnScreen !== screen.length > 0) finished = [];
    wasOnScreen = screen.length > 0;
    const query = new URLSearchParams({ screen, ahead, finished: finished.slice(-200), dropped });
    dropped = [];
    // If this call fails, each request finds out why for itself.
    const { ready, progress } = await json(`api/waits?${query}`).catch(() => ({ ready: tickets }));
    for (const ticket of ready) {
      parked.get(ticket)?.resume();
      parked.delete(ticket);
      if (!wasOnScreen || screen.includes(ticket)) finished.push(ticket);
    }
    measure(progress, wasOnScreen);
  }
  finished = [];
  measure("");
  polling = false;
}
