// Five stars to tap, and what is shown of the guess beside them.

import { curve } from "./charts.js";
import { el, svg } from "./dom.js";
import { rate, waitingRating } from "./ratings.js";
import { titleOf } from "./words.js";

const RATINGS = [1, 2, 3, 4, 5];
const star = (attributes = {}) =>
  svg("svg", { "aria-hidden": "true", ...attributes }, svg("use", { href: "#i-star" }));

/** `mayRate` can turn a tap down. Call `update` with the play before showing `element`. */
export function stars(mayRate = () => true) {
  let play = null;
  const buttons = RATINGS.map((rating) =>
    el("button", { "aria-label": `${rating} of 5`, onclick: () => mayRate() && rate(play, rating) }, star()),
  );
  const element = el("div", { class: "stars", role: "group" }, buttons);
  function update(shown) {
    play = shown;
    const waiting = waitingRating(play);
    const rating = Math.round(waiting ?? play.rating ?? 0);
    element.setAttribute("aria-label", `Rate ${titleOf(play)}${waiting ? ", not stored yet" : ""}`);
    element.classList.toggle("waiting", waiting !== null);
    buttons.forEach((button, index) => {
      button.classList.toggle("lit", index < rating);
      button.setAttribute("aria-pressed", index + 1 === rating);
    });
  }
  return { element, update };
}

export function smallStars(rating) {
  if (!rating) return el("span", { class: "brief" }, "not rated");
  const lit = RATINGS.map((each) => star({ class: each <= Math.round(rating) && "lit" }));
  return el("span", { class: "small-stars", role: "img", "aria-label": `Rated ${rating} of 5` }, lit);
}

export const SEALED = "The guess is sealed until you rate.";

/** A liking, which never shows without saying whether it is validated. */
export const guess = (label, liking, validated, likings = []) => [
  el("b", {}, `${label} ${liking.toFixed(1)}`),
  " ",
  el("span", { class: validated ? "badge ok" : "badge" }, validated ? "validated" : "not validated"),
  curve(likings, validated),
];
