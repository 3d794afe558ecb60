// Stored plays, newest first, each with its stars and its liking.

import { curve, likingChart } from "../charts.js";
import { daemon, erase, get, latestOnly, on, onChange } from "../daemon.js";
import { arrange, byId, el, prose, show } from "../dom.js";
import { say, tryTo } from "../notices.js";
import { rate, unrate, waitingRating } from "../ratings.js";
import { SEALED, guess, smallStars, stars } from "../stars.js";
import { ENDINGS, dayOf, minutes, quoted, timeOf, titleOf } from "../words.js";

const TYPING_MS = 250;
const NOTHING = "Nothing yet. Rated plays are kept here, and the others too once learning or picks are on.";
const screen = byId("screen-history");

// Newest first. Each knows the `before` of its page, by which it can be read again.
let rows = [];
let older = null;
let typing = null;
let search = "";
// By day: its heading and its list.
let days = new Map();

function fetchPage(before) {
  const query = new URLSearchParams({ with: "curve", search });
  if (before) query.set("before", before);
  return get(`plays?${query}`);
}

function facts(play) {
  if (play.id === daemon.status.track?.play) return "It has not ended yet.";
  return [
    play.heard_s ? `Headset on for ${minutes(play.heard_s)}.` : "Heard without the headset.",
    play.eeg_s > 0 && `${minutes(play.eeg_s)} of EEG recorded.`,
    ENDINGS[play.ending],
    play.undone > 0 && `You undid its ${play.action}.`,
  ].filter(Boolean).join(" ");
}

function briefGuess(play) {
  if (!play.liking) return el("span", { class: "brief" }, play.sealed && "guess sealed");
  const unseen = (text) => el("span", { class: "unseen" }, text);
  const doubt = !play.validated && [el("span", { "aria-hidden": "true" }, "?"), unseen(", not validated")];
  const figure = el("span", {}, unseen("guessed "), play.liking.toFixed(1), doubt);
  return el("span", { class: "brief" }, curve(play.curve, play.validated), figure);
}

function makeRow(play, before) {
  const [summary, opened, about] = [el("summary"), el("div", { class: "opened" }), el("div")];
  const details = el("details", { ontoggle: () => draw() }, summary, opened);
  const undo = el("button", { onclick: () => (summary.focus(), unrate(row.play)) });
  const rating = stars((given) => rate(row.play, given));
  const row = { play, before, element: el("li", {}, details), draw };
  function draw() {
    const { play } = row;
    show(
      summary,
      el("span", { class: "name" }, el("bdi", {}, titleOf(play))),
      smallStars(play.rating),
      el("span", { class: "by muted" }, timeOf(play.started), play.artist && [" · ", el("bdi", {}, play.artist)]),
      briefGuess(play),
    );
    if (!details.open) return;
    if (!opened.firstChild) {
      const eraser = el("button", { class: "danger", onclick: () => confirmErasing(row) }, "Erase");
      opened.append(rating.element, about, el("p", { class: "row" }, undo, eraser));
    }
    rating.update(play);
    const line = play.liking ? guess("Guessed", play.liking, play.validated) : play.sealed && SEALED;
    show(about, line && el("p", { class: "guess" }, line), likingChart(play), el("p", { class: "muted" }, facts(play)));
    undo.hidden = !play.rating || waitingRating(play) !== null;
    const replaced = play.replaced_ratings.at(-1);
    show(undo, replaced ? `Undo: back to ${replaced}` : "Remove the rating");
  }
  draw();
  return row;
}

/** Makes a change above the open row in view, if there is one, without moving its stars from under a thumb. */
function keepingPlace(change) {
  const topOf = (element) => element.getBoundingClientRect().top;
  const isInView = (element) => topOf(element) > 0 && topOf(element) < innerHeight;
  const anchor = [...screen.querySelectorAll("[open] .stars")].find(isInView);
  const top = anchor && topOf(anchor);
  change();
  if (anchor?.isConnected) scrollBy(0, topOf(anchor) - top);
}

function drawNote() {
  const doubted = rows.some(({ play }) => play.liking && !play.validated);
  const empty = search ? "No play matches that." : NOTHING;
  show(byId("history-note"), rows.length ? doubted && "A guess with ? is not validated, and may be noise." : empty);
}

function layOut() {
  const byDay = new Map();
  for (const { play, element } of rows) {
    const day = dayOf(play.started);
    byDay.set(day, [...(byDay.get(day) ?? []), element]);
  }
  const partsOf = (day) => days.get(day) ?? [el("h2", { class: "day" }, day), el("ul", { class: "card list" })];
  days = new Map([...byDay.keys()].map((day) => [day, partsOf(day)]));
  keepingPlace(() => {
    for (const [day, [, list]] of days) arrange(list, byDay.get(day));
    arrange(byId("plays"), [...days.values()].flat());
    drawNote();
  });
  byId("older").hidden = !older;
}

function refresh(page) {
  keepingPlace(() => {
    for (const play of page.plays) {
      const row = rows.find((each) => each.play.id === play.id);
      if (row) Object.assign(row, { play }).draw();
    }
    drawNote();
  });
}

function fail(error) {
  show(byId("history-note"), "The plays could not be read. ", error.status && prose(error.message));
}

const load = latestOnly(fetchPage, (page, before) => {
  const added = page.plays.reverse().map((play) => makeRow(play, before));
  [rows, older] = [before ? [...rows, ...added] : added, page.before];
  layOut();
  if (before) added[0]?.element.querySelector("summary").focus({ preventScroll: true });
}, fail);

/** Takes in what is new, without closing what the listener has open. */
const catchUp = latestOnly(() => fetchPage(null), (page) => {
  const known = new Map(rows.map((row) => [row.play.id, row]));
  if (!known.has(page.plays[0]?.id)) return load(null);
  refresh(page);
  const newest = page.plays.reverse().map((play) => known.get(play.id) ?? makeRow(play, null));
  const earlier = rows.slice(rows.indexOf(newest.at(-1)) + 1);
  // Those that have slipped off the first page are on the next.
  for (const row of earlier) row.before ??= page.before;
  rows = [...newest, ...earlier];
  layOut();
}, fail);

function confirmErasing(row) {
  const dialog = byId("confirm");
  show(byId("confirm-name"), quoted(row.play));
  dialog.returnValue = "";
  dialog.onclose = async () => {
    if (dialog.returnValue !== "erase" || !(await tryTo("erase that play", () => erase(row.play.id)))) return;
    const place = rows.indexOf(row);
    rows = rows.filter((other) => other !== row);
    layOut();
    say(`Erased ${quoted(row.play)}.`);
    (rows[place]?.element.querySelector("summary") ?? screen.querySelector("h1")).focus({ preventScroll: true });
  };
  dialog.showModal();
}

export function open() {
  search = byId("search").value;
  load(null);
}

onChange(
  (status) => [status.listener, status.track?.play, status.last_rating, status.learn],
  () => screen.hidden || catchUp(),
);
on("rated", (answer) => {
  const row = !screen.hidden && rows.find(({ play }) => play.id === answer.track.play);
  if (!row) return;
  row.play.rating = answer.rating;
  fetchPage(row.before).then(refresh, fail);
});
on("taps", () => screen.hidden || rows.forEach((row) => row.draw()));
byId("older").addEventListener("click", () => load(older));
byId("search").addEventListener("input", () => {
  clearTimeout(typing);
  typing = setTimeout(open, TYPING_MS);
});
