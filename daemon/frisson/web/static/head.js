// The sensors on a head seen from above, and what to do about the headset.

import { daemon } from "./daemon.js";
import { el, prose, svg } from "./dom.js";
import { capitalised, listOf } from "./words.js";

const RADIUS = 50;
const MOST_NAMED = 4;
// The 10-10 system's rows, from front to back.
const ROWS = { FP: 0, AF: 1, F: 2, FC: 3, FT: 3, C: 4, T: 4, CP: 5, TP: 5, P: 6, PO: 7, O: 8 };
const OLD_NAMES = { T3: "T7", T4: "T8", T5: "P7", T6: "P8", A1: "TP9", A2: "TP10", M1: "TP9", M2: "TP10" };
const MARKS = { good: "M-3.5 0l2.5 2.5L3.5-3", fair: "M-4 .5q2-3.5 4-.5t4-.5", bad: "M0-4V.5M0 4v0" };
const NOSE_AND_EARS = "M-9-48Q-4-52 0-60 4-52 9-48zM-49-12c-11-5-12 24 0 24zM49-12c11-5 12 24 0 24z";
const CAUSES = { mains_hum: "mains hum", loose_sensor: "loose", lost_packets: "signal lost", flat_signal: "no signal" };
const STOPPED = { stalled: "The signal has stopped.", wrong_rate: "Wrong sampling rate." };
const FINDING = {
  ble: "Switch your Muse on, and close any app that is connected to it.",
  osc: "Start the OSC stream in your headset’s app.",
  lsl: "Start the LSL stream in your headset’s app.",
};

/** A sensor's place, in head radii from the crown, or null if its name does not say. */
function placeOf(name) {
  const upper = name.toUpperCase();
  const [, letters, number] = /^([A-Z]{1,2}?)(\d+|Z)$/.exec(OLD_NAMES[upper] ?? upper) ?? [];
  const row = ROWS[letters];
  if (row === undefined) return null;
  const midline = 0.2 * (row - 4);
  if (number === "Z") return [0, midline];
  const angle = ((row + 1) * Math.PI) / 10;
  const [x, y] = [0.8 * Math.sin(angle) * (number % 2 ? -1 : 1), -0.8 * Math.cos(angle)];
  const outward = row % 8 ? Math.ceil(number / 2) / 4 : 1;
  return outward > 1 ? [1.2 * x, 1.2 * y] : [outward * x, midline + outward * (y - midline)];
}

function inWords(name) {
  const [x, y] = placeOf(name) ?? [0, 0];
  const part = y < -0.55 ? "forehead" : Math.abs(x) > 0.85 ? "ear" : null;
  return part && x ? `${x < 0 ? "left" : "right"} ${part} (${name})` : name;
}

function stateOf(status, name) {
  const contact = daemon.link !== "offline" && status.contact?.[name];
  if (!contact) return "off";
  return status.faults?.[name] || !["good", "fair", "settling"].includes(contact) ? "bad" : contact;
}

export function head() {
  const { status } = daemon;
  const names = status.contact ? Object.keys(status.contact) : status.channels;
  const unplaced = names.filter((name) => !placeOf(name));
  const size = names.length > 20 ? 0.45 : names.length > 6 ? 0.72 : 1;
  // Sensors whose names give no place stand in a ring, in their order.
  const ring = unplaced.length > 6 ? 0.75 : 0.5;
  const sensor = (name) => {
    const turn = (2 * Math.PI * (unplaced.indexOf(name) + 0.5)) / unplaced.length;
    const [x, y] = placeOf(name) ?? [-ring * Math.sin(turn), -ring * Math.cos(turn)];
    const state = stateOf(status, name);
    const below = { x: -6 * x, y: y > 0.5 || (y < -0.2 && !placeOf(name)) ? -13 : 20 };
    const label = Math.abs(x) > 0.75 ? { x: -23 * Math.sign(x), y: 3.5 } : below;
    return svg(
      "g",
      { class: `sensor ${state}`, transform: `translate(${RADIUS * x} ${RADIUS * y}) scale(${size})` },
      svg("title", {}, name),
      svg("circle", { r: 9 }),
      MARKS[state] && svg("path", { d: MARKS[state] }),
      size === 1 && svg("text", label, name.slice(0, 5)),
    );
  };
  const states = names.map((name) => `${inWords(name)}: ${stateOf(status, name)}`);
  return svg(
    "svg",
    { viewBox: "-60 -62 120 116", role: "img", "aria-label": `Sensors. ${states.join("; ")}.` },
    svg("path", { class: "outline", d: NOSE_AND_EARS }),
    svg("circle", { class: "outline", r: RADIUS }),
    names.map(sensor),
  );
}

const advice = (lead, rest, bad = false) => [el("b", { class: bad && "bad" }, lead), " ", rest && prose(rest)];

/** What the headset needs, most urgent first. There is always something to say. */
export function headsetAdvice() {
  const { status, link } = daemon;
  if (link === "offline") return [advice("No word from the headset.", "Stars that you tap meanwhile are sent later")];
  if (status.headset === "connecting") return [advice("Connecting to the headset…", status.problem ?? status.device)];
  if (status.headset !== "streaming") {
    const stopped = STOPPED[status.headset];
    return [advice(stopped ?? "Looking for the headset…", status.problem ?? FINDING[status.source], Boolean(stopped))];
  }
  const faults = Object.entries(status.faults ?? {});
  const found = [...new Set(faults.map(([, fault]) => fault.cause))].map((cause) => {
    const sensors = faults.filter(([, fault]) => fault.cause === cause);
    const names = sensors.map(([name]) => (sensors.length > 2 ? name : inWords(name)));
    const where = names.length > MOST_NAMED ? `${names.length} sensors` : listOf(names);
    return advice(`${capitalised(where)}: ${CAUSES[cause] ?? cause}.`, sensors[0][1].remedy, true);
  });
  if (status.problem) found.unshift(advice("There is a problem.", status.problem, true));
  if (found.length) return found;
  const states = Object.keys(status.contact).map((name) => stateOf(status, name));
  if (states.includes("settling") || states.includes("bad")) return [advice("Settling.", "Hold still a moment")];
  if (states.includes("fair")) return [advice("The signal is usable.", "Relax your jaw and forehead to improve it")];
  return [advice("Every sensor has good contact.")];
}
