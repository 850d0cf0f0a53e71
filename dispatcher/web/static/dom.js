// Building and updating elements. Strings only ever become text nodes, never markup.

export const part = (selector) => document.querySelector(selector);
export const element = (tag, ...content) => filled(document.createElement(tag), ...content);
export const shape = (tag, ...content) => filled(document.createElementNS("http://www.w3.org/2000/svg", tag), ...content);

/**
 * Give `parent` these children, changing as little as it takes, so that focus and clicks last.
 * A child with a `data-key` stays the same element wherever it moves, and never becomes another's.
 */
export function show(parent, ...children) {
  const focused = document.activeElement;
  patch(parent, present(children).map((child) => (child instanceof Node ? child : new Text(child))));
  if (document.activeElement !== focused && focused?.isConnected) focused.focus({ preventScroll: true });
}

/** The arrow keys go through the links of each element with `data-list`. */
export function walkLists() {
  addEventListener("keydown", (event) => {
    const [list, step] = [event.target.closest?.("[data-list]"), { ArrowDown: 1, ArrowUp: -1 }[event.key]];
    if (!list || !step) return;
    const stops = [...list.querySelectorAll("a, input[type=text]")].filter((stop) => stop.offsetParent);
    stops[stops.indexOf(event.target) + step]?.focus();
    event.preventDefault();
  });
}

function patch(parent, fresh) {
  const old = new Map();
  for (const node of parent.childNodes) {
    if (!old.has(keyOf(node))) old.set(keyOf(node), []);
    old.get(keyOf(node)).push(node);
  }
  const nodes = fresh.map((node) => updated(old.get(keyOf(node))?.shift(), node));
  const kept = new Set(nodes);
  for (const node of [...parent.childNodes]) if (!kept.has(node)) node.remove();
  let next = parent.firstChild;
  for (const node of nodes) {
    if (node === next) next = next.nextSibling;
    else parent.insertBefore(node, next);
  }
}

function updated(old, fresh) {
  if (old?.isEqualNode(fresh)) return old;
  if (!old || old instanceof Text) return fresh;
  for (const name of old.getAttributeNames()) {
    if (!fresh.hasAttribute(name)) old.removeAttribute(name);
  }
  for (const { name, value } of fresh.attributes) old.setAttribute(name, value);
  patch(old, [...fresh.childNodes]);
  return old;
}

const keyOf = (node) => `${node.nodeName} ${node.dataset?.key}`;

function filled(made, attributes, ...children) {
  for (const [name, value] of Object.entries(attributes)) {
    if (value != null) made.setAttribute(name, value);
  }
  made.append(...present(children));
  return made;
}

function present(children) {
  return children.flat(2).filter((child) => child != null && child !== false);
}
