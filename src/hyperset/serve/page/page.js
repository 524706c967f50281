// Asks whenever the form changes, and follows the server's model.

import { byId, element, noteView, onClick, rememberTitles } from "./answers.js";
import { Latest, hasToken, request, useToken } from "./api.js";
import { MODES } from "./modes.js";
import { add, readForm, remove, showFields, showKnown, watchForm, writeForm } from "./question.js";

const HEALTH_PAUSE = 2000; // milliseconds
const UNAUTHORIZED = 401;
const SERVER_ERROR = 500;
const STORED = `hyperset ${location.pathname}`; // in the tab's own storage, so that a reload keeps the form
const TOKEN = `${STORED} token`;

const answers = new Latest(showProblem);
const examples = new Latest(showProblem);
const health = new Latest(onSilence);
let model; // what /health says
let mode;
let hasQuestion = false;
let owesAnswer = false; // the server was away, so ask again once it is back
let exampleNumber = 0;
let taught = {}; // the last set that was sent to the model: its `content`, its `key`, and whether it `isHeld`

function showProblem(error) {
  const isLocked = error.status === UNAUTHORIZED;
  owesAnswer = isLocked || !error.status || error.status >= SERVER_ERROR;
  byId("problem").textContent = isLocked ? "That token is wrong." : error.message;
  byId("problem").hidden = isLocked && !hasToken();
  byId("answer").replaceChildren(); // it belongs to an earlier question
  byId("result").setAttribute("aria-busy", "false");
  if (isLocked) {
    health.cancel();
    showUnlocked(false);
    byId("token").select();
  }
}

function showUnlocked(isUnlocked) {
  byId("unlock").hidden = isUnlocked;
  byId("screen").hidden = byId("footer").hidden = !isUnlocked;
}

function ask(delay = 0) {
  examples.cancel(); // one that is on its way must not replace what was just typed
  byId("example-note").hidden = true;
  hasQuestion = true;
  const form = readForm();
  store({ mode, form });
  showTaught(form.set);
  const { lacks, body, view } = MODES[mode];
  if (lacks(form)) {
    answers.cancel();
    return showAnswer({}, noteView(lacks(form)));
  }
  const onReply = ({ answers: [answer] }) => {
    rememberTitles(answer);
    showAnswer(answer, view(answer, { showReasons: form.reasons, add, remove, threshold: model.threshold }));
  };
  const [route, asked] = [mode, body(form, model)];
  byId("result").setAttribute("aria-busy", "true");
  answers.run(() => request(route, asked), onReply, delay);
}

function showAnswer(answer, { parts, summary }) {
  const buttons = () => [...byId("answer").querySelectorAll("button")];
  const focused = buttons().indexOf(document.activeElement);
  byId("answer").replaceChildren(...parts);
  if (focused >= 0) (buttons()[focused] ?? buttons().at(-1) ?? byId("member")).focus({ preventScroll: true });
  byId("status").textContent = summary;
  showKnown(answer);
  owesAnswer = false;
  byId("problem").hidden = true;
  byId("result").setAttribute("aria-busy", "false");
}

function nextExample() {
  const onReply = (set) => {
    writeForm({ set });
    byId("example-note").hidden = false;
  };
  examples.run(() => request(`example?number=${exampleNumber++}`), onReply);
}

// A browser may be set to refuse storage. The page then only forgets the form.
function store(state, name = STORED) {
  try {
    sessionStorage.setItem(name, JSON.stringify(state));
  } catch {}
}

function stored(name = STORED) {
  try {
    return JSON.parse(sessionStorage.getItem(name));
  } catch {
    return null;
  }
}

function showTaught(set) {
  const isSame = taught.content === JSON.stringify(set);
  byId("teach").disabled = !set.members.length || Boolean(isSame && taught.isHeld);
  if (!isSame) byId("taught").textContent = "";
}

