// Picking a UTC date and time. Days with data come from the source's listing.

import { button, byId, element, setText } from "./dom.js";
import { turns } from "./events.js";
import { json } from "./net.js";
import * as stage from "./stage.js";
import * as store from "./store.js";
import { clock, day } from "./words.js";

const FIRST_YEAR = 2017;
const [year, month, time, dialog] = ["year", "month", "time-of-day", "calendar"].map(byId);
const nextListing = turns();
let [chosen, available] = ["", null];

const needsNoScan = () => stage.shown?.scene.panes[0].layers.some((layer) => !layer.product);

function drawDays() {
  const first = Date.UTC(year.value, month.value, 1);
  const days = Array.from({ length: new Date(Date.UTC(year.value, Number(month.value) + 1, 0)).getUTCDate() }, (_, at) => day(first + at * 864e5));
  const cells = days.map((date, at) =>
    button(String(at + 1), () => choose(date), {
      disabled: available !== null && !available.includes(date) && !needsNoScan(),
      style: at ? {} : { gridColumn: new Date(first).getUTCDay() + 1 },
      "aria-label": date,
      "aria-pressed": date === chosen,
    }),
  );
  byId("days").replaceChildren(...[..."SMTWTFS"].map((letter) => element("small", { "aria-hidden": true }, letter)), ...cells);
  setText(byId("calendar-go"), `Go to ${chosen}`);
}

function choose(date) {
  chosen = date;
  drawDays();
  byId("days").querySelector("[aria-pressed=true]").focus();
}

async function listYear() {
  const signal = nextListing();
  available = null;
  drawDays();
  setText(byId("calendar-note"), "Looking for days with data…");
  try {
    const days = await json(`api/days/${year.value}?${store.sceneQuery()}`, signal);
    if (signal.superseded) return;
    available = days;
    setText(byId("calendar-note"), `${days.length || "No"} day${days.length === 1 ? "" : "s"} with data in ${year.value}.`);
    drawDays();
  } catch (error) {
    if (!signal.superseded) setText(byId("calendar-note"), error.message);
  }
}

byId("date").onclick = () => {
  const moment = new Date(stage.shown?.pictures[0].frame?.time || store.get("time") || Date.now());
  const [first, last] = [Math.min(FIRST_YEAR, moment.getUTCFullYear()), Math.max(new Date().getUTCFullYear(), moment.getUTCFullYear())];
  year.replaceChildren(...Array.from({ length: last - first + 1 }, (_, back) => element("option", {}, String(last - back))));
  [year.value, month.value, time.value, chosen] = [moment.getUTCFullYear(), moment.getUTCMonth(), clock(moment), day(moment)];
  dialog.showModal();
  listYear();
};
year.onchange = listYear;
month.onchange = drawDays;
month.append(...Array.from({ length: 12 }, (_, value) => element("option", { value }, new Date(2001, value).toLocaleString("en-US", { month: "long" }))));
time.form.onsubmit = () => {
  const [, hours, minutes] = time.value.match(/^\s*(\d\d?):?(\d\d)/);
  store.set({ time: `${chosen}T${hours.padStart(2, "0")}:${minutes}:00Z`, end: "" });
};
