// A pick station's page: what is here, what comes next, and the button that confirms the pick.
//
// A confirmation names the task on the screen, so a page that is out of date cannot confirm another.
// What is left is a tap that was meant for the task before. So a pick that goes away without this
// page's own confirmation must be acknowledged. After any other change, the button takes only a
// press that began when the task had been shown, and the button left alone, for a moment.

import { absence, announce, elsewhere, follow, get } from "./connection.js";
import { ask, field } from "./dialog.js";
import { element, part, show } from "./dom.js";
import { codesOf, listenForScans } from "./scanner.js";
import * as cards from "./station-cards.js";
import { count, pace, sentence, setPace, stationPage } from "./words.js";
import { access, checkAccess, send, unlock } from "./writing.js";

const MOMENT = 1000; // milliseconds, as are all times here
const SILENCE = 3500;

const id = new URLSearchParams(location.search).get("id");
const button = part("#confirm");
let list = null; // the station's picks, while they are known to be true
let heardAt = 0; // by the calendar's clock, which unlike timers runs on while a tablet sleeps
let inHand = null; // the pick that the picker was last shown
let changed = null; // such a `pick` that went away, with its `fate`, until that is acknowledged
let scanned = 0; // units of the pick in hand
let settling = null; // the timer, while the button waits for its moment
let pressed = null; // the name of the pick for which the press in hand began
let sending = null; // these two are such names as well
let confirmed = null;

const nameOf = (pick) => (pick ? JSON.stringify([pick.task_id, pick.robot, pick.arrival]) : null);
const isCurrent = () => Boolean(list) && Math.abs(Date.now() - heardAt) < SILENCE;
const isOpen = () => isCurrent() && Boolean(inHand) && !changed && !sending && nameOf(inHand) !== confirmed;
const isReady = () => isOpen() && !settling;

function setUp({ name, plan: { stations }, pace: times }) {
  setPace(times);
  show(part("#site"), name, pace > 1 && `, sped up ${count(pace)} times`);
  checkAccess();
  if (stations.some((station) => station.id === id)) {
    document.title = `${id} · ${name} · podwave`;
    return show(part("#station"), id);
  }
  show(part("#choice"), element("p", {}, id === null ? "Choose this tablet's station." : `The site has no station ${id}. Choose one.`),
    stations.map((station) => element("a", { class: "card", href: stationPage(station.id) }, station.id)));
  [part("#choice").hidden, part("#connection").hidden, part("#notice").hidden, part("main").hidden] = [false, true, true, true];
  return false;
}

function lose([tone, word, notice] = ["bad", "Connection lost", ["No connection. Do not pick: this screen is out of date. Trying again.", elsewhere()]]) {
  list = null;
  announce(tone, word, notice);
  document.body.classList.add("stale");
  showAll();
}

function take(frame) {
  if (frame.role !== "leader") return lose(absence(frame));
  if (!isCurrent()) settle();
  [list, heardAt] = [frame.station, Date.now()];
  announce(...condition(list));
  document.body.classList.remove("stale");
  part("main").hidden = false;
  showAll();
}

function condition({ halted, paused, on_break: isOnBreak, trouble, here, next }) {
  if (halted) return ["bad", "Halted", "The site is halted. No pod comes or goes until it proceeds."];
  if (isOnBreak) return ["warn", "On a break", here || next.length ? "Your break begins once the pods that are on their way are picked." : "You are on a break."];
  if (trouble) return ["bad", "Blocked", `No pod can come. ${sentence(trouble)}`];
  return paused ? ["warn", "Paused", "Paused. Only the pods that are on their way will still come."] : ["good", "Live"];
}

/** While a confirmation is on its way, only its answer can tell who caused a change. */
function turnToPickHere() {
  if (sending) return;
  if (nameOf(list.here) !== nameOf(inHand)) {
    if (inHand && !changed && nameOf(inHand) !== confirmed) explain((changed = { pick: inHand }));
    scanned = 0;
    settle();
  }
  inHand = list.here;
}

async function explain(change) {
  if (part("#outcome").className === "good") show(part("#outcome"), ""); // it was about an earlier pick
  const found = await get(`api/tasks/${encodeURIComponent(change.pick.task_id)}`).catch(() => null);
  change.fate = !found ? "It is not known whether it was confirmed. Ask before you go on."
    : found.picked ? `It is confirmed already${found.order ? `, with ${count(found.units)} picked` : ""}. Do not pick it again.`
      : `It was ${found.cancelled ? "cancelled" : "taken from this station"}. Put back anything that you took for it.`;
  showAll();
}

