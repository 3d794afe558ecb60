// What the listener must not miss, over every screen; and what a screen reader is told.

import { Refusal } from "./daemon.js";
import { byId, el, prose, show } from "./dom.js";

const MENTION_MS = 5000;

const notices = new Map();
let mentioning = null;

function post(key, kind, text, button) {
  if (!notices.has(key)) {
    notices.set(key, el("div", { class: `notice ${kind}` }, el("p"), button));
    byId("notices").append(notices.get(key));
  }
  show(notices.get(key).firstChild, text);
}

/** Shows or rewords a notice. One with `onDismiss` stays until the listener dismisses it. */
export function notify(key, text, onDismiss) {
  if (!onDismiss) return post(key, "passing", text);
  function dismiss() {
    withdraw(key);
    onDismiss();
    document.querySelector("section:not([hidden]) h1").focus({ preventScroll: true });
  }
  post(key, "refused", text, el("button", { class: "quiet", onclick: dismiss }, "Dismiss"));
}

export const warn = (key, text) => notify(key, text, () => {});

/** Good news, which goes by itself. */
export function mention(text) {
  post("done", "done", text);
  clearTimeout(mentioning);
  mentioning = setTimeout(withdraw, MENTION_MS, "done");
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
    if (error instanceof Refusal) warn("failed", [`Could not ${what}. `, prose(error.message)]);
    else warn("failed", `Frisson did not answer when asked to ${what}. Check, and try again once it is back.`);
    return null;
  }
}
