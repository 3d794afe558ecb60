// Builds elements. Text only ever becomes a text node, so a title cannot become markup.

export const byId = (id) => document.getElementById(id);

function filled(element, attributes, children) {
  for (const [name, value] of Object.entries(attributes)) {
    if (typeof value === "function") element.addEventListener(name.slice(2), value);
    else if (value !== null && value !== false) element.setAttribute(name, value);
  }
  element.append(...present(children));
  return element;
}

const present = (children) => children.flat(Infinity).filter((child) => child || child === 0);

export const el = (tag, attributes = {}, ...children) =>
  filled(document.createElement(tag), attributes, children);

export const svg = (tag, attributes = {}, ...children) =>
  filled(document.createElementNS("http://www.w3.org/2000/svg", tag), attributes, children);

/** Replaces an element's children, unless they would be the same: a screen reader would repeat them. */
export function show(element, ...children) {
  const next = filled(element.cloneNode(), {}, children);
  if (!next.isEqualNode(element)) element.replaceChildren(...next.childNodes);
}

/** Gives an element these children. Those that it has already stay put, with any focus or finger on them. */
export function arrange(element, children) {
  for (const child of [...element.children]) if (!children.includes(child)) child.remove();
  children.forEach((child, index) => {
    if (element.children[index] !== child) element.insertBefore(child, element.children[index] ?? null);
  });
}

/** The daemon's words as a sentence, with its `commands` set as code. */
export function prose(text) {
  const sentence = text.charAt(0).toUpperCase() + text.slice(1) + (/[.?!…]$/.test(text) ? "" : ".");
  return sentence.split("`").map((part, index) => (index % 2 ? el("code", {}, part) : part));
}

const unsaved = new Map();

/** Local storage. What a browser refuses to keep there lasts as long as the page. */
export const stored = {
  keys: () => [...unsaved.keys(), ...(attempt(() => Object.keys(localStorage)) ?? [])],
  get: (key) => unsaved.get(key) ?? attempt(() => JSON.parse(localStorage.getItem(key))),
  set(key, value) {
    stored.remove(key);
    if (attempt(() => localStorage.setItem(key, JSON.stringify(value))) === null) unsaved.set(key, value);
  },
  remove(key) {
    unsaved.delete(key);
    attempt(() => localStorage.removeItem(key));
  },
};

function attempt(action) {
  try {
    return action();
  } catch {
    return null;
  }
}
