// The songs that the listener is likeliest to enjoy, and the one that is queued.

import { get, latestOnly, on, onChange } from "../daemon.js";
import { byId, el, prose, show } from "../dom.js";
import { NOT_PICKING, titleOf } from "../words.js";

const WORTH_PLAYING = 2.5;
const NOTHING = "Nothing yet. Play and rate a few songs.";
const screen = byId("screen-picks");

const named = (pick) => [
  el("p", { class: "name" }, el("bdi", {}, titleOf(pick))),
  el("p", { class: "by muted" }, el("bdi", {}, pick.artist)),
  el("p", { class: "why" }, pick.why),
];

function drawPicks({ picks: ranked, problem }) {
  const picks = ranked.filter((pick) => pick.estimate >= WORTH_PLAYING);
  const estimate = (pick) => el("p", { class: "estimate" }, el("b", {}, pick.estimate.toFixed(1)), " expected");
  show(byId("pick-list"), picks.map((pick) => el("li", {}, named(pick), estimate(pick))));
  const note = picks.length ? "Each figure is the rating that you are expected to give." : NOTHING;
  show(byId("picks-note"), note, problem && [" ", prose(problem)]);
  // A file holds what the screen shows.
  for (const link of byId("exports").children) link.search = `format=${link.dataset.format}&limit=${picks.length}`;
  byId("exports").hidden = !picks.length;
}

function drawNext({ pick_next: isOn, pick, not_picking: whyNot, pick_problem: problem }) {
  if (isOn && pick) show(byId("up-next"), el("h2", { class: "day" }, "Up next"), named(pick));
  else show(byId("up-next"), isOn && (problem ? prose(problem) : (NOT_PICKING[whyNot] ?? "Choosing…")));
}

const load = latestOnly(() => get("picks"), drawPicks, (error) => {
  show(byId("picks-note"), "The picks could not be worked out. ", error.status && prose(error.message));
});

export function open() {
  if (!byId("pick-list").firstChild) show(byId("picks-note"), "Working them out…");
  byId("exports").hidden = !byId("pick-list").firstChild;
  load();
}

on("status", drawNext);
onChange((status) => [status.listener, status.last_rating, status.share_stars], () => screen.hidden || load());
