// What a station's page shows of its picks and its put wall.

import { element } from "./dom.js";
import { count, entry, muted, relative, spread, title } from "./words.js";

const LONG_ID = 12;
const MOST_SLOTS = 120;

export const goodsOf = ({ task_id: task, order, sku, units }) => (order ? `${count(units)} × ${sku ?? "its article"}` : task);
export const isLong = (words) => words.length > LONG_ID;

const podOf = ({ pod, face }) => `Pod ${pod}${face ? `, face ${face}` : ""}`;
const expected = ({ arrival }, time) => (arrival > time ? `expected ${relative(arrival, time)}` : "in the queue");
const button = (id, words, attributes = {}) => element("button", { id, type: "button", class: "button", "data-key": id, ...attributes }, words);

export function here({ here: pick, next: [coming], time, on_break: isOnBreak, halted }, scanned) {
  if (!pick) {
    return [
      element("p", { class: "empty" }, isOnBreak && !coming ? "Nothing more is coming" : "No pod is here"),
      coming && !halted && element("p", {}, muted(`The next one is ${expected(coming, time)}.`)),
    ];
  }
  const fact = (name, value) => value != null && element("div", { class: "fact", "data-key": name },
    element("h3", {}, name), element("b", { class: isLong(String(value)) ? "long" : null }, String(value)));
  const heading = pick.order ? pick.sku ?? "Its article" : pick.task_id;
  return [
    title(pick.order ? `Pick for ${pick.order}` : "Pick now"),
    element("p", { class: isLong(heading) ? "task long" : "task" }, heading),
    element("div", { class: "facts" }, fact("From bin", pick.place), fact("Quantity", pick.units), fact("Into slot", pick.slot)),
    element("p", { class: "pod" }, podOf(pick), muted(` on ${pick.robot}`),
      pick.latest != null && element("span", { class: pick.latest < time ? "bad" : "muted" }, `, due ${relative(pick.latest, time)}`)),
    scanned > 0 && element("p", { class: "good pod" }, `${count(scanned)} of ${count(pick.units)} scanned`),
    pick.overdue && element("p", { class: "bad" }, "This pick is overdue."),
    pick.order && button("short", "Short pick"),
  ];
}

/** In place of the pick in hand, until the picker has read it. */
export function change({ pick, fate }) {
  return [
    element("p", { class: "empty warn", role: "alert" }, `Stop: ${goodsOf(pick)} is no longer to be picked here`),
    element("p", { class: "pod" }, fate ?? "Finding out why…"),
    button("seen", "I have seen this", { class: "button main" }),
  ];
}

export function next({ here: present, next: picks, remaining, time, halted }) {
  const isSamePod = (pick) => pick.stage === "queued" && pick.robot === present?.robot;
  return [
    title("Next"),
    ...picks.map((pick) => entry(pick.task_id,
      spread(element("span", { class: "name" }, goodsOf(pick)),
        element("span", { class: isSamePod(pick) ? "end good" : "end muted" }, isSamePod(pick) ? "same pod" : halted ? "halted" : expected(pick, time))),
      element("p", { class: "muted" }, `${podOf(pick)}${pick.place ? `, bin ${pick.place}` : ""}, ${pick.stage === "fetching" ? "to be fetched by" : "on"} ${pick.robot}`))),
    (remaining > 0 || !picks.length) && entry(null, muted(remaining ? `${count(remaining)} more to come` : "Nothing is on its way.")),
  ];
}

/** A wall with no fixed size shows as many slots as are in use. */
export function wall({ slots, wall: used, here: pick }) {
  const size = Math.max(Math.min(slots ?? 0, MOST_SLOTS), ...Object.keys(used).map(Number));
  const slot = (number, { order, picked, units } = { order: undefined }) => {
    const name = element("b", {}, String(number));
    if (order === null) return element("button", { type: "button", class: "slot done", "data-key": number, "data-slot": number }, name, "Tap when empty");
    return element("div", { class: `slot ${number === pick?.slot ? "wanted" : order ? "" : "free"}`, "data-key": number },
      name, order && [element("span", {}, order), element("span", {}, `${count(picked)} of ${count(units)}`)]);
  };
  return size ? [title("Put wall"), element("div", { class: "slots" }, Array.from({ length: size }, (_, index) => slot(index + 1, used[index + 1])))] : [];
}
