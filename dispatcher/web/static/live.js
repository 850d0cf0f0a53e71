// The live page: takes frames from the daemon, and hands them to the floor and the cards.

import { action, listenForActions, pausing } from "./actions.js";
import { absence, announce, follow, get } from "./connection.js";
import { detail } from "./detail.js";
import { part, show, walkLists } from "./dom.js";
import { clearLog, extendLog, showLog } from "./log.js";
import * as panels from "./panels.js";
import { matching, roster } from "./roster.js";
import { trends } from "./trends.js";
import { Viewer } from "./viewer.js";
import { count, pace, setPace } from "./words.js";
import { checkAccess } from "./writing.js";

const KINDS = ["robot", "station", "charger", "task", "pod", "order"];
const DETAIL_LASTS = 700; // milliseconds

let viewer, frame, opener;
let fetched = { hash: null, at: -Infinity }; // the history and plan of a task or robot

function setUp({ name, plan, pace: times }) {
  // The daemon came back with another site file.
  if (viewer && JSON.stringify(plan) !== JSON.stringify(viewer.plan)) location.reload();
  if (!viewer) (viewer = new Viewer(plan, select)).select(selection());
  document.title = `${name} · podwave`;
  show(part("#site"), name);
  setPace(times);
  part("#demo").hidden = pace === 1;
  show(part("#demo"), `This is a demo, and its time is sped up ${count(pace)} times. Rates and durations are shown as at real speed. Pause the site if you want time to look around.`);
  checkAccess();
  clearLog();
}

function lose(notice) {
  if (notice) announce(...notice);
  else if (pace === 1) announce("bad", "Connection lost", "The dispatcher does not answer, so this page is out of date. Trying again.");
  else announce("warn", "Ended", "The demo does not answer, so it has probably ended. For more time, run: podwave demo --speed 5");
  document.body.classList.add("stale");
}

function take(fresh) {
  const { overview, role } = (frame = fresh);
  if (role !== "leader" || !overview) announce(...absence(frame));
  else if (overview.paused) announce("warn", "Paused", "The site is paused: no new task is sent until it is resumed.");
  else announce("good", "Live");
  part("main").hidden = !overview;
  document.body.classList.toggle("stale", role !== "leader");
  show(part("#pause"), overview && action(pausing(overview.paused)));
  if (overview) {
    for (const [name, panel] of Object.entries({ ...panels, trends })) {
      const card = part(`#${name}`);
      show(card, panel(frame));
      card.hidden = !card.hasChildNodes();
    }
    showRobots();
    viewer.take(frame);
  }
  showDetail();
}

const wantedRobots = () => matching(frame?.overview?.robots ?? [], part("#filter input").value);

function showRobots() {
  const [found, all] = [wantedRobots(), frame?.overview?.robots.length ?? 0];
  show(part("#robots h2 .muted"), found.length < all && `${count(found.length)} of `, count(all));
  show(part("#robots .rows"), roster(found, selection()));
}

/** The address names what is chosen, so that a detail can be linked to. */
function selection() {
  const [[kind, id] = []] = new URLSearchParams(location.hash.slice(1));
  return KINDS.includes(kind) ? { kind, id } : null;
}

function select(kind, id) {
  location.hash = kind ? new URLSearchParams({ [kind]: id }) : "none"; // an empty one would scroll
}

const viewsOf = (kind) => (kind !== "order" && frame?.overview?.[`${kind}s`]) || [];

async function showDetail() {
  const [chosen, hash, card] = [selection(), location.hash, part("#detail")];
  if (!chosen || !frame?.overview) return void (card.hidden = true);
  let found = viewsOf(chosen.kind).find(({ id }) => id === chosen.id);
  if (["task", "robot", "pod", "order"].includes(chosen.kind)) {
    if (fetched.hash === hash && performance.now() < fetched.at + DETAIL_LASTS) return;
    const asking = (fetched = { hash, at: Infinity });
    // A failure is left to the event stream to announce.
    found = await get(`live/detail/${chosen.kind}?${new URLSearchParams({ id: chosen.id })}`).catch(() => undefined);
    asking.at = performance.now();
    if (asking !== fetched || found === undefined || !frame.overview) return;
    viewer.showRoute(found?.route);
  }
  show(card, detail(chosen, found, frame));
  card.hidden = false;
  if (card.dataset.shows !== hash && opener) card.focus({ preventScroll: true });
  card.dataset.shows = hash;
}

addEventListener("hashchange", () => {
  // The keyboard goes to the detail, and comes back when that is closed.
  const isInDetail = document.activeElement === document.body || part("#detail").contains(document.activeElement);
  if (!isInDetail) opener = document.activeElement;
  else if (!selection()) opener?.focus({ preventScroll: true });
  fetched = { hash: null };
  part("#detail").dataset.shows = "";
  viewer?.select(selection());
  showRobots();
  showDetail();
});
addEventListener("keydown", ({ key }) => key === "Escape" && !part("dialog") && selection() && select());
// Following a link to a fragment that names no element would drop the keyboard's place.
addEventListener("click", (event) => {
  const link = event.target.closest("a[href^='#']");
  if (!link || event.ctrlKey || event.metaKey || event.shiftKey) return;
  event.preventDefault();
  opener = part("#detail").contains(link) ? opener : link;
  location.hash = link.hash;
});
part("#find").addEventListener("submit", (event) => {
  event.preventDefault();
  const wanted = new FormData(event.target).get("wanted");
  const isKnown = (kind) => (kind === "pod" ? viewer?.stands.names.has(wanted) : viewsOf(kind).some(({ id }) => id === wanted));
  select(KINDS.find(isKnown) ?? "task", wanted);
});
part("#filter").addEventListener("input", showRobots);
part("#filter").addEventListener("submit", (event) => {
  event.preventDefault();
  const [first] = wantedRobots();
  if (first) select("robot", first.id);
});
part("#notable").addEventListener("change", showLog);
walkLists();
listenForActions(() => viewer.plan.stations.map(({ id }) => id));
follow("live/events", { site: setUp, frame: take, log: extendLog, lost: lose });
