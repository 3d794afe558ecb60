// The headset, and stars for the track that is playing and the one before.

import { daemon, get, latestOnly, on, onChange, request } from "../daemon.js";
import { byId, el, prose, show } from "../dom.js";
import { head, headsetAdvice } from "../head.js";
import { notify, say, tryTo, withdraw } from "../notices.js";
import { unrate, waitingRating } from "../ratings.js";
import { rhythms } from "../rhythms.js";
import { SEALED, guess, stars } from "../stars.js";
import { NO_GUESS, dayOf, timeOf, titleOf } from "../words.js";

// A thumb that lands this soon after the track has changed was aimed at the one before.
const CHANGING_MS = 800;
const LOW_BATTERY = 15;
const ARTIFACTS = { blink: "Blink", jaw: "Jaw", movement: "Movement" };

let now = null;
let stale = false;
let justRated = null;

const isUnderWay = (play) => daemon.status.track?.play === play.id;

function heading(play, isLatest) {
  if (isUnderWay(play)) {
    if (daemon.link !== "online") return "Last seen playing";
    return daemon.status.player === "paused" ? "Paused" : "Playing";
  }
  const day = dayOf(play.started);
  const when = day === "Today" ? timeOf(play.started) : day;
  return `${isLatest ? "Last played" : "Before"} · ${when}`;
}

function guessOf(play) {
  const score = daemon.score?.track?.play === play.id ? daemon.score : null;
  const live = score?.liking ?? null;
  // After an undo the daemon's scores are open, but the page goes by the stored rating.
  if (play.sealed || (score?.sealed && live && !play.rating)) return SEALED;
  if (play.rating && play.liking) return guess("Guessed", play.liking, play.validated, play.curve);
  if (live && !score.sealed) return guess("Liking now", live, score.validated);
  if (!score && play.liking) return guess("Guessed", play.liking, play.validated, play.curve);
  if (play.rating && !daemon.status.learn && !daemon.status.recording.on) {
    return "Stored, but with learning off it has no EEG.";
  }
  return score ? (NO_GUESS[score.reason] ?? "") : "There was no guess for this one.";
}

function playCard(card, isLatest) {
  let play = null;
  let changing = null;
  const rating = stars(() => {
    if (changing) notify("changed", "The track changed just then, so that tap was not stored. Tap again.", () => {});
    else withdraw("changed");
    return !changing;
  });
  const [title, name, by, line] = [el("h2"), ...["name", "by muted", "guess"].map((kind) => el("p", { class: kind }))];
  const undo = el("button", { class: "quiet undo", onclick: () => (rating.element.firstChild.focus(), unrate(play)) }, "Undo");
  card.append(title, name, by, rating.element, line, undo);

  function setChanging(timer) {
    clearTimeout(changing);
    changing = timer;
    card.classList.toggle("changed", Boolean(timer));
    for (const button of rating.element.children) button.setAttribute("aria-disabled", Boolean(timer));
  }

  return (next) => {
    if (play && next && play.id !== next.id) setChanging(setTimeout(() => setChanging(null), CHANGING_MS));
    play = next;
    card.hidden = !play && !isLatest;
    rating.element.hidden = !play;
    undo.hidden = !play?.rating || waitingRating(play) !== null || Boolean(changing);
    show(title, play ? heading(play, isLatest) : "Playing");
    show(name, el("bdi", {}, play ? titleOf(play) : "Nothing yet"));
    show(by, el("bdi", {}, play?.artist));
    if (!play) return show(line, el("span", {}, prose(daemon.status.player_problem ?? "Start some music, and its stars will be here")));
    undo.setAttribute("aria-label", `Undo the rating of ${titleOf(play)}`);
    rating.update(play);
    show(line, guessOf(play));
  };
}

const cards = [playCard(byId("playing"), true), playCard(byId("before"), false)];
const addRhythms = rhythms(byId("rhythms"));

function drawMusic() {
  if (!now) return;
  cards.forEach((draw, index) => draw(now.plays[index]));
  byId("acted").hidden = !now.undo;
  const did = daemon.status.auto_skip ? "" : "would have ";
  const action = now.undo?.action === "skip" ? "skipped" : "liked";
  show(byId("acted").firstChild, now.undo && `Frisson ${did}${action} “${titleOf(now.undo.track)}”.`);
}

function drawSignal(status) {
  show(byId("now-head"), head(status));
  show(byId("now-advice"), headsetAdvice(status)[0]);
  show(byId("battery"), status.battery !== null && `Battery ${status.battery} %`);
  byId("battery").classList.toggle("low", status.battery <= LOW_BATTERY);
}

function use(answer) {
  [now, stale] = [answer, false];
  const revealed = now.plays.find((play) => play.id === justRated && play.rating && play.liking);
  if (revealed) {
    const trust = revealed.validated ? "validated" : "not validated";
    say(`Rated ${titleOf(revealed)} ${revealed.rating} of 5. The guess was ${revealed.liking.toFixed(1)}, ${trust}.`);
  }
  justRated = null;
  drawMusic();
}

const load = latestOnly(() => get("now"), use, () => (stale = true));

export function open() {
  load();
}

onChange((status) => [status.track, status.last_rating, status.listener, status.learn, status.learning?.state], load);
on("status", (status) => (drawSignal(status), drawMusic()));
on("score", (score) => {
  if (stale) load();
  if (score.reason === "no_signal" && daemon.status.headset !== "streaming") addRhythms(null);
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
on("taps", drawMusic);
on("link", drawMusic);
byId("acted").lastChild.addEventListener("click", async () => {
  const answer = await tryTo("undo that", () => request("undo", { play: now.undo.track.play }));
  if (answer) say(answer.reversed ? "Taken back." : "Noted as wrong.");
  load();
});
