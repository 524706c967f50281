// Answers as elements. Names enter the page only as text nodes and attribute values, never as markup.

const EVIDENCE_NAMES = 6;
const NEAR_SHARE = 0.2; // of the likeliest fault's score. Lesser ones would hide what an alert is about
export const FALSE_ALARMS = 0.02;

const titles = new Map();

// Replies bring the titles of the vertices that they name.
export function rememberTitles({ titles: given = {} }) {
  for (const [name, title] of Object.entries(given)) titles.set(name, title);
}

// The second click of a double click would land on whatever has moved under the pointer.
export function onClick(target, handle) {
  target.addEventListener("click", (event) => event.detail > 1 || handle(event));
}

export const titleOf = (name) => titles.get(name) ?? name;

// Several vertices may share a title, so where one is chosen its id stands beside it.
export function labelOf(name, title = titleOf(name)) {
  return title === name ? name : `${title} (${name})`;
}

export const byId = (id) => document.getElementById(id);

export function element(tag, attributes = {}, ...children) {
  const made = document.createElement(tag);
  for (const [name, value] of Object.entries(attributes)) made.setAttribute(name, value);
  made.append(...children);
  return made;
}

function percent(score) {
  if (score < 0.001) return "<0.1%";
  if (score > 0.995) return ">99%";
  return `${(100 * score).toFixed(score < 0.0995 ? 1 : 0)}%`;
}

function bar(share) {
  const fill = element("span");
  fill.style.width = `${100 * share}%`;
  return element("span", { class: "bar", "aria-hidden": "true" }, fill);
}

function scored(name, score, fullScale = 1) {
  const figure = element("span", { class: "score" }, percent(score));
  return [element("bdi", { class: "name" }, name), bar(score / fullScale), figure];
}

function seenIn(vertex, members, given) {
  const others = members.filter((name) => name !== vertex);
  others.sort((a, b) => given.includes(b) - given.includes(a));
  const more = others.length - EVIDENCE_NAMES;
  return `in a set with ${others.slice(0, EVIDENCE_NAMES).map(titleOf).join(", ")}${more > 0 ? ` and ${more} more` : ""}`;
}

function reasonList({ vertex, reasons = [], evidence = [] }, given) {
  const lines = [...reasons, ...evidence.map((members) => seenIn(vertex, members, given))];
  return element("ul", { class: "reasons" }, ...lines.map((line) => element("li", {}, line)));
}

// A button for each scored vertex. `action` is what a click does: its `verb`, its `sign` and `run(name)`.
function rows(entries, { given, showReasons, action, fullScale }) {
  const items = entries.map((entry) => {
    const sign = element("span", { class: "sign", "aria-hidden": "true" }, action.sign);
    const name = labelOf(entry.vertex, entry.title);
    const label = `${action.verb} ${name}, ${percent(entry.score)}`;
    const attributes = { type: "button", class: "row", "aria-label": label };
    const button = element("button", attributes, sign, ...scored(name, entry.score, fullScale));
    onClick(button, () => {
      if (entry.title) titles.set(entry.vertex, entry.title);
      action.run(entry.vertex);
    });
    return element("li", {}, button, showReasons ? reasonList(entry, given) : "");
  });
  return element("ol", { class: "rows" }, ...items);
}

function plainRows(namesAndScores, fullScale) {
  const row = ([name, score]) => element("li", { class: "row" }, ...scored(name, score, fullScale));
  return element("ol", { class: "rows" }, ...namesAndScores.map(row));
}

const adding = (run) => ({ verb: "Add", sign: "+", run });
const removing = (run) => ({ verb: "Remove", sign: "−", run });
const note = (text) => element("p", { class: "note" }, text);

// Among thousands of names even the best may have a small score, so bars are drawn against the best.
const bestScore = (entries) => entries[0].score || 1;

const firstNames = (entries) => entries.slice(0, 3).map(({ vertex, title }) => title ?? vertex).join(", ");

