// The daemon's codes and figures, in the listener's words.

const QUOTED_LENGTH = 60;

export const titleOf = (play) => play.title || play.track || play.id;

/** A title for a sentence: cut short, and isolated so that right-to-left text cannot reorder the rest. */
export function quoted(play) {
  const letters = [...titleOf(play)];
  return `“\u2068${letters.slice(0, QUOTED_LENGTH).join("")}${letters.length > QUOTED_LENGTH ? "…" : ""}\u2069”`;
}

export const counted = (count, noun) => `${count.toLocaleString("en")} ${noun}${count === 1 ? "" : "s"}`;
export const listOf = (parts) => new Intl.ListFormat("en-GB").format(parts);
export const capitalised = (text) => text[0].toUpperCase() + text.slice(1);
export const minutes = (seconds) => `${Math.floor(seconds / 60)}:${String(seconds % 60).padStart(2, "0")}`;

export const timeOf = (unixTime) =>
  new Date(1000 * unixTime).toLocaleTimeString(undefined, { hour: "numeric", minute: "2-digit" });

export function dayOf(unixTime, length = "long") {
  const day = new Date(1000 * unixTime);
  const today = new Date();
  const ago = Math.round((today.setHours(12, 0, 0, 0) - day.setHours(12, 0, 0, 0)) / 864e5);
  if (ago === 0 || ago === 1) return ago ? "Yesterday" : "Today";
  const year = day.getFullYear() === today.getFullYear() ? undefined : "numeric";
  return day.toLocaleDateString("en-GB", { weekday: length, day: "numeric", month: length, year });
}

export const NO_GUESS = {
  no_model: "No guess while learning is off.",
  no_signal: "No guess without the headset.",
  wrong_rate: "No guess: the signal comes at the wrong rate.",
  wrong_channels: "No guess: the model is for another headset.",
  bad_contact: "No guess: too few sensors are in contact.",
  no_music: "No guess while the music is off.",
  resting: "Taking a baseline in silence.",
  no_rest: "No guess: first, a minute of silence.",
  no_reference: "No guess for a sitting’s first track.",
  warming_up: "Listening…",
  too_little_signal: "No guess: too little clean signal.",
  labels_only: "No guess: this model is not about liking.",
  model_failed: "No guess: the model failed.",
};

export const NOT_ACTING = {
  no_model: "Nothing can be skipped yet, since there is no model.",
  not_validated: "Nothing is skipped until a model is validated, which takes a strong effect.",
  failing: "Nothing is skipped, since the model no longer beats chance.",
  no_thresholds: "Nothing is skipped, since the model is not sure enough of any score.",
  missing_sensors: "Nothing is skipped with the sensors that work just now.",
  simulated: "Nothing is skipped, since this model comes from a simulated listener and not from you.",
};

export const NOT_PICKING = {
  not_playing: "Play something, and a pick will follow it.",
  own_choice: "Your own choice plays next.",
  radio: "No picks during radio.",
  album: "No picks while an album plays through.",
  no_candidates: "There is nothing to pick from yet. Play and rate a few songs.",
  cannot_queue: "This player cannot queue a pick.",
};

export const ENDINGS = {
  finished: "Heard to the end.",
  skipped: "You skipped it.",
  auto_skipped: "Frisson skipped it.",
};
