// The page's state: a set with its owner and text, asked again whenever it changes.

import { completionView, element, labelOf, percent, rememberTitles, scoreView, titleOf, verdictOf } from "./answers.js";
import { Latest, request, useToken } from "./api.js";
import { Picker } from "./picker.js";

const TYPING_PAUSE = 150; // milliseconds
const NAMES_LISTED = 8;
const LEAST_FITTING = 5;
const MAX_TOP = 1000;
const UNAUTHORIZED = 401;

const byId = (id) => document.getElementById(id);
const answers = new Latest(showProblem);
const examples = new Latest(showProblem);
let model; // what /health says
let members = [];
let exampleNumber = 0;
let ownerPicker;

function showProblem(error) {
  const isLocked = error.status === UNAUTHORIZED;
  byId("problem").textContent = isLocked ? "That token is wrong." : error.message;
  byId("problem").hidden = isLocked && !byId("token").value;
  byId("answer").replaceChildren(); // it belongs to an earlier question
  byId("result").setAttribute("aria-busy", "false");
  if (isLocked) {
    byId("unlock").hidden = false;
    byId("screen").hidden = true;
    byId("token").select();
  }
}

function ask(delay = 0) {
  examples.cancel(); // one that is on its way must not replace what was just typed
  byId("example-note").hidden = true;
  const question = { members };
  for (const name of ["owner", "text"]) {
    if (model.context.includes(name) && byId(name).value.trim()) question[name] = byId(name).value;
  }
  const [route, explain] =
    model.task === "expand" ? ["complete", byId("reasons").checked ? 1 : 0] : ["score", LEAST_FITTING];
  const body = { questions: [question], explain: model.explain ? explain : 0 };
  byId("result").setAttribute("aria-busy", "true");
  answers.run(() => request(route, body), (reply) => showAnswer(reply.answers[0]), delay);
}

function showAnswer(answer) {
  rememberTitles(answer);
  members.forEach((name, at) => (byId("chips").children[at].firstChild.textContent = titleOf(name)));
  const buttons = () => [...byId("answer").querySelectorAll("button")];
  const focused = buttons().indexOf(document.activeElement);
  const showReasons = byId("reasons").checked;
  const view = answer.suggestions
    ? completionView(answer, showReasons, add)
    : scoreView(answer, showReasons, remove, model.threshold);
  byId("answer").replaceChildren(...view);
  if (focused >= 0) (buttons()[focused] ?? buttons().at(-1) ?? byId("member")).focus({ preventScroll: true });
  byId("status").textContent = answer.suggestions
    ? `Suggested: ${answer.suggestions.slice(0, 3).map(({ vertex, title }) => title ?? vertex).join(", ")}`
    : `${percent(answer.score)}. ${verdictOf(answer)}`;
  showUnknown(answer);
  byId("problem").hidden = true;
  byId("result").setAttribute("aria-busy", "false");
}

function showUnknown({ unknown, did_you_mean: close = {} }) {
  members.forEach((name, at) => byId("chips").children[at].classList.toggle("unknown", unknown.includes(name)));
  const described = unknown.map((name) => (Object.hasOwn(close, name) ? `${name} (${close[name]}?)` : name));
  byId("unknown").textContent = `The model has never seen ${described.join(", ")}.`;
  byId("unknown").hidden = !unknown.length;
}

function chip(name) {
  const button = element("button", { type: "button", "aria-label": `Remove ${titleOf(name)}` }, "×");
  button.addEventListener("click", (event) => {
    remove(name);
    const isByKeyboard = event.detail === 0;
    if (isByKeyboard) byId("member").focus();
  });
  return element("li", { class: "chip" }, element("bdi", {}, titleOf(name)), button);
}

function setMembers(names) {
  members = [...new Set(names)];
  byId("chips").replaceChildren(...members.map(chip));
  ask();
}

const add = (name) => setMembers([...members, name]);
const remove = (name) => setMembers(members.filter((member) => member !== name));

function setQuestion({ members: names = [], owner = "", text = "" }) {
  byId("member").value = "";
  byId("owner").value = owner;
  byId("text").value = text;
  setMembers(names);
}

function nextExample() {
  const onReply = (example) => {
    setQuestion(example);
    byId("example-note").hidden = false;
  };
  examples.run(() => request(`example?number=${exampleNumber++}`), onReply);
}

function showModel() {
  const completes = model.task === "expand";
  const counted = (count, noun) => `${count.toLocaleString("en")} ${noun}${count === 1 ? "" : "s"}`;
  const owners = model.owners ? `, from ${counted(model.owners, "owner")}` : "";
  byId("title").textContent = completes ? "What is missing from this set?" : "Is this set a real one?";
  byId("counts").textContent =
    `This model knows ${counted(model.events, "set")} of ${counted(model.vertices, "member")}${owners}.`;
  byId("result-title").textContent = completes ? "Suggestions" : "Score";
  byId("owner-field").hidden = !model.context.includes("owner");
  byId("text-field").hidden = !model.context.includes("text");
  byId("reasons-field").hidden = !model.explain;
  byId("unlock").hidden = true;
  byId("screen").hidden = false;
}

async function start() {
  try {
    model = await request("health");
  } catch (error) {
    return showProblem(error);
  }
  showModel();
  if (model.explain) {
    ownerPicker ??= new Picker(byId("owner"), {
      search: async (q) => (await request(`owners?${new URLSearchParams({ q, top: NAMES_LISTED })}`)).owners,
      onPick(name) {
        byId("owner").value = name;
        ask();
      },
      onError: showProblem,
      completes: false,
    });
  }
  nextExample();
}

new Picker(byId("member"), {
  async search(q) {
    const top = Math.min(NAMES_LISTED + members.length, MAX_TOP);
    const reply = await request(`vertices?${new URLSearchParams({ q, top })}`);
    rememberTitles(reply);
    // A member that is typed in full stays listed, or Enter would add another in its place.
    return reply.vertices.filter((name) => name === q || !members.includes(name)).slice(0, NAMES_LISTED);
  },
  onPick(name) {
    byId("member").value = "";
    if (name) add(name);
  },
  onError: showProblem,
  completes: true,
  labelOf,
});

byId("member").addEventListener("input", () => examples.cancel());
byId("member").addEventListener("keydown", (event) => {
  if (event.key === "Backspace" && !event.repeat && !event.target.value) remove(members.at(-1));
});
byId("members").addEventListener("click", (event) => event.target === byId("members") && byId("member").focus());
byId("owner").addEventListener("input", () => ask(TYPING_PAUSE));
byId("text").addEventListener("input", () => ask(TYPING_PAUSE));
byId("reasons").addEventListener("change", () => ask());
byId("another").addEventListener("click", nextExample);
byId("clear").addEventListener("click", () => {
  setQuestion({});
  byId("member").focus();
});
byId("unlock").addEventListener("submit", (event) => {
  event.preventDefault();
  useToken(byId("token").value);
  start();
});
start();
