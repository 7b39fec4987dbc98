// Picks and orders passes, by buttons or by dragging.

import { button, element, fill, offer } from "./dom.js";
/** @import { Pass } from "./types.js" */

export class PipelineEditor {
  /** @type {string[]} */
  #names = [];
  #list = element("ol");

  /**
   * @param {string} label
   * @param {Pass[]} passes
   * @param {() => void} onChange
   */
  constructor(label, passes, onChange) {
    this.passes = passes;
    this.onChange = onChange;
    const options = [["", "Add a pass…"], ...passes.map(({ name }) => [name, name])];
    this.menu = offer(element("select", { "aria-label": `Add a pass to ${label}` }), options);
    this.menu.addEventListener("change", () => {
      const name = this.menu.value;
      this.menu.value = "";
      this.#change([...this.#names, name]);
    });
    const first = element("span", { class: "chip fixed" }, "desugar");
    this.node = element("div", { class: "pipeline", role: "group", "aria-label": label }, first, this.#list, this.menu);
  }

  /** The passes, as `--passes` takes them. */
  get value() {
    return this.#names.join(",");
  }

  set value(list) {
    this.#names = list.split(",").map((name) => name.trim()).filter((name) => name && name !== "desugar");
    fill(this.#list, this.#names.map((name, index) => this.#chip(name, index)));
  }

  /** @param {string[]} names */
  #change(names) {
    this.value = names.join(",");
    this.onChange();
  }

  /**
   * @param {number} from
   * @param {number} to
   * @param {number} control Which button of the moved pass gets the focus.
   */
  #move(from, to, control) {
    if (!(from in this.#names && to in this.#names)) return;
    this.#change(this.#names.toSpliced(from, 1).toSpliced(to, 0, this.#names[from]));
    this.#list.children[to].querySelectorAll("button")[control].focus();
  }

  /**
   * @param {string} name
   * @param {number} index
   */
  #chip(name, index) {
    const remove = () => {
      this.#change(this.#names.toSpliced(index, 1));
      this.menu.focus();
    };
    const title = this.passes.find((pass) => pass.name === name)?.rule ?? "";
    const chip = element(
      "li",
      { class: "chip", draggable: "true", title },
      button("‹", () => this.#move(index, index - 1, 0), `Move ${name} earlier`),
      name,
      button("›", () => this.#move(index, index + 1, 1), `Move ${name} later`),
      button("×", remove, `Remove ${name}`),
    );
    chip.addEventListener("dragstart", (event) => event.dataTransfer?.setData("application/x-pass", String(index)));
    chip.addEventListener("dragover", (event) => event.preventDefault());
    chip.addEventListener("drop", (event) => {
      event.preventDefault();
      this.#move(parseInt(event.dataTransfer?.getData("application/x-pass") ?? ""), index, 0);
    });
    return chip;
  }
}
