// Answers as elements. Names enter the page only as text nodes and attribute values, never as markup.

const EVIDENCE_NAMES = 6;

const titles = new Map();

// Replies bring the titles of the vertices that they name.
export function rememberTitles({ titles: given = {} }) {
  for (const [name, title] of Object.entries(given)) titles.set(name, title);
}

export const titleOf = (name) => titles.get(name) ?? name;

// Several vertices may share a title, so where one is chosen its id stands beside it.
export function labelOf(name, title = titleOf(name)) {
  return title === name ? name : `${title} (${name})`;
}

export function element(tag, attributes = {}, ...children) {
  const made = document.createElement(tag);
  for (const [name, value] of Object.entries(attributes)) made.setAttribute(name, value);
  made.append(...children);
  return made;
}

export function percent(score) {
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
    button.addEventListener("click", () => {
      if (entry.title) titles.set(entry.vertex, entry.title);
      action.run(entry.vertex);
    });
    return element("li", {}, button, showReasons ? reasonList(entry, given) : "");
  });
  return element("ol", { class: "rows" }, ...items);
}

const note = (text) => element("p", { class: "note" }, text);

export function completionView(answer, showReasons, add) {
  if (!answer.suggestions.length) return [note("The model has nothing to add to this set.")];
  const action = { verb: "Add", sign: "+", run: add };
  // Among thousands of names even the best may have a small score, so bars are drawn against the best.
  const fullScale = answer.suggestions[0].score || 1;
  return [
    note("How likely each one is to be missing from your set. Click one to add it."),
    rows(answer.suggestions, { given: answer.set, showReasons, action, fullScale }),
  ];
}

export function verdictOf(answer) {
  return answer.label ? "Looks like a real set" : "Looks unlike the real sets";
}

export function scoreView(answer, showReasons, remove, threshold) {
  if (!answer.set.length) return [note("Add some members to see how well they go together.")];
  const verdict = element(
    "div",
    { class: `verdict ${answer.label ? "good" : "bad"}` },
    element("p", {}, element("strong", {}, percent(answer.score)), " ", verdictOf(answer)),
    bar(answer.score),
  );
  const seen = answer.observed ? " The model has seen this very set." : "";
  const meaning = `How likely it is to be real and not made up. Above ${percent(threshold)} counts as real.`;
  const parts = [verdict, note(meaning + seen)];
  if (answer.probabilities) {
    const likeliest = Object.entries(answer.probabilities).sort((a, b) => b[1] - a[1]);
    const items = likeliest.slice(0, 3).map((entry) => element("li", { class: "row" }, ...scored(...entry)));
    parts.push(element("h3", {}, "Likeliest classes"), element("ol", { class: "rows" }, ...items));
  }
  if (answer.least_fitting?.length) {
    const action = { verb: "Remove", sign: "−", run: remove };
    parts.push(
      element("h3", {}, "Members that fit least"),
      note("The shorter the bar, the worse the fit. Click one to remove it."),
      rows(answer.least_fitting, { given: answer.set, showReasons, action }),
    );
  }
  return parts;
}
