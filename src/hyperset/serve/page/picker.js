// A text input with a list of known names below it, after the ARIA combobox pattern.

import { element, onClick } from "./answers.js";
import { Latest } from "./api.js";

const TYPING_PAUSE = 60; // milliseconds
const NONE = -1;

export class Picker {
  #names = [];
  #active = NONE;

  // `search(text)` promises names. `onPick` gets one that was clicked, or chosen with the arrow keys.
  // Otherwise Enter gives the text to `onEnter`, so that the list's guess never replaces what was typed.
  constructor(input, { search, onPick, onEnter, labelOf = (name) => name }) {
    // The list is only a help, and the page tells of a silent server by itself.
    Object.assign(this, { input, search, onPick, onEnter, labelOf, latest: new Latest(() => this.close()) });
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
    this.#show([]);
  }

  #open(delay = 0) {
    this.#activate(NONE);
    this.latest.run(() => this.search(this.input.value.trim()), (names) => this.#show(names), delay);
  }

  #show(names) {
    this.#names = names;
    const options = names.map((name, index) => {
      const option = element("li", { id: `${this.list.id}-${index}`, role: "option" }, this.labelOf(name));
      onClick(option, () => this.#take(name));
      return option;
    });
    this.list.replaceChildren(...options);
    this.list.hidden = !options.length;
    this.input.setAttribute("aria-expanded", String(!this.list.hidden));
    this.#activate(NONE);
  }

  #activate(index) {
    this.#active = index;
    [...this.list.children].forEach((option, at) => option.setAttribute("aria-selected", String(at === index)));
    this.input.setAttribute("aria-activedescendant", this.list.children[index]?.id ?? "");
    this.list.children[index]?.scrollIntoView({ block: "nearest" });
  }

  #take(name) {
    this.close();
    if (name === undefined) this.onEnter(this.input.value);
    else this.onPick(name);
  }

  #onKey(event) {
    if (event.isComposing) return;
    const step = { ArrowDown: 1, ArrowUp: -1 }[event.key];
    const count = this.#names.length;
    if (step && !count) this.#open();
    else if (step) this.#activate(((this.#active === NONE && step < 0 ? 0 : this.#active) + step + count) % count);
    else if (event.key === "Escape") this.close();
    else if (event.key === "Enter") this.#take(this.#names[this.#active]);
    else return;
    event.preventDefault();
  }
}
