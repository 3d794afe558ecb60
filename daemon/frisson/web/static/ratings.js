// Each tap on a star is kept, across reloads too, until the daemon has stored it or refused it.
// It names its play, so sending it late or twice is safe.

import { Refusal, daemon, on, request, tell } from "./daemon.js";
import { prose, stored } from "./dom.js";
import { mention, notify, say, tryTo, withdraw } from "./notices.js";
import { counted, quoted } from "./words.js";

const KEY = "tap:";
const RETRY_MS = 3000;
const SLOW_MS = 1500;

let sending = false;
let undoing = false;
let retry = null;

// One for each play: {play, name, rating, listener, at}, and `refused` with the cause. They are
// read afresh each time, since another tab may have sent or replaced one.
const tapOn = (play) => stored.get(KEY + play);
const taps = () => stored.keys().filter((key) => key.startsWith(KEY)).map(stored.get).filter((tap) => tap?.play);
const waiting = () => taps().filter((tap) => !tap.refused).sort((a, b) => a.at - b.at);
const isLatest = (tap) => JSON.stringify(tapOn(tap.play)) === JSON.stringify(tap);
const isSlow = (tap) => Math.abs(Date.now() - tap.at) >= SLOW_MS;
const inWords = (tap) => `Your ${tap.rating} for ${tap.name}`;

export function waitingRating(play) {
  const tap = tapOn(play.id);
  return tap && !tap.refused ? tap.rating : null;
}

export function rate(play, rating) {
  const { listener } = daemon.status;
  withdraw(KEY + play.id);
  stored.set(KEY + play.id, { play: play.id, name: quoted(play), rating, listener, at: Date.now() });
  drawTaps();
  sendAll();
  setTimeout(drawTaps, SLOW_MS + 50);
}

export async function unrate(play) {
  if (undoing) return; // a double tap must not take back two ratings
  undoing = true;
  const answer = await tryTo("undo the rating", () => request("unrate", { play: play.id }));
  undoing = false;
  if (!answer) return;
  say(`${quoted(play)} is ${answer.rating ? `back to ${answer.rating}` : "no longer rated"}.`);
  tell("rated", answer);
}

function causeOf(refusal, tap) {
  if (tap.listener !== daemon.status.listener) return "Someone else is listening now";
  if (!refusal.message.startsWith("no play of")) return refusal.message;
  return "Frisson no longer has that play: it was erased, or not stored before a restart";
}

async function send(tap) {
  try {
    tell("rated", await request("rate", { play: tap.play, rating: tap.rating }));
    if (!isLatest(tap)) return;
    stored.remove(KEY + tap.play);
    if (isSlow(tap)) mention(`${inWords(tap)} is stored.`);
    else say(`${inWords(tap)} is stored.`);
  } catch (error) {
    if (!(error instanceof Refusal)) throw error;
    if (isLatest(tap)) stored.set(KEY + tap.play, { ...tap, refused: causeOf(error, tap) });
  } finally {
    drawTaps();
  }
}

/** One at a time, so that a later tap cannot overtake an earlier one. */
async function sendAll() {
  if (sending) return;
  sending = true;
  clearTimeout(retry);
  try {
    while (waiting().length) await send(waiting()[0]);
  } catch {
    retry = setTimeout(() => daemon.link === "online" && sendAll(), RETRY_MS);
  }
  sending = false;
}

function drawTaps() {
  for (const tap of taps().filter((tap) => tap.refused)) {
    const forget = () => tapOn(tap.play)?.refused && stored.remove(KEY + tap.play);
    notify(KEY + tap.play, [`${inWords(tap)} was not stored. `, prose(tap.refused)], forget);
  }
  const late = waiting().filter((tap) => daemon.link !== "online" || isSlow(tap));
  const what = late.length === 1 ? `${inWords(late[0])} is` : `${counted(late.length, "rating")} are`;
  const next = daemon.link === "locked" ? "Open a new link in this browser." : "This page will keep trying.";
  if (late.length) notify("waiting", `${what} not stored yet. ${next}`);
  else withdraw("waiting");
  tell("taps");
}

on("link", (link) => {
  drawTaps();
  if (link === "online") sendAll();
});
addEventListener("storage", drawTaps);