// The key makes it safe to send the set again when no answer came, and lets the user remove it later.
async function teach() {
  const { set } = readForm();
  const content = JSON.stringify(set);
  if (taught.content !== content || taught.isHeld) {
    taught = { content, key: `page-${crypto.getRandomValues(new BigUint64Array(1))[0].toString(36)}` };
  }
  const sent = taught;
  try {
    await request("events", { events: [{ ...set, key: sent.key }] });
  } catch (error) {
    byId("taught").textContent = error.status
      ? `It was not added. ${error.message}`
      : "The server did not answer. Click again: the set will not be added twice.";
    return;
  }
  sent.isHeld = true;
  byId("taught").textContent = `Added, with the key ${sent.key}.`;
  followModel();
  ask();
}

function modeButton(name) {
  const input = element("input", { type: "radio", name: "mode", value: name, class: "unseen" });
  input.addEventListener("change", () => {
    mode = name;
    showModel();
    byId("answer").replaceChildren();
    ask();
  });
  return element("label", {}, input, MODES[name].label);
}

function showModel() {
  const offered = Object.keys(MODES).filter((name) => MODES[name].isOffered(model));
  if (!offered.includes(mode)) mode = offered[0];
  for (const input of byId("modes").elements) {
    input.checked = input.value === mode;
    input.parentNode.hidden = !offered.includes(input.value);
  }
  const counted = (count, noun) => `${count.toLocaleString("en")} ${noun}${count === 1 ? "" : "s"}`;
  const owners = model.owners ? `, from ${counted(model.owners, "owner")}` : "";
  byId("counts").textContent =
    `This model knows ${counted(model.events, "set")} of ${counted(model.vertices, "member")}${owners}.`;
  byId("modes").hidden = offered.length < 2;
  byId("title").textContent = MODES[mode].title;
  byId("result-title").textContent = MODES[mode].result;
  byId("stale").hidden = !model.stale;
  showFields(model, mode === "forecast");
  showUnlocked(true);
}

function followModel(delay = 0) {
  health.run(() => request("health"), onHealth, delay);
}

// Other clients' events change only the counts, or the rows would keep moving under the pointer.
function onHealth(reply) {
  const [before, kept] = [model, model ? null : stored()];
  followModel(HEALTH_PAUSE);
  if (!owesAnswer && JSON.stringify(reply) === JSON.stringify(before)) return;
  model = reply;
  mode ??= kept?.mode;
  showModel();
  if (kept) writeForm(kept.form);
  else if (!hasQuestion) nextExample();
  else if (owesAnswer || reply.loaded_at !== before.loaded_at) ask();
}

function onSilence(error) {
  followModel(HEALTH_PAUSE);
  showProblem(error);
  owesAnswer = true;
}

// A link cannot send the token, so the page fetches the description and hands it over as a file.
async function downloadApi() {
  const text = JSON.stringify(await request("openapi.json"), null, 2);
  const href = URL.createObjectURL(new Blob([text], { type: "application/json" }));
  element("a", { href, download: "openapi.json" }).click();
}

// The server's link holds the token. It leaves the address bar, and the tab keeps it for a reload.
function start() {
  const linked = new URLSearchParams(location.hash.slice(1)).get("token");
  if (linked) {
    store(linked, TOKEN);
    history.replaceState(null, "", location.pathname);
  }
  useToken(linked ?? stored(TOKEN) ?? "");
  followModel();
}

watchForm(ask);
byId("modes").append(...Object.keys(MODES).map(modeButton));
byId("member").addEventListener("input", () => examples.cancel());
byId("another").addEventListener("click", nextExample);
byId("clear").addEventListener("click", () => {
  writeForm({ set: {} });
  byId(mode === "forecast" ? "owner" : "member").focus();
});
onClick(byId("teach"), teach);
byId("api").addEventListener("click", (event) => {
  if (!hasToken()) return;
  event.preventDefault();
  downloadApi().catch(showProblem);
});
byId("unlock").addEventListener("submit", (event) => {
  event.preventDefault();
  useToken(byId("token").value);
  followModel();
});
addEventListener("hashchange", start);
start();
