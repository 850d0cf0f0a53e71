// Four charts of the last hour.

import { element, shape } from "./dom.js";
import { clock, count, duration, muted, pace, spread, sum } from "./words.js";

const SMOOTHED = 5; // minutes, since one holds too few picks
const HEIGHT = 100;

export function trends({ trends: { start, step, picks, flow, missed, backlog }, overview: { time } }) {
  const last = picks.length - 1;
  const recent = (values, minute) => sum(values.slice(Math.max(minute + 1 - SMOOTHED, 0), minute + 1));
  // Only the minutes since the work began count, and of the last one only what has passed.
  const began = backlog.findIndex((tasks, minute) => tasks || picks[minute]);
  const minutes = (minute) => Math.max(Math.min(minute + 1, (time - start) / step) - Math.max(minute + 1 - SMOOTHED, began), 1);
  const flows = flow.map((mean, minute) => mean * picks[minute]);
  const when = (minute) => clock(start + minute * step, time);
  return [
    chart("Picks an hour", `${count(sum(picks))} pick${sum(picks) === 1 ? "" : "s"}`, "picking",
      picks.map((_, minute) => (60 * recent(picks, minute)) / minutes(minute)), count, when),
    chart("Backlog", `now ${count(backlog[last])}`, "loaded", backlog, count, when),
    chart("Mean flow", sum(picks) ? `mean ${duration(sum(flows) / sum(picks))}` : "", "returning",
      flows.map((_, minute) => (recent(picks, minute) ? (pace * recent(flows, minute)) / recent(picks, minute) : null)),
      (seconds) => duration(seconds / pace), when),
    chart("Missed windows", `${count(sum(missed))} in all`, "trouble", missed, count, when),
  ];
}

function chart(name, summary, colour, values, words, when) {
  const top = Math.max(...values, 1);
  const bars = values.map((value, minute) => shape("g", {},
    shape("title", {}, `${when(minute)}: ${value == null ? "no picks" : words(value)}`),
    shape("rect", { class: "slot", x: minute, width: 1, height: HEIGHT }),
    value > 0 && shape("rect", {
      x: minute + 0.1, width: 0.8, y: (HEIGHT * (1 - value / top)).toFixed(1), height: ((HEIGHT * value) / top).toFixed(1),
    })));
  const highest = words(Math.max(...values));
  return element("div", { class: "card trend", "data-state": colour },
    spread(element("h2", {}, name), element("span", { class: "end muted" }, summary)),
    element("small", { class: "muted" }, Math.max(...values) > 0 ? highest : "\u00a0"),
    shape("svg", {
      viewBox: `0 0 ${values.length} ${HEIGHT}`, preserveAspectRatio: "none", role: "img",
      "aria-label": `${name} in the last hour. The highest was ${highest}.`,
    }, bars),
    element("small", { class: "axis" }, muted("an hour ago"), muted("30 min"), muted("now")));
}
