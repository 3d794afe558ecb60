// The headset, and stars for the track that is playing and the one before.

import { daemon, get, latestOnly, on, onChange } from "../daemon.js";
import { byId, el, show } from "../dom.js";
import { head, headsetAdvice } from "../head.js";
import { say } from "../notices.js";
import { playCard } from "../play-card.js";
import { rhythms } from "../rhythms.js";
import { quoted } from "../words.js";

const LOW_BATTERY = 15;
const ARTIFACTS = { blink: "Blink", jaw: "Jaw", movement: "Movement" };

const cards = [playCard(byId("playing"), true), playCard(byId("before"), false)];
const addRhythms = rhythms(byId("rhythms"));
let now = null;
let stale = false;
let justRated = null;

function drawMusic() {
  if (now) cards.forEach((draw, index) => draw(now.plays[index], now.undo));
}

function drawSignal() {
  const { battery, headset } = daemon.status;
  const isLow = battery !== null && battery <= LOW_BATTERY;
  byId("signal").classList.toggle("silent", headset !== "streaming" || daemon.link === "offline");
  show(byId("now-head"), head());
  show(byId("now-advice"), headsetAdvice().map((advice) => el("p", {}, advice)));
  show(byId("battery"), battery !== null && `Battery ${isLow ? "low: " : ""}${battery} %`);
  byId("battery").classList.toggle("low", isLow);
}

function draw() {
  if (!daemon.status) return;
  drawSignal();
  drawMusic();
}

function use(answer) {
  [now, stale] = [answer, false];
  const revealed = now.plays.find((play) => play.id === justRated && play.rating && play.liking);
  if (revealed) {
    const guess = `${revealed.liking.toFixed(1)}, ${revealed.validated ? "validated" : "not validated"}`;
    say(`Your ${revealed.rating} for ${quoted(revealed)} is stored. The guess was ${guess}.`);
  }
  justRated = null;
  drawMusic();
}

const load = latestOnly(() => get("now"), use, () => (stale = true));

export function open() {
  load();
}

onChange((status) => [status.track, status.last_rating, status.listener, status.learn, status.learning?.state], load);
on("status", draw);
on("link", draw);
on("taps", drawMusic);
on("score", () => {
  if (stale) load();
  if (daemon.status.headset !== "streaming") addRhythms(null);
  drawMusic();
});
on("rhythms", ({ microvolts, artifact }) => {
  if (daemon.status.headset === "streaming") addRhythms(microvolts);
  show(byId("artifact"), ARTIFACTS[artifact]);
});
on("event", (event) => event.event_type !== "track_scored" && load());
on("rated", (answer) => {
  const play = now?.plays.find((each) => each.id === answer.track.play);
  if (play) play.rating = answer.rating;
  justRated = answer.track.play;
  load();
});
