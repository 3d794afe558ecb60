// Small drawings, in SVG.

import { svg } from "./dom.js";
import { counted, minutes } from "./words.js";

const DETECTED = 20;
const WIDTH = 340;

const scale = (from, to, low, high) => (value) => low + ((value - from) / (to - from || 1)) * (high - low);
const line = (kind, x1, y1, x2, y2) => svg("line", { class: kind, x1, y1, x2, y2 });
const label = (text, x, y, anchor = "middle") => svg("text", { x, y, "text-anchor": anchor }, String(text));
const gridLine = (text, y, left) => [line("grid", left, y, WIDTH, y), label(text, left - 6, y + 4, "end")];
const wholeNumbers = (low, high) => Array.from({ length: high - low + 1 }, (_, index) => low + index);
const chart = (height, description, ...parts) =>
  svg("svg", { class: "chart", viewBox: `0 0 ${WIDTH} ${height}`, role: "img", "aria-label": description }, parts);

/** A path through [x, y] points, broken wherever there is a null. */
export function pathOf(points) {
  const step = (point, index) => {
    const place = `${point[0].toFixed(1)} ${point[1].toFixed(1)}`;
    return points[index - 1] ? `L${place}` : `M${place}h0`;
  };
  return points.map((point, index) => (point ? step(point, index) : "")).join("");
}

function likingTrace(likings, validated, x, y) {
  const points = likings.map((liking, index) => liking && [x(index), y(liking)]);
  return svg("path", { class: validated ? "trace" : "trace unvalidated", d: pathOf(points) });
}

/** The liking over a track, from 1 to 5, with no axes. */
export function curve(likings, validated) {
  if (likings.filter(Boolean).length < 2) return null;
  return svg(
    "svg",
    { class: "curve", viewBox: "0 0 100 20", preserveAspectRatio: "none", "aria-hidden": "true" },
    line("level", 0, 10, 100, 10),
    likingTrace(likings, validated, scale(0, likings.length - 1, 1, 99), scale(1, 5, 19, 1)),
  );
}

export function likingChart(play) {
  const known = play.curve.filter(Boolean);
  if (known.length < 2) return null;
  const [x, y] = [scale(0, play.curve.length - 1, 16, WIDTH - 2), scale(1, 5, 78, 6)];
  return chart(
    98,
    `The liking over this track began at ${known[0].toFixed(1)}, and ended at ${known.at(-1).toFixed(1)}.`,
    [1, 3, 5].map((level) => gridLine(level, y(level), 16)),
    label("0:00", 16, 95, "start"),
    label(minutes(Math.min(play.heard_s, 3600)), WIDTH, 95, "end"),
    likingTrace(play.curve, play.validated, x, y),
  );
}

const powerOfTen = (power) =>
  Math.abs(power) < 4 ? String(+(10 ** power).toPrecision(1)) : `1e${power}`;

/** [tracks, evidence] points, on a logarithmic scale. */
export function evidenceChart(points) {
  const [tracks, evidence] = points.at(-1);
  const logs = points.map(([, value]) => Math.log10(Math.max(value, 1e-30)));
  const [low, high] = [Math.floor(Math.min(-1, ...logs)), Math.ceil(Math.max(2, ...logs))];
  const every = Math.ceil((high - low) / 5);
  const powers = wholeNumbers(low, high).filter((power) => power % every === 0);
  const last = Math.max(10 * Math.ceil(tracks / 10), 20);
  const [x, y] = [scale(0, last, 38, WIDTH - 6), scale(low, high, 158, 8)];
  const goal = y(Math.log10(DETECTED));
  return chart(
    192,
    `The evidence began at 1, and is ${+evidence.toPrecision(3)} after ${counted(tracks, "track")}. ` +
      `${DETECTED} shows an effect.`,
    powers.map((power) => gridLine(powerOfTen(power), y(power), 38)),
    line("mark", 38, goal, WIDTH, goal),
    label(`${DETECTED}: an effect`, 42, goal - 5, "start"),
    label(0, x(0), 174),
    label(last / 2, x(last / 2), 174),
    label(last, WIDTH, 174, "end"),
    label("tracks", x(last / 2), 189),
    svg("path", { class: "trace", d: pathOf(points.map(([count], index) => [x(count), y(logs[index])])) }),
    svg("circle", { class: "end", cx: x(tracks), cy: y(logs.at(-1)), r: 3.5 }),
  );
}

/** [guess, rating] pairs, with the mean guess for each number of stars. */
export function guessChart(pairs) {
  const guesses = pairs.map(([guess]) => guess);
  const [low, high] = [Math.floor(Math.min(...guesses)), Math.floor(Math.max(...guesses)) + 1];
  const [x, y] = [scale(0.5, 5.5, 38, WIDTH), scale(low, high, 158, 8)];
  const means = [1, 2, 3, 4, 5].flatMap((stars) => {
    const own = pairs.filter(([, rating]) => Math.round(rating) === stars);
    return own.length ? [[stars, own.reduce((sum, [guess]) => sum + guess, 0) / own.length]] : [];
  });
  // Spread sideways by the golden ratio, so that equal ratings do not hide each other.
  const spread = (index) => 34 * (((index * 0.618) % 1) - 0.5);
  const dot = ([guess, rating], index) =>
    svg("circle", { class: "dot", cx: x(rating) + spread(index), cy: y(guess), r: 2.8 });
  return chart(
    192,
    `Mean guess for each rating. ${means.map(([stars, mean]) => `Rated ${stars}: ${mean.toFixed(1)}.`).join(" ")}`,
    wholeNumbers(low, high).map((level) => gridLine(level, y(level), 38)),
    [1, 2, 3, 4, 5].map((stars) => label(stars, x(stars), 174)),
    label("your rating", x(3), 189),
    svg("g", { transform: "rotate(-90)" }, label("the guess", -83, 10)),
    pairs.map(dot),
    means.map(([stars, mean]) => line("mean", x(stars) - 20, y(mean), x(stars) + 20, y(mean))),
  );
}
