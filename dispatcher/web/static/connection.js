// A page's line to the daemon, which it takes up again whenever it fails.

import { part, show } from "./dom.js";

const PATIENCE = 8000; // milliseconds, as are all times here
const RETRY = 1000;

export async function get(path) {
  const answer = await fetch(path, { signal: AbortSignal.timeout(PATIENCE) });
  if (!answer.ok) throw new Error(`${path}: ${answer.status}`);
  return answer.json();
}

/** Each connection begins with `site`. It counts as lost after `silence` without a frame. */
export async function follow(path, { site, frame, log, lost }, silence = PATIENCE) {
  const again = () => follow(path, { site, frame, log, lost }, silence);
  let source, watchdog;
  function lose(notice, pause = RETRY) {
    clearTimeout(watchdog);
    source?.close();
    lost(notice);
    setTimeout(again, pause);
  }
  const described = await get("live/site").catch(() => lose());
  if (!described || site(described) === false) return;
  source = new EventSource(path);
  watchdog = setTimeout(lose, silence);
  source.onerror = () => lose();
  source.addEventListener("unavailable", ({ data }) => {
    lose(["bad", "Too many pages", `This page is out of date. ${JSON.parse(data).reason}`], 3 * RETRY);
  });
  source.onmessage = ({ data }) => {
    clearTimeout(watchdog);
    if (document.hidden) {
      source.close(); // a page that nobody sees is to cost the daemon nothing
      document.addEventListener("visibilitychange", again, { once: true });
    } else {
      watchdog = setTimeout(lose, silence);
    }
    frame(JSON.parse(data));
  };
  if (log) source.addEventListener("log", ({ data }) => log(JSON.parse(data)));
}

export function announce(tone, word, notice) {
  part("#connection").className = `pill ${tone}`;
  show(part("#connection"), word);
  show(part("#notice"), notice);
  part("#notice").hidden = !notice;
}

/** The tone, the word and the explanation for a dispatcher that cannot show the floor. */
export function absence({ role, leader }) {
  const leads = leader ? `${leader} leads, so open its page.` : "No dispatcher leads just now.";
  if (role === "standby") return ["warn", "Standby", `This dispatcher is a standby, ready to take over. ${leads}`];
  if (role === "disconnected") return ["bad", "No Redis", "The dispatcher cannot reach Redis, and sends no commands until it can."];
  return ["warn", "Loading", "The dispatcher is loading the site's state."];
}