function verdict(isGood, ...children) {
  return element("div", { class: `verdict ${isGood ? "good" : "bad"}` }, ...children);
}

// Each view gives the `parts` to show, and a `summary` for screen readers.
export const noteView = (text) => ({ parts: [note(text)], summary: text });

export function completionView({ suggestions, set }, { showReasons, add }) {
  if (!suggestions.length) return noteView("The model has nothing to add to this set.");
  const parts = [
    note("How likely each one is to be missing from your set. Click one to add it."),
    rows(suggestions, { given: set, showReasons, action: adding(add), fullScale: bestScore(suggestions) }),
  ];
  return { parts, summary: `Suggested: ${firstNames(suggestions)}` };
}

export function forecastView({ suggestions }) {
  if (!suggestions.length) return noteView("The model has nothing to forecast for this owner.");
  const parts = [
    note("How likely the owner is to have each one in that time, counted from the model's newest set."),
    plainRows(suggestions.map(({ vertex, title, score }) => [labelOf(vertex, title), score]), bestScore(suggestions)),
  ];
  return { parts, summary: `Forecast: ${firstNames(suggestions)}` };
}

export function checkView({ alert, missing, misplaced, set }, { showReasons, add, remove }) {
  const rate = `About ${FALSE_ALARMS * 100} in 100 sets with nothing wrong get an alert.`;
  const greatest = Math.max(0, ...[...missing, ...misplaced].map(({ score }) => score));
  const kinds = [
    { entries: misplaced, fault: "out of place", title: "Out of place?", action: removing(remove) },
    { entries: missing, fault: "missing", title: "Missing?", action: adding(add) },
  ];
  const likeliest = kinds.find(({ entries }) => entries[0]?.score === greatest);
  if (!alert || !likeliest) {
    const summary = "Nothing looks wrong";
    return { parts: [verdict(true, element("p", { class: "plain" }, summary)), note(rate)], summary };
  }
  const summary = `${firstNames(likeliest.entries.slice(0, 1))} may be ${likeliest.fault}`;
  const parts = [verdict(false, element("p", { class: "plain" }, summary)), note(`${rate} Click a name to mend the set.`)];
  for (const { entries, title, action } of kinds) {
    const near = entries.filter(({ score }) => score >= NEAR_SHARE * greatest);
    if (near.length) parts.push(element("h3", {}, title), rows(near, { given: set, showReasons, action }));
  }
  return { parts, summary };
}

// A set's odds of being false are the mean of its members' odds, so each member has a share in them.
// The scores themselves would all be next to nothing in an odd set.
function sharesOfDoubt({ least_fitting: entries, score, set }) {
  const odds = (probability) => (1 - probability) / probability;
  const listed = entries.reduce((sum, entry) => sum + odds(entry.score), 0);
  const total = Math.max(new Set(set).size * odds(score), listed);
  return entries.map((entry) => ({ ...entry, score: odds(entry.score) / total || 0 }));
}

export function scoreView(answer, { showReasons, remove, threshold }) {
  const said = answer.label ? "Looks like a real set" : "Looks unlike the real sets";
  const headline = element("p", {}, element("strong", {}, percent(answer.score)), " ", said);
  const seen = answer.observed ? " The model has seen this very set." : "";
  const meaning = `How likely it is to be real and not made up. Above ${percent(threshold)} counts as real.`;
  const parts = [verdict(answer.label, headline, bar(answer.score)), note(meaning + seen)];
  if (answer.probabilities) {
    const likeliest = Object.entries(answer.probabilities).sort((a, b) => b[1] - a[1]);
    parts.push(element("h3", {}, "Likeliest classes"), plainRows(likeliest.slice(0, 3)));
  }
  if (answer.least_fitting?.length) {
    parts.push(
      element("h3", {}, "Members that fit least"),
      note("Each one's share of the doubt about this set. Click one to remove it."),
      rows(sharesOfDoubt(answer), { given: answer.set, showReasons, action: removing(remove) }),
    );
  }
  return { parts, summary: `${percent(answer.score)}. ${said}` };
}
