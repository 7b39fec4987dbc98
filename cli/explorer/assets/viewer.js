// The frame of the other tabs: a choice of stage and of view, and the command that prints it.

import { byId, commandLine, element, fill, offer } from "./dom.js";
/** @import { View, ViewContent } from "./types.js" */

/**
 * @typedef {object} Views The views of one program.
 * @property {string[]} stages
 * @property {string[]} keys
 * @property {(key: string) => Promise<View | ViewContent>} load
 */

/**
 * @typedef {object} Content
 * @property {Node[]} controls
 * @property {HTMLElement} body
 * @property {() => void} [start] Is called once it is on the screen.
 * @property {(key: string) => boolean} [press] Acts on a key, and says whether it meant anything.
 */

const NO_WORK = "the program only defines functions. End it with ;; and an expression to evaluate";
const NO_RULES = "no semantics here has rules for all of this stage";
const NO_PROGRAM = "the program has an error, which the first tab shows";

export class Viewer {
  /** @type {Views | undefined} */
  #views;
  /** @type {Content | undefined} */
  content;
  #isFresh = false;
  #request = 0;
  #stage = element("select", { name: "stage" });
  #choice = element("select", { name: "view" });
  #controls = element("div", { class: "controls" });
  #body = element("div", { class: "view" });
  #footer = element("footer");

  /**
   * @param {string} tab
   * @param {string[][]} choices The tab, name and description of every kind of view.
   * @param {(view: ViewContent) => Content | undefined} render
   */
  constructor(tab, choices, render) {
    this.tab = tab;
    this.choices = choices.filter(([own]) => own === tab);
    this.render = render;
    const labels = [
      element("label", {}, "Stage", this.#stage),
      element("label", {}, tab === "graphs" ? "Graph" : "Semantics", this.#choice),
    ];
    fill(byId(tab), element("div", { class: "bar" }, labels, this.#controls), this.#body, this.#footer);
    for (const menu of [this.#stage, this.#choice]) menu.addEventListener("change", () => this.#load());
  }

  /** @param {Views | undefined} views There are none of a program that has an error. */
  setViews(views) {
    [this.#views, this.#isFresh] = [views, false];
    offer(this.#stage, views?.stages.map((name, index) => [String(index), name]) ?? []);
    this.refresh();
  }

  /** Brings the tab up to date, if it can be seen. */
  refresh() {
    if (!this.#isFresh && !byId(this.tab).hidden) this.#load();
  }

  async #load() {
    const [views, request] = [this.#views, ++this.#request];
    const key = (/** @type {string} */ name) => `${this.tab}/${name}/${this.#stage.value}`;
    const offered = this.choices.filter(([, name]) => views?.keys.includes(key(name)));
    offer(this.#choice, offered.map(([, name, summary]) => [name, `${name} · ${summary}`]));
    this.#isFresh = true;
    /** @type {ViewContent & { command?: string }} */
    const view = views && offered.length
      ? await views.load(key(this.#choice.value))
      : { refusal: views ? NO_RULES : NO_PROGRAM };
    if (request !== this.#request) return;
    this.content = this.render(view);
    const reason = "refusal" in view ? view.refusal : NO_WORK;
    fill(this.#controls, this.content?.controls);
    fill(this.#body, this.content?.body ?? element("p", { class: "notice" }, `Nothing to show: ${reason}.`));
    fill(this.#footer, view.command && commandLine(view.command));
    this.content?.start?.();
  }
}