function showAll() {
  if (list) {
    turnToPickHere();
    show(part("#here"), changed ? cards.change(changed) : cards.here({ ...list, here: inHand }, scanned));
    show(part("#next"), cards.next(list));
    show(part("#wall"), cards.wall({ ...list, here: changed ? null : inHand }));
    part("#wall").hidden = !part("#wall").hasChildNodes();
    show(part("#break"), list.on_break ? "End the break" : "Take a break");
  }
  part("#break").hidden = !list;
  show(button, label());
  button.setAttribute("aria-disabled", !isReady());
}

function label() {
  if (!list) return "No connection";
  if (changed) return "Read the message first";
  if (sending) return "Sending…";
  if (!inHand || nameOf(inHand) === confirmed) return "Wait for the next pod";
  const goods = cards.goodsOf(inHand);
  return { off: "Writes are off", allowed: cards.isLong(goods) ? "Confirm this pick" : `Confirm ${goods}` }[access()] ?? "Unlock to confirm";
}

function tell(tone, words) {
  part("#outcome").className = tone;
  show(part("#outcome"), words);
  showAll();
}

function settle() {
  clearTimeout(settling);
  pressed = null;
  settling = setTimeout(() => {
    settling = null;
    showAll();
  }, MOMENT);
}

/** Every press starts the moment again, so no run of quick taps confirms more than one pick. */
function press(event) {
  if (isReady() && !event.repeat) pressed = nameOf(inHand);
  else settle();
  showAll();
}

function click(event) {
  // A screen reader clicks with no press before it.
  const isMeant = isReady() && (pressed === nameOf(inHand) || (event.detail === 0 && pressed === null));
  settle();
  return isMeant ? confirm() : showAll();
}

/** `units` are those of a short pick. */
async function confirm(units) {
  if (access() !== "allowed") return unlock().then(settle);
  const pick = inHand;
  sending = nameOf(pick);
  showAll();
  const { wrong, verdict } = await send({ type: "picked", task_id: pick.task_id, station: id, units });
  // A repeat changed nothing, so this was not the confirmation that counted.
  [confirmed, sending] = [verdict === "accepted" ? sending : null, null];
  const goods = cards.goodsOf(pick);
  if (verdict !== "accepted") return tell("bad", `${goods}: ${wrong ?? "it was confirmed already."}`);
  tell("good", units == null ? `${goods} is confirmed.` : `${goods} is confirmed short, with ${count(units)} picked.`);
}

function scan(code) {
  if (!isReady()) return tell("bad", `The scan of ${code} was not counted.`);
  const [goods, task] = codesOf(inHand);
  if (code !== goods && code !== task) return tell("bad", `${code} does not match. Scan ${goods}.`);
  if (code === inHand.sku && ++scanned < inHand.units) return tell("good", "");
  scanned = 0;
  settle();
  confirm();
}

async function reportShort() {
  const pick = inHand;
  if (!isReady() || !(await unlock())) return;
  ask({
    heading: `Short pick of ${cards.goodsOf(pick)}`,
    text: ["The bin is then counted as empty, and the rest is sought on other pods."],
    fields: [field("Units that you found", "units", { type: "number", min: 0, max: pick.units - 1, step: 1, required: "", inputmode: "numeric" })],
    verb: "Confirm the short pick",
    answer: ({ units }) => (isOpen() && nameOf(inHand) === nameOf(pick) ? void confirm(Number(units)) : "This pick has changed meanwhile. Go back."),
  });
}

async function act(entry, done) {
  if (!(await unlock())) return;
  const { wrong } = await send({ ...entry, station: id });
  tell(wrong ? "bad" : "good", wrong ?? done);
}

function acknowledge() {
  changed = null;
  settle();
  tell("", "");
}

button.addEventListener("pointerdown", press);
button.addEventListener("click", click);
button.addEventListener("keydown", (event) => {
  if (event.key === "Enter") event.preventDefault(); // a scanner that read nothing may send just that
  if (event.key === " ") press(event);
});
addEventListener("click", ({ target, detail: clicks }) => {
  const { id: name, dataset: { slot } = {} } = (clicks <= 1 && list && target.closest("button")) || {};
  if (name === "seen") acknowledge();
  if (name === "short") reportShort();
  if (name === "break") act({ type: list.on_break ? "resume" : "pause" }, "");
  if (slot) act({ type: "slot_cleared", slot: Number(slot) }, `Slot ${slot} is free again.`);
});
addEventListener("access", showAll);
document.addEventListener("visibilitychange", () => {
  if (list && !isCurrent()) lose();
  settle();
  showAll();
});
listenForScans(scan);
follow(`live/events?${new URLSearchParams({ station: id })}`, { site: setUp, frame: take, lost: lose }, SILENCE);
