// The live page: takes frames from the daemon, and hands them to the floor and the cards.

import { detail } from "./detail.js";
import { show } from "./dom.js";
import { Motion } from "./motion.js";
import * as panels from "./panels.js";
import { Trails } from "./trails.js";

const SILENCE = 8000; // milliseconds without a frame, after which the connection counts as lost
const RETRY = 1000;

const part = (selector) => document.querySelector(selector);
const canvas = part("canvas");
let floor, motion, overview, route, painting, asking;

async function get(path) {
  const answer = await fetch(path, { signal: AbortSignal.timeout(SILENCE) });
  if (!answer.ok) throw new Error(`${path}: ${answer.status}`);
  return answer.json();
}

async function connect() {
  try {
    setUp(await get("live/site"));
  } catch {
    return reconnect();
  }
  const source = new EventSource("live/events");
  let watchdog = setTimeout(lose, SILENCE);
  function lose() {
    clearTimeout(watchdog);
    source.close();
    reconnect();
  }
  source.onerror = lose;
  source.onmessage = ({ data }) => {
    clearTimeout(watchdog);
    watchdog = setTimeout(lose, SILENCE);
    take(JSON.parse(data));
  };
}

function reconnect() {
  announce("bad", "Connection lost", "The dispatcher does not answer, so this page is out of date. Trying again.");
  part("main").classList.add("stale");
  setTimeout(connect, RETRY);
}

function setUp({ name, plan }) {
  // The daemon came back with another site file.
  if (floor && JSON.stringify(plan) !== JSON.stringify(floor.plan)) location.reload();
  floor ??= new FloorView(canvas, plan);
  document.title = `${name} · podwave`;
  show(part("#site"), name);
}

function announce(tone, word, notice) {
  part("#connection").className = `pill ${tone}`;
  show(part("#connection"), word);
  show(part("#notice"), notice);
  part("#notice").hidden = !notice;
}

function announceRole({ role, leader }) {
  const leads = leader ? `${leader} leads; its page shows the floor.` : "No dispatcher leads just now.";
  if (role === "standby") announce("warn", "Standby", `This dispatcher is a standby, ready to take over. ${leads}`);
  else if (role === "loading") announce("warn", "Loading", "The dispatcher is loading the site's state.");
  else if (role === "disconnected") announce("bad", "No Redis", "The dispatcher cannot reach Redis, and sends no commands until it can.");
  else if (overview.paused) announce("warn", "Paused", "The site is paused: no new task is sent until it is resumed.");
  else announce("good", "Live");
}

function take(frame) {
  ({ overview } = frame);
  announceRole(frame);
  part("main").hidden = !overview;
  part("main").classList.toggle("stale", frame.role !== "leader");
  if (overview && !document.hidden) {
    for (const [name, panel] of Object.entries(panels)) {
      const card = part(`#${name}`);
      show(card, panel(frame));
      card.hidden = !card.hasChildNodes();
    }
    part("#ground").style.setProperty("--aspect", floor.aspect);
    floor.apart = Boolean(frame.trails);
    const Player = frame.trails ? Trails : Motion;
    if (!(motion instanceof Player)) motion = new Player();
    motion.report(frame, performance.now());
    painting ??= requestAnimationFrame(paint);
    asking ??= showDetail().finally(() => (asking = null));
  }
}

function paint(now) {
  painting = null;
  if (!overview || !motion) return;
  const chosen = selection();
  const selected = chosen && { kind: chosen.kind === "task" ? "pod" : "robot", id: chosen.id };
  const scene = motion.scene(now);
  const paths = route ? [motion.way?.(chosen?.id) ?? [], route] : [];
  floor.draw({ ...scene, closed: overview.closed, selected, paths });
  if (motion.moving(now)) painting = requestAnimationFrame(paint);
}

/** The address names what is chosen, so that a detail can be linked to. */
function selection() {
  const [[kind, id] = []] = new URLSearchParams(location.hash.slice(1));
  return kind === "task" || kind === "robot" ? { kind, id } : null;
}

function select(kind, id) {
  location.hash = kind ? new URLSearchParams({ [kind]: id }) : "none"; // an empty one would scroll
}

async function showDetail() {
  const [chosen, hash] = [selection(), location.hash];
  const path = chosen && `live/detail/${chosen.kind}?${new URLSearchParams({ id: chosen.id })}`;
  // A failure is left to the event stream to announce.
  const found = path && overview && (await get(path).catch(() => undefined));
  if (hash !== location.hash || found === undefined) return;
  route = found?.route;
  part("#detail").hidden = !chosen || !overview;
  if (chosen && overview) show(part("#detail"), detail(chosen, found, overview.time));
  painting ??= requestAnimationFrame(paint);
}

canvas.addEventListener("click", (event) => {
  const target = floor.hit(event);
  select({ robot: "robot", pod: "task" }[target?.kind], target?.id);
});
canvas.addEventListener("pointermove", (event) => {
  const target = floor.hit(event);
  const waits = target?.kind === "robot" && overview?.robots.find(({ id }) => id === target.id)?.waits;
  canvas.title = waits ? `${target.id}: ${waits}` : (target?.id ?? "");
  canvas.classList.toggle("pointing", Boolean(target) && target.kind !== "station");
});
part("#find").addEventListener("submit", (event) => {
  event.preventDefault();
  const id = new FormData(event.target).get("wanted");
  select(overview?.robots.some((robot) => robot.id === id) ? "robot" : "task", id);
});
addEventListener("keydown", (event) => event.key === "Escape" && select());
addEventListener("hashchange", showDetail);
connect();
