// The connection to the daemon. It mends itself after a sleep, a restart or a lost network.

const ANSWER_MS = 8000;
// A score comes each second, even with no headset.
const SILENCE_MS = 5000;
const RETRY_MS = [500, 1000, 2000, 4000];

/** The daemon said no. Any other error leaves it unknown whether the request arrived. */
export class Refusal extends Error {}

/** `link` is connecting, online, offline or locked. The payloads are the latest of each kind. */
export const daemon = { link: "connecting", problem: null, status: null, score: null };

const news = new EventTarget();
export const on = (kind, listener) => news.addEventListener(kind, (event) => listener(event.detail));
export const tell = (kind, detail) => news.dispatchEvent(new CustomEvent(kind, { detail }));

let stream = null;
let timer = null;
let attempt = 0;
let failures = 0;
let token = null;
// The daemon's clock less this browser's, in seconds. It errs low, by the time an answer took.
let clockOffset = 0;

async function send(path, options) {
  const signal = AbortSignal.timeout(ANSWER_MS);
  const response = await fetch(`api/${path}`, { ...options, signal });
  if (response.ok) return response.json();
  const cause = (await response.json().catch(() => ({}))).error ?? `error ${response.status}`;
  const expired = cause.startsWith("it has expired");
  if (expired) connect(); // one of the two clocks has been set
  const passing = expired || [401, 429].includes(response.status) || response.status >= 500;
  throw Object.assign(new (passing ? Error : Refusal)(cause), { status: response.status });
}

export const get = (path) => send(path, {});
export const erase = (play) => send(`plays/${encodeURIComponent(play)}`, { method: "DELETE" });

/** It expires when the page gives up on it, so that one held up on the way cannot undo a later one. */
export async function request(verb, payload) {
  const headers = { "content-type": "application/json" };
  const body = JSON.stringify({ ...payload, expires: (Date.now() + ANSWER_MS) / 1000 + clockOffset });
  return (await send(`request/${verb}`, { method: "POST", headers, body })).data;
}

function setLink(link, problem = null) {
  if (link === daemon.link && problem === daemon.problem) return;
  Object.assign(daemon, { link, problem }, link === "online" ? {} : { score: null });
  tell("link", link);
}

function disconnect() {
  attempt += 1;
  clearTimeout(timer);
  stream?.close();
}

function retry(problem) {
  disconnect();
  setLink("offline", problem);
  timer = setTimeout(connect, RETRY_MS[Math.min(failures++, RETRY_MS.length - 1)]);
}

function expectMore() {
  clearTimeout(timer);
  timer = setTimeout(() => retry(null), SILENCE_MS);
}

/** Trades a new token for the cookie, or renews the cookie, and then opens the stream. */
export async function connect(newToken) {
  disconnect();
  token = newToken ?? token;
  const thisAttempt = attempt;
  try {
    const headers = token ? { authorization: `Bearer ${token}` } : {};
    const { data } = await send("session", { method: "POST", headers });
    clockOffset = data.time - Date.now() / 1000;
  } catch (error) {
    if (thisAttempt !== attempt) return;
    if (error.status !== 401) return retry(error.status ? error.message : null);
    if (!token) return setLink("locked");
    token = null;
    await connect(); // an old link is no reason to drop a good cookie
    if (daemon.link === "locked") tell("wrong-token");
    return;
  }
  if (thisAttempt !== attempt) return;
  token = null;
  stream = new EventSource("api/events?with=rhythms");
  stream.onerror = () => retry(null);
  for (const kind of ["status", "score", "event", "rhythms"]) {
    stream.addEventListener(kind, (event) => receive(kind, JSON.parse(event.data)));
  }
  expectMore();
}

function receive(kind, payload) {
  failures = 0;
  expectMore();
  if (kind === "status" && daemon.status && payload.version !== daemon.status.version) return location.reload();
  if (kind in daemon) daemon[kind] = payload;
  setLink("online");
  tell(kind, payload);
}

// A hidden page costs the daemon nothing. What it shows on waking is stale until the status comes.
document.addEventListener("visibilitychange", () => {
  if (!document.hidden) return connect();
  disconnect();
  if (daemon.link === "online") setLink("connecting");
});
addEventListener("online", () => document.hidden || connect());
addEventListener("pageshow", (event) => event.persisted && connect());

/** Calls back on each connection, and whenever `select` gives something else for a status. */
export function onChange(select, listener) {
  let last = null;
  on("link", () => (last = null));
  on("status", (status) => {
    const next = JSON.stringify(select(status));
    if (next !== last) listener(status);
    last = next;
  });
}

/** Wraps a loader so that only its latest call's result is used. */
export function latestOnly(load, use, fail = () => {}) {
  let calls = 0;
  return async (...args) => {
    const call = ++calls;
    let result;
    try {
      result = await load(...args);
    } catch (error) {
      return call === calls && fail(error);
    }
    if (call === calls) use(result, ...args);
  };
}
