// A barcode scanner, which types a code and ends it with Enter or Tab.

const FORGOTTEN = 5000; // milliseconds, after which a stray key is no part of a code
const ECHO = 300; // in which a second ending belongs to the same scan

/** `heard` gets each code. No key of a scan reaches a button. */
export function listenForScans(heard) {
  let [code, typedAt] = ["", -Infinity];
  addEventListener("keydown", (event) => {
    if (event.target.closest?.("dialog") || event.ctrlKey !== event.altKey || event.metaKey) return;
    const quiet = performance.now() - typedAt;
    if (quiet > FORGOTTEN) code = "";
    const isEnding = ["Enter", "Tab"].includes(event.key);
    if (isEnding ? !code && quiet > ECHO : event.key.length > 1 || (event.key === " " && !code)) return;
    event.preventDefault();
    event.stopPropagation();
    const whole = isEnding && code.trim();
    [code, typedAt] = [isEnding ? "" : code + event.key, performance.now()];
    if (whole) heard(whole);
  }, { capture: true });
}

/** The codes that confirm a pick, the best first. An article's counts for one unit. */
export const codesOf = ({ task_id: task, sku, place, pod }) => [sku ?? place ?? pod, task];
