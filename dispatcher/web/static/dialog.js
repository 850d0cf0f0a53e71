// Questions to the operator.

import { element, show } from "./dom.js";

/**
 * Resolves to whether it was answered. `answer` gets the fields' values, and returns what is wrong
 * with them, if anything is. Without `verb`, the dialog only informs.
 */
export function ask({ heading, text = [], fields = [], verb, grave, answer }) {
  const problem = element("p", { class: "bad", role: "alert" });
  const back = element("button", { type: "button", class: "button", autofocus: fields.length ? null : "" }, verb ? "Go back" : "Close");
  const go = verb && element("button", { class: `button ${grave ? "grave" : "main"}` }, verb);
  const form = element("form", {},
    element("h2", { id: "question" }, heading),
    text.map((paragraph) => element("p", {}, paragraph)),
    fields.length > 0 && element("div", { class: "fields" }, fields),
    problem,
    element("div", { class: "buttons" }, back, go));
  const dialog = element("dialog", { class: "card", "aria-labelledby": "question" }, form);
  back.onclick = () => dialog.close();
  // The second half of the double click that opened it must not answer it.
  form.addEventListener("click", (event) => event.detail > 1 && event.target.closest("button") && event.preventDefault());
  let busy = false;
  form.onsubmit = async (event) => {
    event.preventDefault();
    if (busy) return;
    busy = true;
    const wrong = await answer(Object.fromEntries(new FormData(form)));
    busy = false;
    if (!wrong) return dialog.close("answered");
    show(problem, wrong);
    if (!dialog.open) ask({ heading, text: [wrong] }); // it was closed while the answer was on its way
  };
  const opener = document.activeElement;
  const home = opener.parentElement?.closest("[tabindex]"); // in case the opener goes meanwhile
  // Escape is the dialog's alone, and must not also close what is behind it.
  dialog.addEventListener("keydown", (event) => event.stopPropagation());
  document.body.append(dialog);
  dialog.showModal();
  return new Promise((resolve) => dialog.addEventListener("close", () => {
    dialog.remove();
    if (opener.checkVisibility()) opener.focus({ preventScroll: true });
    else home?.focus({ preventScroll: true });
    resolve(dialog.returnValue === "answered");
  }));
}

export function field(label, name, attributes = {}, options = null) {
  const input = options
    ? element("select", { name, ...attributes }, options.map((option) => element("option", { value: option }, option)))
    : element("input", { name, autocomplete: "off", ...attributes });
  return element("label", { class: attributes.type ?? "text" }, element("span", {}, label), input);
}
