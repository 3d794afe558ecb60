// Who is listening, what may be stored, the headset and the player. A first visit takes them in turn.

import { daemon, get, latestOnly, on, onChange, request, tell } from "../daemon.js";
import { arrange, byId, el, prose, show, stored } from "../dom.js";
import { head, headsetAdvice } from "../head.js";
import { mention, say, tryTo } from "../notices.js";
import { NOT_ACTING, capitalised, quoted } from "../words.js";

const NAMELESS = "default";
const RESULTS = { ok: "OK", note: "Note", failed: "Failed" };
const screen = byId("screen-setup");
const cards = [...screen.querySelectorAll("[data-step]")];

// Null once this browser has been through the steps.
let step = stored.get("set-up") ? null : 0;
let checked = { findings: [], osc: null, mpd: false };

export const isFirstVisit = () => step !== null;

function drawSteps() {
  const first = isFirstVisit();
  cards.forEach((card, index) => (card.hidden = first && index !== step));
  show(screen.querySelector("h1"), first ? "Welcome" : "Set-up");
  show(byId("step"), `Step ${step + 1} of ${cards.length}`);
  show(byId("onward"), step === cards.length - 1 ? "Start listening" : "Next");
  byId("step").hidden = byId("steps").hidden = !first;
  byId("checks").hidden = byId("add-listener").hidden = first;
  byId("back").hidden = !step;
}

function goTo(next) {
  step = next < cards.length ? next : null;
  drawSteps();
  if (isFirstVisit()) return cards[step].querySelector("h2").focus();
  stored.set("set-up", true);
  history.replaceState(null, "", "#now");
  tell("set-up");
}

async function choose(name) {
  const answer = await tryTo("change the listener", () => request("listener", { name }));
  if (answer) {
    byId("name").value = "";
    say(`${answer.name} is listening.`);
  }
  return answer;
}

async function submitName() {
  const name = byId("name").value.trim();
  if (name && !(await choose(name))) return;
  if (step === 0) goTo(1);
}

function drawListeners({ listener, listeners, rated_tracks: rated, model }) {
  const isBlank = listeners.length === 1 && listener === NAMELESS && !rated && !model;
  const row = byId("listeners");
  const button = (name) =>
    [...row.children].find(({ value }) => value === name) ??
    el("button", { type: "button", value: name, dir: "auto" }, name === NAMELESS ? "No name" : name);
  arrange(row, isBlank ? [] : listeners.map(button));
  for (const each of row.children) each.setAttribute("aria-pressed", each.value === listener);
  show(screen.querySelector('[for="name"]'), isBlank ? "Your name, if you like" : "Someone else");
}

function oscAdvice({ port, is_local: isLocal }) {
  if (isLocal) return prose('Frisson takes OSC only from its own machine. For a phone, set `osc_host = "0.0.0.0"`');
  return ["Send it to ", el("code", {}, location.hostname), ", port ", el("code", {}, String(port)), "."];
}

function drawHeadset(status) {
  const streaming = status.headset === "streaming";
  const bluetooth = checked.findings.find(({ check, result }) => check === "bluetooth" && result === "failed");
  const lines = [
    streaming && status.device && ["Found ", el("b", {}, status.device), "."],
    ...headsetAdvice(),
    !streaming && bluetooth && [el("b", { class: "bad" }, "Bluetooth:"), " ", prose(bluetooth.detail)],
    !streaming && checked.osc && oscAdvice(checked.osc),
    !streaming && "You can go on without it: stars and picks need no headset.",
  ];
  show(byId("setup-head"), head());
  show(byId("setup-advice"), lines.filter(Boolean).map((line) => el("p", {}, line)));
}

function playerAdvice({ player, player_problem: problem, track }) {
  if (problem) return [el("b", { class: "bad" }, "The player does not answer."), " ", prose(problem)];
  const connected = el("b", {}, "The player is connected.");
  if (track) return [connected, ` It is ${player === "paused" ? "paused on" : "playing"} ${quoted(track)}.`];
  if (player !== "unknown") return [connected, " Start some music when you are ready."];
  const remedy = "If it does not show here, name your player in `/etc/frisson/frisson.toml`; see docs/players.md";
  return [el("b", {}, "No player has said what is playing."), " Play a track. ", prose(remedy)];
}

function draw(status) {
  drawListeners(status);
  drawHeadset(status);
  show(byId("player"), el("p", {}, playerAdvice(status)));
  byId("sharing").hidden = !checked.mpd && !status.share_stars;
  show(byId("not-acting"), NOT_ACTING[status.not_acting] ?? "Skips what the model is sure that you dislike.");
}

function finding({ check, result, detail }) {
  const badge = el("span", { class: `badge ${result}` }, RESULTS[result]);
  return el("li", {}, badge, el("p", {}, el("b", {}, capitalised(check)), " ", prose(detail)));
}

function drawFindings(answer) {
  checked = answer;
  show(byId("findings"), checked.findings.map(finding));
  draw(daemon.status);
}

const check = latestOnly(() => get("doctor"), drawFindings);

export function open() {
  drawSteps();
  draw(daemon.status);
  check();
}

for (const kind of ["status", "link"]) on(kind, () => screen.hidden || draw(daemon.status));
onChange(
  (status) => [status.listener, status.headset, status.faults, status.player, status.learn, status.recording.on],
  () => screen.hidden || check(),
);
byId("listener").addEventListener("submit", (event) => (event.preventDefault(), submitName()));
byId("listeners").addEventListener("click", ({ target }) => target.value && choose(target.value));
byId("onward").addEventListener("click", () => (step ? goTo(step + 1) : submitName()));
byId("back").addEventListener("click", () => goTo(step - 1));
byId("check-again").addEventListener("click", async () => {
  const answer = await tryTo("check again", () => get("doctor"));
  if (!answer) return;
  drawFindings(answer);
  mention("Checked again.");
});
