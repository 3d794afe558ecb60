// Stored plays, newest first, each with its stars and its liking.

import { curve, likingChart } from "../charts.js";
import { erase, get, latestOnly, on, onChange } from "../daemon.js";
import { byId, el, prose, show } from "../dom.js";
import { say, tryTo } from "../notices.js";
import { unrate, waitingRating } from "../ratings.js";
import { SEALED, guess, smallStars, stars } from "../stars.js";
import { ENDINGS, dayOf, minutes, timeOf, titleOf } from "../words.js";

const TYPING_MS = 250;
const screen = byId("screen-history");

// Newest first. Each knows the `before` of its page, by which it can be read again.
let rows = [];
let older = null;
let typing = null;

function fetchPage(before) {
  const query = new URLSearchParams({ with: "curve", search: byId("search").value });
  if (before) query.set("before", before);
  return get(`plays?${query}`);
}

function facts(play) {
  return [
    play.heard_s ? `Headset on for ${minutes(play.heard_s)}.` : "Heard without the headset.",
    play.eeg_s > 0 && `${minutes(play.eeg_s)} of EEG recorded.`,
    ENDINGS[play.ending],
    play.undone > 0 && `You undid its ${play.action}.`,
  ].filter(Boolean).join(" ");
}

function briefGuess(play) {
  if (!play.liking) return el("span", { class: "brief" }, play.sealed && "guess sealed");
  const doubt = !play.validated && [el("span", { "aria-hidden": "true" }, "?"), el("span", { class: "unseen" }, ", not validated")];
  const figure = el("span", {}, el("span", { class: "unseen" }, "guessed "), play.liking.toFixed(1), doubt);
  return el("span", { class: "brief" }, curve(play.curve, play.validated), figure);
}

function makeRow(play, before) {
  const [summary, opened, about] = [el("summary"), el("div", { class: "opened" }), el("div")];
  const details = el("details", { ontoggle: () => draw() }, summary, opened);
  const undo = el("button", { onclick: () => (summary.focus(), unrate(row.play)) });
  const rating = stars();
  const row = { play, before, element: el("li", {}, details), draw };
  function draw() {
    const { play } = row;
    show(
      summary,
      el("bdi", { class: "name" }, titleOf(play)),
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
    show(undo, play.replaced_ratings.length ? `Undo: back to ${play.replaced_ratings.at(-1)}` : "Remove the rating");
  }
  draw();
  return row;
}

/** Lays the rows out by day. The focus stays where it was. */
function layOut() {
  const focused = document.activeElement;
  const parts = [];
  for (const { play, element } of rows) {
    const day = dayOf(play.started);
    if (day !== parts.at(-2)?.textContent) parts.push(el("h2", { class: "day" }, day), el("ul", { class: "card list" }));
    parts.at(-1).append(element);
  }
  byId("plays").replaceChildren(...parts);
  focused?.focus({ preventScroll: true });
  byId("older").hidden = !older;
  const doubted = rows.some(({ play }) => play.liking && !play.validated);
  const empty = byId("search").value ? "No play matches that." : "Nothing yet. Rated plays are kept here, and the others too once learning or picks are on.";
  show(byId("history-note"), rows.length ? doubted && "A guess with ? is not validated, and may be noise." : empty);
}

function refresh(page) {
  for (const play of page.plays) {
    const row = rows.find((each) => each.play.id === play.id);
    if (row) Object.assign(row, { play }).draw();
  }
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
  const next = [...newest, ...earlier];
  if (next.length === rows.length && next.every((row, index) => row === rows[index])) return;
  rows = next;
  layOut();
}, fail);

function confirmErasing(row) {
  const dialog = byId("confirm");
  show(byId("confirm-name"), `“${titleOf(row.play)}”`);
  dialog.returnValue = "";
  dialog.onclose = async () => {
    if (dialog.returnValue !== "erase" || !(await tryTo("erase that play", () => erase(row.play.id)))) return;
    const place = rows.indexOf(row);
    rows = rows.filter((other) => other !== row);
    layOut();
    say(`Erased ${titleOf(row.play)}.`);
    (rows[place]?.element.querySelector("summary") ?? screen.querySelector("h1")).focus({ preventScroll: true });
  };
  dialog.showModal();
}

export function open() {
  load(null);
}

onChange((status) => [status.listener, status.track?.play, status.last_rating, status.learn], () => screen.hidden || catchUp());
on("rated", (answer) => {
  const row = !screen.hidden && rows.find(({ play }) => play.id === answer.track.play);
  if (!row) return;
  row.play.rating = answer.rating;
  fetchPage(row.before).then(refresh, fail);
});
on("taps", () => rows.forEach((row) => row.draw()));
byId("older").addEventListener("click", () => load(older));
byId("search").addEventListener("input", () => {
  clearTimeout(typing);
  typing = setTimeout(open, TYPING_MS);
});
