// What is known of whether the signal follows the liking, and how far off an answer is.

import { evidenceChart, guessChart } from "../charts.js";
import { daemon, get, latestOnly, onChange } from "../daemon.js";
import { byId, el, prose, show } from "../dom.js";
import { validity } from "../stars.js";
import { NOT_ACTING, counted } from "../words.js";

const screen = byId("screen-learning");
const HEADLINES = {
  learning: "Still finding out",
  detected: "An effect is detected",
  validated: "Validated",
  not_found: "No effect was found",
};
const BUNDLE_STATES = {
  learning: "The running test has no answer for it yet",
  detected: "It has passed the running test",
  not_found: "The running test has found nothing in it",
};

const muted = (...text) => el("p", { class: "muted" }, text);
const figure = (name, value) => el("div", {}, el("dt", {}, name), el("dd", {}, value));

function evidenceOf({ evidence }) {
  if (evidence >= 1e5) return "over 100,000";
  if (evidence < 1e-3) return "under 0.001";
  // Rounded to 20, it would seem to have passed.
  if (evidence > 19 && evidence < 20) return "19";
  return evidence.toLocaleString("en", { maximumSignificantDigits: 2 });
}

function verdict(learning) {
  if (!learning) {
    return [
      el("h2", {}, "Learning is off"),
      el("p", {}, "Frisson can test whether your EEG follows how much you like a track. ",
        "That takes hundreds of ratings, and the answer may well be no."),
      el("p", {}, el("a", { class: "button", href: "#setup" }, "Switch it on in Set-up")),
    ];
  }
  const { tested, tracks_needed: needed, r, r_interval: interval } = learning;
  const settled = !learning.catching_up;
  return [
    el("h2", {}, settled ? HEADLINES[learning.state] : "Catching up"),
    el("p", {}, prose(learning.summary)),
    settled && needed > 0 &&
      el("progress", { max: tested + needed, value: tested, "aria-label": "Roughly how far towards an answer" }),
    el(
      "dl",
      { class: "figures" },
      figure("Ratings", learning.ratings.toLocaleString("en")),
      figure("Tested", tested.toLocaleString("en")),
      figure("Evidence", evidenceOf(learning)),
      r !== null && figure("Correlation", r.toFixed(2)),
    ),
    interval && muted(
      `The true correlation is probably between ${interval[0].toFixed(2)} and ${interval[1].toFixed(2)}. `,
      "At 0 the guesses are worthless, and at 1 perfect; 0.1 to 0.3 is what to expect.",
    ),
  ];
}

function bundle({ model, learning, not_acting: notActing }) {
  const tested = learning?.bundle;
  return model && [
    el("h2", {}, "The installed model ", validity(model.validated)),
    el("p", {}, `It gives the guesses, by the method ${model.method}. ${model.validation.summary}`),
    tested && el("p", {}, BUNDLE_STATES[tested.state],
      `: the evidence is ${evidenceOf(tested)} after ${counted(tested.tested, "track")}.`),
    notActing && muted(NOT_ACTING[notActing]),
  ];
}

function drawCharts({ evidence, guesses }) {
  show(
    byId("evidence"),
    el("h2", {}, "The evidence"),
    evidence.length > 0 && evidenceChart(evidence),
    muted("It rises when guesses come true, and falls when they do not. ",
      "By luck alone it reaches 20 for about one listener in twenty, however often they look."),
  );
  const validated = daemon.status.learning?.state === "validated";
  show(
    byId("guesses"),
    el("h2", {}, "Guesses against ratings"),
    guesses.length > 0 && guessChart(guesses),
    guesses.length
      ? muted(`Each dot is a guess made before you rated${validated ? "" : ", and is not validated"}. `,
        "The bars are their means, which climb to the right if the guesses work.")
      : muted("None yet. Rate a few tracks in one sitting, each after half a minute with the headset on."),
  );
}

const load = latestOnly(() => get("learning"), drawCharts);

export function open() {
  const { status } = daemon;
  show(byId("verdict"), verdict(status.learning));
  show(byId("bundle"), bundle(status));
  byId("bundle").hidden = !status.model;
  byId("evidence").hidden = byId("guesses").hidden = !status.learning;
  if (status.learning) load();
}

onChange(
  (status) => [status.listener, status.learning, status.model, status.not_acting],
  () => screen.hidden || open(),
);
