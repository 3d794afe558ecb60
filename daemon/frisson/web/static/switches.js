// Every input with `data-switch` shows and sets that switch of the current listener.

import { daemon, on, request } from "./daemon.js";
import { tryTo, warn } from "./notices.js";

const inputs = [...document.querySelectorAll("[data-switch]")];
const changing = new Set();

function draw() {
  for (const input of inputs) {
    const name = input.dataset.switch;
    if (!changing.has(name)) input.checked = name === "record" ? daemon.status.recording.on : daemon.status[name];
  }
}

async function change({ target }) {
  const name = target.dataset.switch;
  changing.add(name);
  const answer = await tryTo("change that", () => request(name, { on: target.checked }));
  changing.delete(name);
  if (!answer) draw();
  if (answer?.saved === false) warn("unsaved", "That could not be saved, so it holds only until Frisson restarts.");
}

for (const input of inputs) input.addEventListener("change", change);
on("status", draw);
