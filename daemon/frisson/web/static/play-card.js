// A card for one play on the Now screen: its name, stars, guess and undo. A tap goes to the play
// that was on the card when the finger came down.

import { daemon, request } from "./daemon.js";
import { el, prose, show } from "./dom.js";
import { mention, say, tryTo, warn, withdraw } from "./notices.js";
import { rate, unrate, waitingRating } from "./ratings.js";
import { SEALED, guess, stars } from "./stars.js";
import { NO_GUESS, dayOf, quoted, timeOf, titleOf } from "./words.js";

// A thumb that lands this soon after the track has changed may have been aimed at the one before.
const CHANGING_MS = 800;
// A click follows the lifting of its finger or key by less than this.
const CLICK_MS = 400;
const ACTED = { skip: ["Skipped", "Would have skipped"], like: ["Liked", "Would have liked"] };

function heading(play, isLatest, action) {
  const { track, player, player_problem: problem, auto_skip: carriesOut } = daemon.status;
  if (action) return ACTED[action][carriesOut ? 0 : 1];
  if (track?.play === play.id) {
    if (daemon.link !== "online") return "Last seen playing";
    return player === "paused" ? "Paused" : "Playing";
  }
  if (isLatest && problem) return "No player · last played";
  const day = dayOf(play.started, "short");
  return `${isLatest ? "Last played" : "Before"} · ${day === "Today" ? timeOf(play.started) : day}`;
}

const scoreOf = (play) => (daemon.score?.track?.play === play.id ? daemon.score : null);
const isSealed = (play, score = scoreOf(play)) => !play.rating && (play.sealed || (score?.sealed && score.liking));

function guessOf(play) {
  const score = scoreOf(play);
  if (isSealed(play)) return SEALED;
  if (play.liking && (play.rating || !score)) return guess("Guessed", play.liking, play.validated, play.curve);
  if (score?.liking && !score.sealed) return guess("Liking now", score.liking, score.validated);
  if (play.rating && !daemon.status.learn && !daemon.status.recording.on) {
    return "Stored with no EEG, since learning is off.";
  }
  if (score) return NO_GUESS[score.reason];
  return daemon.status.track?.play !== play.id && "There was no guess for this one.";
}

function nothingYet() {
  const problem = daemon.status.player_problem;
  return problem ? ["The player does not answer. ", prose(problem)] : "Start some music, and its stars will be here.";
}

async function undoAction(play) {
  const answer = await tryTo("undo that", () => request("undo", { play: play.id }));
  if (!answer) return;
  if (answer.reversed) mention(`The ${answer.action} is taken back.`);
  else mention(`Noted as wrong.${daemon.status.auto_skip ? " The player could not take it back." : ""}`);
}

/** Fills a card, and gives a function that draws a play on it, with any like or skip to undo. */
export function playCard(card, isLatest) {
  let [play, changing, pressed, lifting] = [null, null, null, null];

  const aim = () => ({ play: changing ? null : play });
  function withAimed(act) {
    const aimed = (pressed ?? aim()).play;
    pressed = null;
    if (!aimed) return warn("changed", "The track changed just then, so that tap was not stored. Tap again.");
    withdraw("changed");
    act(aimed);
  }
  for (const kind of ["pointerdown", "keydown"]) {
    card.addEventListener(kind, (event) => {
      clearTimeout(lifting);
      if (!event.repeat) pressed = aim();
    });
  }
  for (const kind of ["pointerup", "pointercancel", "keyup"]) {
    addEventListener(kind, () => {
      clearTimeout(lifting);
      if (pressed) lifting = setTimeout(() => (pressed = null), CLICK_MS);
    });
  }

  const title = el("h2", { tabindex: -1 });
  // The button goes once it has worked, and the focus must not fall on a star.
  const undoButton = (act) => el("button", { class: "quiet", onclick: () => (title.focus(), withAimed(act)) });
  const [undoActed, undoRating] = [undoButton(undoAction), undoButton(unrate)];
  const rating = stars((given) => withAimed((aimed) => rate(aimed, given)));
  const [name, by, line] = ["name", "by muted", "guess"].map((kind) => el("p", { class: kind }));
  card.append(el("div", { class: "top" }, title, undoActed, undoRating), name, by, rating.element, line);
  card.hidden = true;

  function setChanging(isChanging) {
    clearTimeout(changing);
    changing = isChanging ? setTimeout(setChanging, CHANGING_MS, false) : null;
    card.classList.toggle("changed", isChanging);
    for (const button of card.querySelectorAll("button")) button.setAttribute("aria-disabled", isChanging);
  }

  return (next, undo) => {
    if (play && play.id !== next?.id) {
      setChanging(true);
      if (next && card.contains(document.activeElement)) say(`These stars are now for ${quoted(next)}.`);
    }
    play = next;
    // A skip that was only proposed would give the guess away.
    const isTold = play && undo?.track.play === play.id && (daemon.status.auto_skip || !isSealed(play));
    const action = isTold ? undo.action : null;
    card.hidden = !play && !isLatest;
    card.classList.toggle("empty", !play);
    undoActed.hidden = !action;
    undoRating.hidden = !play?.rating || waitingRating(play) !== null;
    show(title, play ? heading(play, isLatest, action) : "Playing");
    show(name, el("bdi", {}, play ? titleOf(play) : "Nothing yet"));
    show(by, el("bdi", {}, play?.artist));
    show(line, play ? guessOf(play) : el("span", {}, nothingYet()));
    if (!play) return;
    const about = el("span", { class: "unseen" }, `: ${quoted(play)}`);
    show(undoActed, daemon.status.auto_skip ? `Undo ${action}` : "Wrong", about.cloneNode(true));
    show(undoRating, "Undo rating", about);
    rating.update(play);
  };
}
