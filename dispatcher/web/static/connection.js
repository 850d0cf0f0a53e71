// A page's line to the daemon, which it takes up again whenever it fails.

import { element, part, show } from "./dom.js";

const PATIENCE = 8000; // milliseconds, as are all times here
const RETRY = 1000;

let peers = []; // the addresses of the site's other dispatchers, as last heard

export async function get(path, patience = PATIENCE) {
  const answer = await fetch(path, { signal: AbortSignal.timeout(patience) });
  if (!answer.ok) throw new Error(`${path}: ${answer.status}`);
  return answer.json();
}

/** Each connection begins with `site`. It counts as lost after `silence` without a frame. */
export async function follow(path, { site, frame, log, lost }, silence = PATIENCE) {
  const again = () => follow(path, { site, frame, log, lost }, silence);
  let source, watchdog, asking;
  function close() {
    clearTimeout(watchdog);
    clearInterval(asking);
    source?.close();
  }
  function lose(notice, pause = RETRY) {
    close();
    lost(notice);
    setTimeout(again, pause);
  }
  const described = await get("live/site").catch(() => lose());
  if (!described || site(described) === false) return;
  const askForPeers = () => get("live/peers").then((found) => (peers = found), () => {});
  askForPeers();
  asking = setInterval(askForPeers, PATIENCE);
  source = new EventSource(path);
  watchdog = setTimeout(lose, silence);
  source.onerror = () => lose();
  source.addEventListener("unavailable", ({ data }) => {
    lose(["bad", "Too many pages", `This page is out of date. ${JSON.parse(data).reason}`], 3 * RETRY);
  });
  source.onmessage = ({ data }) => {
    clearTimeout(watchdog);
    const fresh = JSON.parse(data);
    if (document.hidden) {
      close(); // a page that nobody sees is to cost the daemon nothing
      document.addEventListener("visibilitychange", again, { once: true });
    } else if (fresh.role !== "leader") {
      close(); // a new connection may be led to the leader
      setTimeout(again, RETRY);
    } else {
      watchdog = setTimeout(lose, silence);
    }
    frame(fresh);
  };
  if (log) source.addEventListener("log", ({ data }) => log(JSON.parse(data)));
}

export function announce(tone, word, notice) {
  part("#connection").className = `pill ${tone}`;
  show(part("#connection"), word);
  show(part("#notice"), notice);
  part("#notice").hidden = !notice;
}

/** Links to this page on the other dispatchers, for when this one does not answer. */
export const elsewhere = () => peers.map((address) =>
  element("a", { class: "button", href: `${location.protocol}//${address}/${location.pathname.split("/").pop()}${location.search}` }, `Try ${address}`));

/** The tone, the word and the explanation for a dispatcher that cannot show the floor. */
export function absence({ role, leader }) {
  const leads = leader ? `It cannot reach the pages of ${leader}, which leads. Trying again.` : "No dispatcher leads just now.";
  if (role === "standby") return ["warn", "Standby", `This dispatcher is a standby, ready to take over. ${leads}`];
  if (role === "disconnected") return ["bad", "No Redis", "The dispatcher cannot reach Redis, and sends no commands until it can."];
  return ["warn", "Loading", "The dispatcher is loading the site's state."];
}
