// The last half minute of each rhythm, drawn against its own usual level.

import { pathOf } from "./charts.js";
import { el, show, svg } from "./dom.js";
import { capitalised } from "./words.js";

const BANDS = ["delta", "theta", "alpha", "beta", "gamma"];
const SECONDS = 30;
// A trace spans from half its median to twice it.
const REACH = Math.log(2);

/** Fills a list, and gives a function that takes each second's microvolts, or null for none. */
export function rhythms(list) {
  const rows = BANDS.map((band) => {
    const [path, value] = [svg("path", { class: "trace" }), el("span", {}, "–")];
    const drawing = svg("svg", { viewBox: "0 0 100 20", preserveAspectRatio: "none", "aria-hidden": "true" }, path);
    list.append(el("li", {}, el("span", {}, capitalised(band)), drawing, value));
    return { band, path, value, logs: Array(SECONDS).fill(null) };
  });
  return (microvolts) => {
    for (const { band, path, value, logs } of rows) {
      const level = microvolts?.[band];
      const log = level ? Math.log(level) : null;
      logs.shift();
      logs.push(log === null ? null : (log + (logs.at(-1) ?? log)) / 2);
      const known = logs.filter((each) => each !== null).sort((a, b) => a - b);
      const height = (each) => 10 - 9 * Math.max(-1, Math.min(1, (each - known[known.length >> 1]) / REACH));
      const points = logs.map((each, second) => each !== null && [1 + (98 * second) / (SECONDS - 1), height(each)]);
      path.setAttribute("d", pathOf(points));
      show(value, level ? `${level.toFixed(level < 9.95 ? 1 : 0)} µV` : "–");
    }
  };
}
