// Five stars to tap, and what is shown of the guess beside them.

import { curve } from "./charts.js";
import { el, svg } from "./dom.js";
import { waitingRating } from "./ratings.js";
import { quoted } from "./words.js";

const RATINGS = [1, 2, 3, 4, 5];
const star = (attributes = {}) =>
  svg("svg", { "aria-hidden": "true", ...attributes }, svg("use", { href: "#i-star" }));

/** `onTap` gets the rating. Call `update` with the play before showing `element`. */
export function stars(onTap) {
  const buttons = RATINGS.map((rating) =>
    el("button", { "aria-label": `${rating} of 5`, onclick: () => onTap(rating) }, star()),
  );
  const element = el("div", { class: "stars", role: "group" }, buttons);
  function update(play) {
    const waiting = waitingRating(play);
    const rating = Math.round(waiting ?? play.rating ?? 0);
    element.setAttribute("aria-label", `Rate ${quoted(play)}${waiting ? ", not stored yet" : ""}`);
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

export const validity = (validated) =>
  el("span", { class: validated ? "badge ok" : "badge" }, validated ? "validated" : "not validated");

/** A liking, which never shows without saying whether it is validated. */
export const guess = (label, liking, validated, likings = []) => [
  el("b", {}, `${label} ${liking.toFixed(1)}`),
  " ",
  validity(validated),
  curve(likings, validated),
];
