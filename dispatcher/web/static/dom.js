// Building and updating elements. Strings only ever become text nodes, never markup.

export function element(tag, attributes, ...children) {
  const made = document.createElement(tag);
  for (const [name, value] of Object.entries(attributes)) {
    if (value != null) made.setAttribute(name, value);
  }
  made.append(...present(children));
  return made;
}

/** Give `parent` these children, changing as little as it takes, so that focus and clicks last. */
export function show(parent, ...children) {
  const [fresh, old] = [present(children), [...parent.childNodes]];
  fresh.forEach((child, index) => {
    const node = child instanceof Node ? child : new Text(child);
    if (index < old.length) update(old[index], node);
    else parent.append(node);
  });
  for (const spare of old.slice(fresh.length)) spare.remove();
}

function update(old, fresh) {
  if (old.isEqualNode(fresh)) return;
  if (old.nodeName !== fresh.nodeName || old instanceof Text) return old.replaceWith(fresh);
  for (const name of old.getAttributeNames()) {
    if (!fresh.hasAttribute(name)) old.removeAttribute(name);
  }
  for (const { name, value } of fresh.attributes) old.setAttribute(name, value);
  show(old, ...fresh.childNodes);
}

function present(children) {
  return children.flat().filter((child) => child != null && child !== false);
}
