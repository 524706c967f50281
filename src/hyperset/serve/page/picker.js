// A text input with a list of known names below it, after the ARIA combobox pattern.

import { element } from "./answers.js";
import { Latest } from "./api.js";

const TYPING_PAUSE = 60; // milliseconds
const NONE = -1;

export class Picker {
  #names = [];
  #active = NONE;
  #listedFor = null; // the text that the list belongs to

  // `search(text)` promises names. `completes` says whether Enter takes the first, or else the text as typed.
  constructor(input, { search, onPick, onError, completes, labelOf = (name) => name }) {
    Object.assign(this, { input, search, onPick, completes, labelOf, latest: new Latest(onError) });
    this.list = document.getElementById(input.getAttribute("aria-controls"));
    const attributes = { role: "combobox", "aria-autocomplete": "list", "aria-expanded": "false" };
    Object.assign(attributes, { autocomplete: "off", autocapitalize: "off", spellcheck: "false" });
    for (const [name, value] of Object.entries(attributes)) input.setAttribute(name, value);
    input.addEventListener("input", () => this.#open(TYPING_PAUSE));
    input.addEventListener("click", () => this.#open());
    input.addEventListener("blur", () => this.close());
    input.addEventListener("keydown", (event) => this.#onKey(event));
    this.list.addEventListener("mousedown", (event) => event.preventDefault()); // the input keeps the focus
  }

  close() {
    this.latest.cancel();
    this.#show([], null);
  }

  #open(delay = 0, then = () => {}) {
    const text = this.input.value;
    const onReply = (names) => {
      this.#show(names, text);
      then();
    };
    this.latest.run(() => this.search(text.trim()), onReply, delay);
  }

  #show(names, text) {
    this.#names = names;
    this.#listedFor = text;
    const options = names.map((name, index) => {
      const option = element("li", { id: `${this.list.id}-${index}`, role: "option" }, this.labelOf(name));
      option.addEventListener("click", () => this.#pick(name));
      return option;
    });
    if (!names.length && text?.trim() && this.completes) {
      const advice = "No known name has these letters. Enter adds it anyway.";
      options.push(element("li", { class: "note", role: "option", "aria-disabled": "true" }, advice));
    }
    this.list.replaceChildren(...options);
    this.list.hidden = !options.length;
    this.input.setAttribute("aria-expanded", String(!this.list.hidden));
    this.#activate(this.completes && names.length && text.trim() ? 0 : NONE);
  }

  #activate(index) {
    this.#active = index;
    [...this.list.children].forEach((option, at) => option.setAttribute("aria-selected", String(at === index)));
    this.input.setAttribute("aria-activedescendant", this.list.children[index]?.id ?? "");
    this.list.children[index]?.scrollIntoView({ block: "nearest" });
  }

  #pick(name) {
    this.close();
    this.onPick(name);
  }

  #onKey(event) {
    if (event.isComposing) return;
    const step = { ArrowDown: 1, ArrowUp: -1 }[event.key];
    const count = this.#names.length;
    const take = () => this.#pick(this.#names[this.#active] ?? this.input.value.trim());
    if (step && !count) this.#open();
    else if (step) this.#activate(((this.#active === NONE && step < 0 ? 0 : this.#active) + step + count) % count);
    else if (event.key === "Escape") this.close();
    else if (event.key !== "Enter") return;
    else if (this.#listedFor === this.input.value) take();
    else this.#open(0, take); // a quick typist is ahead of the list
    event.preventDefault();
  }
}
