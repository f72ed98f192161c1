// Area by tier through time, under a line for the share of the region that was observed.

import { element } from "./dom.js";
import { clock, count, day, utc } from "./words.js";

const TIERS = ["high", "medium", "low", "unrated"];
const [WIDTH, HEIGHT] = [1000, 100];

function shape(tag, attributes, ...children) {
  const made = document.createElementNS("http://www.w3.org/2000/svg", tag);
  for (const [name, value] of Object.entries(attributes)) made.setAttribute(name, value);
  made.append(...children);
  return made;
}

/** `colours` run from low to high. `go` is called with the time of a scan that was chosen. */
export function chart(kind, rows, colours, go) {
  const times = rows.map((row) => Date.parse(row.start));
  const waits = times.slice(1).map((time, before) => time - times[before]).sort((one, other) => one - other);
  const slot = waits[Math.floor((waits.length - 1) / 2)] ?? 600_000;
  const [start, end] = [times[0] - slot / 2, times.at(-1) + slot / 2];
  const across = (time) => (WIDTH * (time - start)) / (end - start);
  const totals = rows.map((row) => TIERS.reduce((sum, tier) => sum + row[kind].km2[tier], 0));
  const most = totals.reduce((one, other) => Math.max(one, other), 0);
  const width = Math.max((0.86 * WIDTH * slot) / (end - start), 1);

  const stacked = rows.map(() => 0);
  const bars = TIERS.map((tier, rank) => {
    const boxes = rows.map((row, at) => {
      const height = (0.9 * HEIGHT * row[kind].km2[tier]) / (most || 1);
      stacked[at] += height;
      return `M${across(times[at]) - width / 2} ${HEIGHT - stacked[at]}h${width}v${height}h${-width}z`;
    });
    return shape("path", { d: boxes.join(""), fill: colours[Math.max(2 - rank, 0)] });
  });
  const steps = rows.map((row, at) => {
    const [joined, level] = [at > 0 && times[at] - times[at - 1] < 1.5 * slot, (HEIGHT - 2) * (1 - row[kind].observed) + 1];
    return `${joined ? "L" : "M"}${across(times[at] - slot / 2)} ${level}H${across(times[at] + slot / 2)}`;
  });
  const isBlind = (at) => !rows[at][kind].observed && !totals[at];
  const blind = rows.map((_, at) => (isBlind(at) ? `M${across(times[at] - slot / 2)} 0H${across(times[at] + slot / 2)}v${HEIGHT}H${across(times[at] - slot / 2)}z` : ""));
  const cursor = shape("rect", { class: "chosen", width, height: HEIGHT, x: -99 - width });
  const plot = shape("svg", { viewBox: `0 0 ${WIDTH} ${HEIGHT}`, preserveAspectRatio: "none" }, cursor, shape("path", { class: "blind", d: blind.join("") }), ...bars, shape("path", { class: "observed", d: steps.join("") }));

  const nearest = ({ clientX }) => {
    const { left, width: pixels } = plot.getBoundingClientRect();
    const time = start + ((clientX - left) / pixels) * (end - start);
    return times.reduce((best, one, at) => (Math.abs(one - time) < Math.abs(times[best] - time) ? at : best), 0);
  };
  const name = `${kind[0].toUpperCase()}${kind.slice(1)}`;
  const reading = element("span");
  const read = (at) => {
    cursor.setAttribute("x", across(times[at]) - width / 2);
    const share = Math.round(100 * rows[at][kind].observed) || "under 1";
    reading.textContent = `${utc(times[at])}: ${isBlind(at) ? "not observed" : `${count(Math.round(totals[at]))} km², ${share} % observed`}`;
  };
  plot.onpointermove = (event) => read(nearest(event));
  plot.onclick = (event) => go(rows[nearest(event)].start);
  read(rows.length - 1);

  const ends = (className, ...labels) => element("div", { className }, ...labels.map((label) => element("small", {}, label)));
  const label = day(times[0]) === day(times.at(-1)) ? (time) => `${clock(time)} UTC` : utc;
  return element(
    "figure",
    { className: "chart", "data-kind": kind },
    element("figcaption", {}, element("b", {}, name), reading),
    ends("axis area", most ? `${count(Math.round(most / 0.9))} km²` : "", "0"),
    plot,
    ends("axis share", "100 %", "observed", "0"),
    ends("times", label(times[0]), label(times.at(-1))),
  );
}
