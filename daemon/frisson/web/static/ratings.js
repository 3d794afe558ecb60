// Each tap on a star is kept, across reloads too, until the daemon has stored it or refused it.
// It names its play, so sending it late or twice is safe.

import { Refusal, daemon, on, request, tell } from "./daemon.js";
import { prose, stored } from "./dom.js";
import { notify, say, tryTo, withdraw } from "./notices.js";
import { counted, titleOf } from "./words.js";

const KEY = "tap:";
const RETRY_MS = 3000;
const SLOW_MS = 1500;

// By play: {play, title, rating}, and `refused` with the cause.
const taps = new Map();
let sending = false;
let retry = null;

const waiting = () => [...taps.values()].filter((tap) => !tap.refused);

export const waitingRating = (play) => waiting().find((tap) => tap.play === play.id)?.rating ?? null;

export function rate(play, rating) {
  withdraw(KEY + play.id);
  keep({ play: play.id, title: titleOf(play), rating });
  sendAll();
  setTimeout(showWaiting, daemon.link === "online" ? SLOW_MS : 0);
}

export async function unrate(play) {
  const answer = await tryTo("undo the rating", () => request("unrate", { play: play.id }));
  if (!answer) return;
  say(`${titleOf(play)} is ${answer.rating ? `back to ${answer.rating}` : "no longer rated"}.`);
  tell("rated", answer);
}

function keep(tap) {
  taps.set(tap.play, tap);
  stored.set(KEY + tap.play, tap);
  if (tap.refused) {
    const text = [`Your ${tap.rating} for “${tap.title}” was not stored. `, prose(tap.refused)];
    notify(KEY + tap.play, text, () => drop(taps.get(tap.play)));
  }
  tell("taps");
}

function drop(tap) {
  taps.delete(tap.play);
  stored.remove(KEY + tap.play);
  tell("taps");
}

async function sendAll() {
  if (sending) return;
  sending = true;
  clearTimeout(retry);
  for (let tap; (tap = waiting()[0]); ) {
    try {
      const answer = await request("rate", { play: tap.play, rating: tap.rating });
      tell("rated", answer);
      say(`Rated ${tap.title} ${tap.rating} of 5.`);
      if (taps.get(tap.play) === tap) drop(tap);
    } catch (error) {
      if (!(error instanceof Refusal)) {
        if (daemon.link !== "locked") retry = setTimeout(sendAll, RETRY_MS);
        break;
      }
      if (taps.get(tap.play) === tap) keep({ ...tap, refused: error.message });
    }
  }
  sending = false;
  showWaiting();
}

function showWaiting() {
  const all = waiting();
  if (!all.length) return withdraw("waiting");
  const what = all.length > 1 ? `${counted(all.length, "rating")} are` : `Your ${all[0].rating} for “${all[0].title}” is`;
  notify("waiting", `${what} not stored yet. This page will keep trying.`);
}

for (const key of stored.keys().filter((key) => key.startsWith(KEY))) {
  const tap = stored.get(key);
  if (tap?.play) keep(tap);
}
on("link", (link) => (link === "online" ? sendAll() : showWaiting()));
