// The form: a set with its owner, text and context, and a forecast's horizon.

import { byId, element, labelOf, onClick, rememberTitles, titleOf } from "./answers.js";
import { search } from "./api.js";
import { Picker } from "./picker.js";

const TYPING_PAUSE = 150; // milliseconds
const NAMES_LISTED = 8;
const MAX_NAMES = 1000; // in a set or a search, and the most characters in a name
const USUAL_DAYS = 30;

let model; // what /health says
let members = [];
let contextInputs = new Map(); // by column
let entering = Promise.resolve(); // typed names join the set in their order, however late the replies are
let onChange;

export function readForm() {
  const set = { members };
  for (const name of ["owner", "text"]) {
    if (model.context.includes(name) && byId(name).value.trim()) set[name] = byId(name).value.trim();
  }
  const context = [...contextInputs].map(([column, input]) => [column, input.value.trim()]).filter(([, value]) => value);
  if (context.length) set.context = Object.fromEntries(context);
  const [owner, within] = [byId("owner").value.trim(), byId("within").value.trim()];
  return { set, owner, within, new: byId("new").checked, reasons: byId("reasons").checked };
}

export function writeForm({ set, within = byId("within").value, new: isNew = false, reasons = byId("reasons").checked }) {
  byId("member").value = "";
  byId("owner").value = set.owner ?? "";
  byId("text").value = set.text ?? "";
  const context = new Map(Object.entries(set.context ?? {}));
  contextInputs.forEach((input, column) => (input.value = context.get(column) ?? ""));
  byId("within").value = within;
  byId("new").checked = isNew;
  byId("reasons").checked = reasons;
  setMembers(set.members ?? []);
}

// Show the fields that this model reads for this kind of question.
export function showFields(health, isForecast) {
  model = health;
  if (JSON.stringify([...contextInputs.keys()]) !== JSON.stringify(model.context_columns)) makeContextFields();
  const longest = model.longest_forecast ?? "";
  const isLong = longest.endsWith("d") && parseInt(longest) > USUAL_DAYS;
  if (!byId("within").value && byId("within") !== document.activeElement) {
    byId("within").value = isLong ? `${USUAL_DAYS}d` : longest;
  }
  byId("within-note").textContent = `how far ahead, at most ${longest}`;
  byId("question-title").textContent = isForecast ? "Your question" : "Your set";
  const isShown = {
    "members-field": !isForecast,
    "owner-field": isForecast || model.context.includes("owner"),
    "owner-note": !isForecast,
    "text-field": !isForecast && model.context.includes("text"),
    "context-field": !isForecast,
    "horizon-field": isForecast,
    "teach-field": !isForecast && model.updates,
    "reasons-field": !isForecast && model.explain,
  };
  for (const [id, shown] of Object.entries(isShown)) byId(id).hidden = !shown;
}

function makeContextFields() {
  const inputs = model.context_columns.map((_, at) => element("input", { id: `context-${at}`, maxlength: MAX_NAMES }));
  contextInputs = new Map(model.context_columns.map((column, at) => [column, inputs[at]]));
  const labelled = ([column, input]) => [
    element("label", { for: input.id }, column, " ", element("span", { class: "note" }, "optional")),
    input,
  ];
  byId("context-field").replaceChildren(...[...contextInputs].flatMap(labelled));
}

// What an answer tells of the question itself: its titles, and the names that the model does not know.
export function showKnown({ unknown = [], did_you_mean: close = {}, unknown_owner: isStranger, owner }) {
  members.forEach((name, at) => {
    byId("chips").children[at].firstChild.textContent = titleOf(name);
    byId("chips").children[at].classList.toggle("unknown", unknown.includes(name));
  });
  const described = unknown.map((name) => (Object.hasOwn(close, name) ? `${name} (${titleOf(close[name])}?)` : name));
  byId("unknown").textContent = `The model has never seen ${described.join(", ")}.`;
  byId("unknown").hidden = !unknown.length;
  byId("unknown-owner").textContent = `The model knows no owner ${owner}, so it answers as for a new one.`;
  byId("unknown-owner").hidden = !isStranger;
}

function chip(name) {
  const button = element("button", { type: "button", "aria-label": `Remove ${titleOf(name)}` }, "×");
  onClick(button, (event) => {
    remove(name);
    const isByKeyboard = event.detail === 0;
    if (isByKeyboard) byId("member").focus();
  });
  return element("li", { class: "chip" }, element("bdi", {}, titleOf(name)), button);
}

function setMembers(names) {
  members = [...new Set(names)];
  byId("chips").replaceChildren(...members.map(chip));
  onChange();
}

export const add = (...names) => setMembers([...members, ...names]);
export const remove = (name) => setMembers(members.filter((member) => member !== name));

async function findVertices(text, count) {
  const reply = await search("vertices", text.slice(0, MAX_NAMES), Math.min(count, MAX_NAMES));
  rememberTitles(reply);
  return reply.vertices;
}

// The known vertex with just this name, or else with this name or title in any letter case.
async function knownAs(text) {
  const found = await findVertices(text, NAMES_LISTED).catch(() => []);
  const isSpelt = (name) => [name, titleOf(name)].some((spelling) => spelling.toLowerCase() === text.toLowerCase());
  return found.includes(text) ? text : found.find(isSpelt);
}

// Lines and tabs part a list if it has any, and otherwise commas and semicolons outside double quotes.
function partsOf(text) {
  const parts = text.match(/[\n\t]/.test(text) ? /[^\n\t]+/g : /\s*"[^"]*"|[^,;]+/g) ?? [];
  return parts.map((part) => part.trim().replace(/^"(.*)"$/, "$1")).filter(Boolean);
}

async function namesIn(text) {
  const whole = await knownAs(text); // a name may itself hold a comma
  if (whole !== undefined) return [whole];
  const parts = partsOf(text).slice(0, MAX_NAMES + 1); // the server says when a set is too large
  return Promise.all(parts.map(async (part) => (part === text ? part : ((await knownAs(part)) ?? part))));
}

function enter(text) {
  byId("member").value = "";
  if (text.trim()) entering = entering.then(async () => add(...(await namesIn(text.trim()))));
}

// `listener(delay)` hears of each change.
export function watchForm(listener) {
  onChange = listener;
  const member = byId("member");
  const memberPicker = new Picker(member, {
    async search(text) {
      const found = await findVertices(text, NAMES_LISTED + members.length);
      return found.filter((name) => !members.includes(name)).slice(0, NAMES_LISTED);
    },
    onPick(name) {
      member.value = "";
      add(name);
    },
    onEnter: enter,
    labelOf,
  });
  member.addEventListener("paste", (event) => {
    const pasted = event.clipboardData.getData("text");
    if (member.value || partsOf(pasted.trim()).length < 2) return;
    event.preventDefault(); // the input would lose the line breaks
    memberPicker.close();
    enter(pasted);
  });
  member.addEventListener("keydown", (event) => {
    if (event.key === "Backspace" && !event.repeat && !member.value) remove(members.at(-1));
  });
  byId("members").addEventListener("click", (event) => event.target === byId("members") && member.focus());
  new Picker(byId("owner"), {
    search: async (text) => (model.explain ? (await search("owners", text, NAMES_LISTED)).owners : []),
    onPick(name) {
      byId("owner").value = name;
      onChange();
    },
    onEnter: () => onChange(),
  });
  for (const id of ["owner", "text", "context-field", "within"]) {
    byId(id).addEventListener("input", () => onChange(TYPING_PAUSE));
  }
  for (const id of ["new", "reasons"]) byId(id).addEventListener("change", () => onChange());
}
