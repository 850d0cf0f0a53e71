// A pick station's page: what is here, what comes next, and the button that confirms the pick.
//
// A confirmation names the task on the screen, so a page that is out of date cannot confirm another.
// What is left is a tap that was meant for the task before. So the button takes only a press that
// began when the task had been shown, and the button left alone, for a moment.

import { absence, announce, follow } from "./connection.js";
import { element, part, show } from "./dom.js";
import { count, entry, muted, pace, relative, setPace, spread, stationPage, title } from "./words.js";
import { access, checkAccess, send, unlock } from "./writing.js";

const MOMENT = 1000; // milliseconds, as are all times here
const SILENCE = 3500;
const LONG_ID = 12;

const id = new URLSearchParams(location.search).get("id");
const button = part("#confirm");
let list = null; // the station's picks, while they are known to be true
let heardAt = 0; // by the calendar's clock, which unlike timers runs on while a tablet sleeps
let shown = null; // the pick that the button is for
let settling = null; // the timer, while the button waits for its moment
let pressed = null; // the pick for which the press in hand began
let sending = null; // these two are picks as well
let confirmed = null;

const nameOf = (pick) => (pick ? JSON.stringify([pick.task_id, pick.robot, pick.arrival]) : null);
const isCurrent = () => Boolean(list) && Math.abs(Date.now() - heardAt) < SILENCE;
const isReady = () => isCurrent() && shown !== null && !settling && !sending && shown !== confirmed;

function setUp({ name, plan: { stations }, pace: times }) {
  setPace(times);
  show(part("#site"), name, pace > 1 && `, sped up ${count(pace)} times`);
  checkAccess().then(showButton);
  if (stations.some((station) => station.id === id)) {
    document.title = `${id} · ${name} · podwave`;
    return show(part("#station"), id);
  }
  show(part("#choice"), element("p", {}, id === null ? "Choose this tablet's station." : `The site has no station ${id}. Choose one.`),
    stations.map((station) => element("a", { class: "card", href: stationPage(station.id) }, station.id)));
  [part("#choice").hidden, part("#connection").hidden, part("#notice").hidden, part("main").hidden] = [false, true, true, true];
  return false;
}

function lose([tone, word, notice] = ["bad", "Connection lost", "No connection. Do not pick: this screen is out of date. Trying again."]) {
  [list, shown] = [null, null];
  announce(tone, word, notice);
  document.body.classList.add("stale");
  showButton();
}

function take(frame) {
  if (frame.role !== "leader") return lose(absence(frame));
  if (!isCurrent() || nameOf(frame.station.here) !== shown) settle();
  [list, shown, heardAt] = [frame.station, nameOf(frame.station.here), Date.now()];
  if (list.paused) announce("warn", "Paused", "Paused. Only the pods that are on their way will still come.");
  else announce("good", "Live");
  document.body.classList.remove("stale");
  part("main").hidden = false;
  show(part("#here"), here(list));
  show(part("#next"), next(list));
  showButton();
}

function here({ here: pick, next: [coming], time }) {
  if (!pick) {
    return [element("p", { class: "empty" }, "No pod is here"), coming && element("p", {}, muted(`The next one is ${expected(coming, time)}.`))];
  }
  return [
    title("Pick now"),
    element("p", { class: goodsOf(pick).length > LONG_ID ? "task long" : "task" }, goodsOf(pick)),
    pick.order && element("p", { class: "pod" }, `Into slot ${pick.slot}`, muted(`, for ${pick.order}`)),
    element("p", { class: "pod" }, podOf(pick)),
    element("p", {}, muted(`on ${pick.robot}`),
      pick.latest != null && element("span", { class: pick.latest < time ? "bad" : "muted" }, `, due ${relative(pick.latest, time)}`)),
    pick.overdue && element("p", { class: "bad" }, "This pick is overdue."),
  ];
}

function next({ here: present, next: picks, remaining, time }) {
  const isSamePod = (pick) => pick.stage === "queued" && pick.robot === present?.robot;
  return [
    title("Next"),
    ...picks.map((pick) => entry(pick.task_id,
      spread(element("span", { class: "name" }, goodsOf(pick)),
        element("span", { class: isSamePod(pick) ? "end good" : "end muted" }, isSamePod(pick) ? "same pod" : expected(pick, time))),
      element("p", { class: "muted" }, `${podOf(pick)}, ${pick.stage === "fetching" ? "to be fetched by" : "on"} ${pick.robot}`))),
    (remaining > 0 || !picks.length) && entry(null, muted(remaining ? `${count(remaining)} more to come` : "Nothing is on its way.")),
  ];
}

const goodsOf = ({ task_id: task, order, sku, units }) => (order ? `${count(units)} × ${sku ?? "its article"}` : task);
const podOf = ({ pod, face, place }) => `Pod ${pod}${face ? `, face ${face}` : ""}${place ? `, bin ${place}` : ""}`;
const expected = ({ arrival }, time) => (arrival > time ? `expected ${relative(arrival, time)}` : "in the queue");

function showButton() {
  const task = list?.here?.task_id;
  const usual = { off: "Writes are off", allowed: task?.length > LONG_ID ? "Confirm this pick" : `Confirm ${task}` }[access()];
  const words = !list ? "No connection" : sending ? "Sending…" : !task || shown === confirmed ? "Wait for the next pod" : usual;
  show(button, words ?? "Unlock to confirm");
  button.setAttribute("aria-disabled", !isReady());
}

function settle() {
  clearTimeout(settling);
  pressed = null;
  settling = setTimeout(() => {
    settling = null;
    showButton();
  }, MOMENT);
}

/** Every press starts the moment again, so no run of quick taps confirms more than one pick. */
function press(event) {
  if (isReady() && !event.repeat) pressed = shown;
  else settle();
  showButton();
}

async function confirm(event) {
  // A screen reader clicks with no press before it.
  const isMeant = isReady() && (pressed === shown || (event.detail === 0 && pressed === null));
  settle();
  if (!isMeant) return showButton();
  if (access() !== "allowed") return unlock().then(settle);
  const task = list.here.task_id;
  sending = shown;
  showButton();
  const wrong = await send({ type: "picked", task_id: task, station: id });
  [confirmed, sending] = [wrong ? null : sending, null];
  part("#outcome").className = wrong ? "bad" : "good";
  show(part("#outcome"), wrong ? `${task}: ${wrong}` : `${task} is confirmed.`);
  showButton();
}

button.addEventListener("pointerdown", press);
button.addEventListener("keydown", (event) => (event.key === "Enter" || event.key === " ") && press(event));
button.addEventListener("click", confirm);
document.addEventListener("visibilitychange", () => {
  if (list && !isCurrent()) lose();
  settle();
  showButton();
});
follow(`live/events?${new URLSearchParams({ station: id })}`, { site: setUp, frame: take, lost: lose }, SILENCE);
