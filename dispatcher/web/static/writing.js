// Sending entries to the daemon, and the write token that this needs.

import { ask, field } from "./dialog.js";
import { element, part, show } from "./dom.js";
import { pace } from "./words.js";

const STORED_AS = "podwave-write-token";
const [LOCKED_AS, MARK_AS] = ["podwave-locked", "podwave-unlocked-under"];
const PATIENCE = 15_000; // milliseconds; the daemon itself gives up before that
const UNANSWERED = "The dispatcher did not answer, so it is not known whether this was done. It is safe to try again.";
const STREAMS = { cancel: "tasks", update: "tasks", move: "tasks", picked: "reports", slot_cleared: "reports" }; // all else is control

let caller = {}; // `writes` is "off", "locked" or "allowed". A named token has a `name` and a `role`
// Each Lock changes a mark that all tabs share. A tab's own token holds only under the mark that it began with.
const lockMark = () => stored((storage) => storage.getItem(LOCKED_AS))[1] ?? "";
let mark = stored((storage) => storage.getItem(MARK_AS))[0] ?? "";
let token = stored((storage, isLasting) => (isLasting || mark === lockMark()) && storage.getItem(STORED_AS)).find(Boolean) ?? null;
mark = lockMark();
addEventListener("storage", obeyLock);

const linkedToken = () => new URLSearchParams(location.hash.slice(1)).get("token");
addEventListener("hashchange", () => linkedToken() && checkAccess());

export const access = () => caller.writes;

/** Asks the daemon what this page may do. Call it on each new connection. */
export async function checkAccess() {
  // The demo's link carries a token, which must not stay in the address bar.
  const linked = linkedToken();
  if (linked) history.replaceState(null, "", location.pathname + location.search);
  if (linked && (await accessWith(linked))?.writes === "allowed") keep(linked);
  const [asked, found] = [token, await accessWith(token)];
  if (found && asked === token) enter(found);
}

/** Whether the page may write, after it has asked for the token or said that writes are off. */
export async function unlock() {
  obeyLock();
  if (access() === "off") {
    await ask({
      heading: "Writes are off",
      text: [
        "This page can only show the site. To act from it, start the dispatcher with a secret token, and then enter that token here:",
        element("code", {}, "export PODWAVE_HTTP_WRITE_TOKEN=$(openssl rand -hex 16)", element("br", {}), "podwave serve site.toml"),
      ],
    });
  } else if (access() !== "allowed") {
    await ask({
      heading: "Enter the write token",
      text: [pace > 1 ? "Or open the address that the demo printed, which has the token in it."
        : "It is your own or this tablet's, or else the value of PODWAVE_HTTP_WRITE_TOKEN where the dispatcher runs."],
      fields: [
        field("Write token", "token", { type: "password", required: "" }),
        field("Remember it on this device", "lasting", { type: "checkbox" }),
      ],
      verb: "Unlock",
      async answer(values) {
        const found = await accessWith(values.token.trim());
        if (found?.writes !== "allowed") return found ? "That is not the write token." : "The dispatcher does not answer.";
        keep(values.token.trim(), values.lasting);
        enter(found);
      },
    });
  }
  return access() === "allowed";
}

/** Returns the `verdict` with any `note`, or else what went `wrong`, in a sentence. */
export async function send(entry) {
  obeyLock();
  let answer;
  try {
    answer = await fetch(`api/${STREAMS[entry.type] ?? "control"}`, {
      method: "POST",
      headers: { "content-type": "application/json", ...bearer(token) },
      body: JSON.stringify(entry),
      referrerPolicy: "same-origin", // or some browsers do not name the page's origin
      signal: AbortSignal.timeout(PATIENCE),
    });
  } catch {
    return { wrong: UNANSWERED };
  }
  if (answer.status === 200) return answer.json().catch(() => ({ wrong: UNANSWERED }));
  if (answer.status === 401 || answer.status === 403) checkAccess();
  const { reason = `error ${answer.status}` } = await answer.json().catch(() => ({}));
  return { wrong: `${answer.status >= 400 && answer.status < 500 ? "Rejected" : "Not confirmed"}: ${reason}` };
}

async function accessWith(candidate) {
  try {
    // With credentials, a wrong token would bring up the browser's own question for a password.
    const options = { headers: bearer(candidate), credentials: candidate ? "omit" : "same-origin" };
    const answer = await fetch("live/caller", { ...options, signal: AbortSignal.timeout(PATIENCE) });
    return answer.status === 401 ? { writes: "locked" } : await answer.json();
  } catch {
    return null;
  }
}

function enter(found) {
  caller = found;
  const button = part("#access");
  show(button, { off: "Read only", locked: "Unlock", allowed: caller.name ? `Lock ${caller.name}` : "Lock" }[access()]);
  button.hidden = false;
  button.onclick = access() === "allowed" ? lock : unlock;
  dispatchEvent(new Event("access"));
}

async function lock() {
  const text = ["This device then forgets the write token, in every tab."];
  if (!(await ask({ heading: "Lock this page?", text, verb: "Lock", answer: () => null }))) return;
  stored((storage, isLasting) => isLasting && storage.setItem(LOCKED_AS, `${Date.now()} ${Math.random()}`));
  keep(null);
  enter({ writes: "locked" });
}

function obeyLock() {
  if (mark === lockMark()) return;
  [token, mark] = [null, lockMark()];
  stored((storage, isLasting) => isLasting || storage.clear());
  if (access() === "allowed") enter({ writes: "locked" });
}

function keep(value, lasting) {
  [token, mark] = [value, lockMark()];
  stored((storage, isLasting) => isLasting || (value ? storage.setItem(MARK_AS, mark) : storage.clear()));
  stored((storage, isLasting) =>
    (value && isLasting === Boolean(lasting) ? storage.setItem(STORED_AS, value) : storage.removeItem(STORED_AS)));
}

/** A browser may forbid its storage. The token then lasts until the page is left. */
function stored(use) {
  try {
    return [use(sessionStorage, false), use(localStorage, true)];
  } catch {
    return [];
  }
}

/** A header is bytes, and the daemon takes them for UTF-8. */
function bearer(value) {
  return value ? { authorization: `Bearer ${String.fromCharCode(...new TextEncoder().encode(value))}` } : {};
}
