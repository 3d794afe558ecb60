// Chooses the screen, and keeps the frame around it true.

import { connect, daemon, on } from "./daemon.js";
import { byId, prose, show } from "./dom.js";
import { notify, warn, withdraw } from "./notices.js";
import * as history from "./screens/history.js";
import * as learning from "./screens/learning.js";
import * as now from "./screens/now.js";
import * as picks from "./screens/picks.js";
import * as setup from "./screens/setup.js";
import "./switches.js";

const SCREENS = { now, history, picks, learning, setup };
const navigation = document.querySelector("nav");
let shown = "connecting";
let storageProblem = null;

function chosen() {
  if (daemon.link === "locked") return "locked";
  if (!daemon.status) return "connecting";
  if (setup.isFirstVisit()) return "setup";
  const name = location.hash.slice(1);
  return Object.hasOwn(SCREENS, name) ? name : "now";
}

function route() {
  const name = chosen();
  navigation.hidden = !(name in SCREENS) || setup.isFirstVisit();
  if (name === shown) return;
  const screen = byId(`screen-${name}`);
  byId(`screen-${shown}`).hidden = true;
  screen.hidden = false;
  byId("confirm").close();
  shown = name;
  for (const link of navigation.children) {
    if (link.hash === `#${name}`) link.setAttribute("aria-current", "page");
    else link.removeAttribute("aria-current");
  }
  SCREENS[name]?.open();
  const heading = screen.querySelector("h1");
  document.title = `${heading.textContent} · Frisson`;
  heading.focus({ preventScroll: true });
  scrollTo(0, 0);
}

function drawLink(link) {
  byId("who").hidden = link === "locked";
  if (link === "online") withdraw("token");
  if (link !== "offline") withdraw("offline");
  else notify("offline", ["Frisson is out of reach. Trying again… ", daemon.problem && prose(daemon.problem)]);
  route();
}

function drawFrame() {
  const { status, score } = daemon;
  show(byId("who"), status.listener !== "default" && status.listener);
  const simulated = status.source === "simulate" || status.model?.simulated || status.learning?.simulated;
  byId("simulated").hidden = !(simulated || score?.simulated);
}

/** Says each problem with the stored data once, on whichever screen is open. */
function drawStorageProblem() {
  const { problem } = daemon.status.recording;
  if (problem === storageProblem) return;
  storageProblem = problem;
  if (problem) warn("storage", prose(problem));
  else withdraw("storage");
}

function refuseToken() {
  warn("token", "That link is wrong, or has been revoked.");
}

function unlock(text) {
  const [, encoded] = /#token=(\S*)/.exec(text) ?? [];
  let token = text.trim();
  try {
    if (encoded) token = decodeURIComponent(encoded);
  } catch {
    token = encoded;
  }
  if (/^[!-~]+$/.test(token)) return connect(token);
  refuseToken();
  connect();
}

/** The token comes after the #, which a browser sends to no server. It is taken out at once. */
function takeToken() {
  const { hash, pathname } = location;
  if (!hash.startsWith("#token=")) return false;
  window.history.replaceState(null, "", pathname);
  unlock(hash);
  return true;
}

on("link", drawLink);
on("status", drawFrame);
on("status", drawStorageProblem);
on("score", drawFrame);
on("wrong-token", refuseToken);
on("set-up", route);
addEventListener("hashchange", () => (takeToken(), route()));
byId("unlock").addEventListener("submit", (event) => {
  event.preventDefault();
  unlock(byId("link").value);
  byId("link").value = "";
});
if (!takeToken()) connect();
