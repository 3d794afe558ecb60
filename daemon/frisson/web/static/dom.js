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

/** The daemon's words as a sentence, with its `commands` set as code. */
export function prose(text) {
  const sentence = text[0].toUpperCase() + text.slice(1) + (/[.?!…]$/.test(text) ? "" : ".");
  return sentence.split("`").map((part, index) => (index % 2 ? el("code", {}, part) : part));
}

/** Local storage, which a browser may refuse. */
export const stored = {
  keys: () => attempt(() => Object.keys(localStorage)) ?? [],
  get: (key) => attempt(() => JSON.parse(localStorage.getItem(key))),
  set: (key, value) => attempt(() => localStorage.setItem(key, JSON.stringify(value))),
  remove: (key) => attempt(() => localStorage.removeItem(key)),
};

function attempt(action) {
  try {
    return action();
  } catch {
    return null;
  }
}
