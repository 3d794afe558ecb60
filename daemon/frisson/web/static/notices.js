// What the listener must not miss, at the top of every screen; and what a screen reader is told.

import { Refusal } from "./daemon.js";
import { byId, el, prose, show } from "./dom.js";

const notices = new Map();

/** Shows or rewords a notice. One with `onDismiss` stays until the listener dismisses it. */
export function notify(key, text, onDismiss) {
  if (!notices.has(key)) {
    const dismiss = () => (withdraw(key), onDismiss());
    const button = onDismiss && el("button", { class: "quiet", onclick: dismiss }, "Dismiss");
    notices.set(key, el("div", { class: onDismiss ? "notice refused" : "notice" }, el("p"), button));
    byId("notices").append(notices.get(key));
  }
  show(notices.get(key).firstChild, text);
}

export function withdraw(key) {
  notices.get(key)?.remove();
  notices.delete(key);
}

export function say(text) {
  byId("spoken").textContent = text;
}

/** Runs a request that is not worth repeating later. Gives its result, or null and a notice. */
export async function tryTo(what, action) {
  try {
    const result = await action();
    withdraw("failed");
    return result;
  } catch (error) {
    const text = error instanceof Refusal
      ? [`Could not ${what}. `, prose(error.message)]
      : `Frisson did not answer when asked to ${what}. Check, and try again once it is back.`;
    notify("failed", text, () => {});
    return null;
  }
}
