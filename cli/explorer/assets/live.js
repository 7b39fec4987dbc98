// The live page: the controls, the address that holds their state, and the questions to the server.

import { button, byId, copyButton, element, fill, offer } from "./dom.js";
import { attachEditor } from "./editor.js";
import { PipelineEditor } from "./pipeline.js";
import { showDetails } from "./preferences.js";
/** @import { Stages } from "./stages.js" */
/** @import { Answer, Example, Note, Pass, Question } from "./types.js" */
/** @import { Views } from "./viewer.js" */

/** How long typing pauses before the server is asked, in milliseconds. */
const PAUSE = 250;
const LANGUAGES = [["ml", "OCaml"], ["lam", "λ"], ["c0", "C0"], ["ir", "Core"]];
const ORDERS = [["left", "left to right"], ["right", "right to left"]];

export class Live {
  #lang = offer(element("select", { "aria-label": "Language" }), LANGUAGES);
  #order = offer(element("select", { "aria-label": "Order of evaluation" }), ORDERS);
  #untyped = element("input", { type: "checkbox" });
  #timer = 0;
  #isAsking = false;
  /** Counts changes, so that an answer to an old question is dropped. */
  #version = 0;

  /**
   * @param {{ gallery: Example[], passes: Pass[] }} data
   * @param {Stages} stages
   * @param {(views: Views | undefined) => void} onViews
   */
  constructor({ gallery, passes }, stages, onViews) {
    this.stages = stages;
    this.onViews = onViews;
    this.first = gallery[0];
    this.editor = attachEditor(stages, () => this.#edited(PAUSE));
    const changed = () => this.#changed(0);
    this.pipeline = new PipelineEditor("the pipeline", passes, changed);
    this.other = new PipelineEditor("the second pipeline", passes, changed);
    this.compare = button("Compare", () => {
      this.#setOther(this.other.node.hidden ? this.pipeline.value : null);
      changed();
    });
    for (const control of [this.#lang, this.#order, this.#untyped]) control.addEventListener("change", changed);
    const untyped = element("label", {}, this.#untyped, "untyped");
    fill(
      byId("live"),
      element("div", { class: "controls" }, this.#galleryMenu(gallery), this.#lang, this.#order, untyped),
      element("div", { class: "pipelines" }, this.pipeline.node, this.other.node),
      element("div", { class: "controls" }, this.compare, copyButton("Copy link", () => this.#address())),
    ).hidden = false;
    addEventListener("hashchange", () => this.#restore());
    this.#restore();
  }

  /** @param {Example[]} gallery */
  #galleryMenu(gallery) {
    const options = [["", "Examples…"], ...gallery.map(({ title }, index) => [String(index), title])];
    const menu = offer(element("select", { id: "gallery", "aria-label": "Examples" }), options);
    menu.addEventListener("change", () => {
      const { program, lang, passes } = gallery[Number(menu.value)];
      menu.value = "";
      // A new entry in the history lets Back return to what was being written.
      history.pushState(null, "", `#${new URLSearchParams({ program, lang, passes })}`);
      this.#restore();
    });
    return menu;
  }

  #restore() {
    const saved = new URLSearchParams(location.hash.slice(1));
    this.editor.value = saved.get("program") ?? this.first.program;
    this.#lang.value = saved.get("lang") ?? "";
    this.#order.value = saved.get("order") ?? "";
    for (const menu of [this.#lang, this.#order]) menu.selectedIndex = Math.max(menu.selectedIndex, 0);
    this.#untyped.checked = saved.has("untyped");
    this.pipeline.value = saved.get("passes") ?? this.first.passes;
    this.#setOther(saved.get("compare"));
    this.#edited(0);
  }

  #address() {
    const { program, lang, order, untyped, passes } = this.#question(this.pipeline);
    const saved = new URLSearchParams({ passes, lang });
    if (order !== "left") saved.set("order", order);
    if (untyped) saved.set("untyped", "yes");
    if (!this.other.node.hidden) saved.set("compare", this.other.value);
    saved.set("program", program);
    return new URL(`#${saved}`, location.href).href;
  }

  /** @param {string | null} passes */
  #setOther(passes) {
    // Two rows of details would leave little room for code.
    if (this.other.node.hidden !== (passes === null)) showDetails(passes === null);
    this.other.value = passes ?? "";
    this.other.node.hidden = passes === null;
    this.compare.ariaPressed = String(passes !== null);
  }

  /**
   * @param {PipelineEditor} pipeline
   * @returns {Required<Omit<Question, "view">>}
   */
  #question(pipeline) {
    const [lang, order, untyped] = [this.#lang.value, this.#order.value, this.#untyped.checked];
    return { program: this.editor.value, lang, order, untyped, passes: pipeline.value };
  }

  /** @param {number} delay */
  #edited(delay) {
    this.stages.source.isC0 = this.#lang.value === "c0";
    this.stages.source.showText({ text: this.editor.value });
    this.stages.linking.link([]);
    this.#changed(delay);
  }

  /** @param {number} delay */
  #changed(delay) {
    this.#version++;
    byId("panes").ariaBusy = "true";
    clearTimeout(this.#timer);
    this.#timer = window.setTimeout(() => this.#update(), delay);
  }

  /** Asks about the latest state. Only one round of questions is out at a time. */
  async #update() {
    history.replaceState(null, "", this.#address());
    if (this.#isAsking) return;
    const version = this.#version;
    const questions = [this.pipeline, this.other].filter(({ node }) => !node.hidden).map((p) => this.#question(p));
    this.#isAsking = true;
    /** @type {Answer[]} */
    const answers = await Promise.all(questions.map((question) => ask(question, (message) => ({ error: failure(message) }))));
    this.#isAsking = false;
    if (version !== this.#version) return this.#changed(0);
    this.#show(questions, answers);
    byId("panes").ariaBusy = "false";
  }

  /**
   * @param {Question[]} questions
   * @param {Answer[]} answers
   */
  #show(questions, answers) {
    const errors = answers.flatMap((answer) => ("error" in answer ? [answer.error] : []));
    const good = answers.flatMap((answer) => ("report" in answer ? [answer] : []));
    if (errors.length) {
      this.stages.source.showText({ text: questions[0].program }, errors.slice(0, 1));
      this.stages.markStale();
      return this.onViews(undefined);
    }
    /** @type {Views["load"][]} */
    const loaders = questions.map((question) => (view) => ask({ ...question, view }, (refusal) => ({ refusal })));
    this.stages.show(good.map(({ report }) => report), loaders);
    this.onViews({ stages: good[0].report.stages.map(({ name }) => name), keys: good[0].keys, load: loaders[0] });
  }
}

/**
 * @template Reply
 * @param {Question} question
 * @param {(message: string) => Reply} refused What stands for the reply if there is none.
 * @returns {Promise<Reply>}
 */
async function ask(question, refused) {
  try {
    const headers = { "Content-Type": "application/json" };
    const response = await fetch("/ask", { method: "POST", headers, body: JSON.stringify(question) });
    return response.ok ? await response.json() : refused(await response.text());
  } catch {
    return refused("the server does not answer; is `stagewise serve` still running?");
  }
}

/**
 * @param {string} message
 * @returns {Note}
 */
function failure(message) {
  return { severity: "error", at: [-1, -1], message, help: null };
}
