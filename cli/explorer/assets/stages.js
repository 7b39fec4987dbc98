// The first tab: the source, and beside it a row of stages for each pipeline.

import { button, byId, element } from "./dom.js";
import { Linking } from "./linking.js";
import { SourcePane, StagePane } from "./pane.js";
/** @import { Report } from "./types.js" */
/** @import { Views } from "./viewer.js" */

/** A column asks for room for its longest line, within these bounds, in characters. */
const [NARROWEST, WIDEST] = [30, 52];
/** It makes do with this much of that, and wraps, before the page scrolls sideways. */
const SQUEEZE = 0.78;

export class Stages {
  source = new SourcePane();
  linking = new Linking(this.source);
  /** @type {StagePane[][]} */
  #rows = [];
  /** @type {HTMLElement[]} */
  #notices = [];
  /**
   * The columns that have been put away.
   * @type {Set<number>}
   */
  #closed = new Set();
  /**
   * For each row, what gives the views of its stages.
   * @type {Views["load"][]}
   */
  #loaders = [];
  #isOcaml = false;

  constructor() {
    byId("panes").append(this.source.node);
    this.linking.link([]);
  }

  /**
   * @param {Report[]} reports One for each pipeline, all of one program.
   * @param {Views["load"][]} loaders
   */
  show(reports, loaders) {
    this.#loaders = loaders;
    const scrolls = this.#rows.map((row) => row.map((pane) => pane.code.node.scrollTop));
    for (const node of [...this.#rows.flat().map((pane) => pane.node), ...this.#notices]) node.remove();
    this.source.showReport(reports[0]);
    this.#rows = reports.map(({ stages }) => stages.map((stage) => new StagePane(stage, () => this.linking.clear())));
    this.#notices = reports.flatMap(({ obstacle, stages }, row) => {
      const notice = element("p", { class: "notice obstacle", role: "alert" }, `Stopped: ${obstacle}`);
      return obstacle ? [place(notice, row, stages.length)] : [];
    });
    this.#rows.forEach((panes, row) => panes.forEach((pane, column) => this.#add(pane, row, column)));
    byId("panes").append(...this.#notices);
    this.#arrange();
    this.#rows.forEach((panes, row) => {
      panes.forEach((pane, column) => (pane.code.node.scrollTop = scrolls[row]?.[column] ?? 0));
    });
    this.linking.link(this.#rows.flat());
    byId("panes").classList.remove("stale");
    if (this.#isOcaml) this.#showLanguage();
  }

  /** Shows every stage as OCaml, or as Core again. */
  toggleOcaml() {
    this.#isOcaml = !this.#isOcaml;
    byId("ocaml").ariaPressed = String(this.#isOcaml);
    this.#showLanguage();
  }

  /** The stages are asked for one at a time, since the server works on few questions at once. */
  async #showLanguage() {
    const [rows, isOcaml] = [this.#rows, this.#isOcaml];
    for (const [row, panes] of rows.entries()) {
      for (const [column, pane] of panes.entries()) {
        const view = isOcaml ? await this.#loaders[row](`stages/ocaml/${column}`) : undefined;
        if (rows !== this.#rows || isOcaml !== this.#isOcaml) return;
        pane.showOcaml(view);
      }
    }
    this.#arrange();
  }

  /** Dims the stages, which no longer belong to the source. */
  markStale() {
    byId("panes").classList.add("stale");
    this.linking.link([]);
  }

  /**
   * @param {StagePane} pane
   * @param {number} row
   * @param {number} column
   */
  #add(pane, row, column) {
    const toggle = () => {
      if (!this.#closed.delete(column)) this.#closed.add(column);
      this.#arrange();
    };
    const control = button("", toggle, `Hide or show ${pane.name}`);
    control.className = "put-away";
    pane.title.append(control);
    byId("panes").append(place(pane.node, row, column));
  }

  #arrange() {
    const width = (/** @type {number} */ columns) => Math.min(Math.max(columns, NARROWEST), WIDEST) + 4;
    const count = Math.max(...this.#rows.map((row) => row.length));
    const columns = Array.from({ length: count }, (_, column) => {
      const [panes, isClosed] = [this.#rows.flatMap((row) => row[column] ?? []), this.#closed.has(column)];
      for (const { node } of panes) {
        node.classList.toggle("closed", isClosed);
        node.querySelector(".put-away")?.setAttribute("aria-expanded", String(!isClosed));
      }
      const wanted = width(Math.max(...panes.map((pane) => pane.code.columns)));
      return isClosed ? "2.4rem" : `minmax(${Math.max(NARROWEST, wanted * SQUEEZE)}ch, ${wanted}fr)`;
    });
    const source = width(this.source.code.columns) + 3;
    const notice = this.#notices.length ? `minmax(${NARROWEST}ch, ${NARROWEST}fr)` : "";
    const { style } = byId("panes");
    style.gridTemplateColumns = `minmax(min(${source}ch, 27vw), ${source}fr) ${columns.join(" ")} ${notice}`;
    style.gridTemplateRows = `repeat(${this.#rows.length}, auto minmax(6rem, 1fr) auto)`;
  }
}

/**
 * A pane takes three rows of the grid, so that all headings and footers line up.
 * @param {HTMLElement} node
 * @param {number} row
 * @param {number} column
 */
function place(node, row, column) {
  node.style.gridArea = `${3 * row + 1} / ${column + 2} / span 3`;
  node.dataset.row = String(row);
  return node;
}
