// One column of the page: a heading, the code, and what is known of it.

import { Code } from "./code.js";
import { button, commandLine, copyButton, element, fill, plural } from "./dom.js";
import { Listing } from "./listing.js";
import { tokenize } from "./tokens.js";
/** @import { ListingData, Note, Outcome, Report, Stage, ViewContent } from "./types.js" */

const SIGNS = { agrees: "✓", differs: "✗", inconclusive: "?" };

export class Pane {
  /**
   * @param {string} name
   * @param {boolean} isSource
   */
  constructor(name, isSource) {
    this.name = name;
    this.isSource = isSource;
    this.code = new Code(name);
    this.title = element("div", { class: "title" }, element("h2", {}, name));
    this.header = element("header", {}, this.title);
    this.footer = element("footer");
    const attributes = { class: isSource ? "pane source" : "pane", "data-name": name, "aria-label": name };
    this.node = element("article", attributes, this.header, this.code.node, this.footer);
  }
}

export class SourcePane extends Pane {
  isC0 = false;

  constructor() {
    super("source", true);
    this.header.append(element("p", { class: "rule" }, "the program as written"));
  }

  /** @param {Report} report */
  showReport(report) {
    this.isC0 = report.language === "C0";
    this.showText(report.source, report.notes);
    this.footer.append(outcome(report.outcome), commandLine(report.command));
  }

  /**
   * @param {Partial<ListingData> & { text: string }} data
   * @param {Note[]} [notes] Without them, the footer stays as it is.
   */
  showText(data, notes) {
    // A mistake at the very end is shown on the last thing written.
    const last = Math.max(data.text.trimEnd().length - 1, 0);
    for (const note of notes ?? []) note.at[0] = Math.min(note.at[0], last);
    this.code.show(new Listing({ ...data, tokens: tokenize(data.text, this.isC0) }), notes);
    if (notes) fill(this.footer, element("div", { class: "notes" }, notes.map((note) => this.#note(note))));
  }

  /** @param {Note} note */
  #note({ severity, at: [start], message, help }) {
    const { listing } = this.code;
    const parts = [listing.fileAt(start)?.name, listing.lineNumber(start), start - listing.lineAt(start)[0] + 1];
    const place = start >= 0 && parts.filter((part) => part !== undefined).join(":");
    const link = place && button(place, () => this.code.reveal(start));
    const attributes = { class: `note is-${severity}`, role: severity === "error" ? "alert" : "note" };
    return element("p", attributes, link, message, help && element("small", {}, help));
  }
}

export class StagePane extends Pane {
  #copy = copyButton("Copy OCaml", () => this.code.listing.text);
  #notes = element("div", { class: "notes" });
  #command = element("div", { class: "last" });
  /** @type {HTMLButtonElement | undefined} */
  #libraryFold;

  /**
   * @param {Stage} stage
   * @param {() => void} onChange Is called when it shows another listing.
   */
  constructor(stage, onChange) {
    super(stage.name, false);
    this.stage = stage;
    this.onChange = onChange;
    const { name, rule, inserted, complete, verdict, oracle, size, run } = stage;
    this.header.append(element("p", { class: "rule", title: rule }, rule));
    if (inserted) {
      const title = `${name} was inserted, since a later pass needs ${inserted}`;
      this.title.append(element("span", { class: "tag", title }, "inserted"));
    }
    this.#copy.className = "copy-ocaml";
    this.title.append(this.#copy);
    if (complete) this.#offerLibrary();
    this.showOcaml(undefined);
    const meaning = { agrees: "agrees with", differs: "differs from", inconclusive: "cannot be compared with" };
    const badge = { class: `verdict ${verdict}`, title: `This stage ${meaning[verdict]} ${oracle}` };
    const words = oracle === "the source" ? verdict : `${verdict} by name`;
    const figures = [
      [plural(size.nodes, "node"), plural(size.functions, "function"), `${size.captured} captured`],
      [plural(run.steps, "step"), plural(run.allocations, "allocation"), `depth ${run.depth}`],
    ];
    const forms = stage.forms.map((form) => element(stage.gives.includes(form) ? "b" : "span", {}, form));
    fill(
      this.footer,
      this.#notes,
      outcome(stage.outcome, element("span", badge, `${SIGNS[verdict]} ${words}`)),
      figures.map((row) => element("p", { class: "figures detail" }, row.join(" · "))),
      element("p", { class: "forms detail", title: "Its forms; this pass gives those in colour" }, forms),
      this.#command,
    );
  }

  /** @param {ViewContent & { command?: string } | undefined} view Without one, the pane shows Core. */
  showOcaml(view) {
    const ocaml = view && "ocaml" in view ? view.ocaml : undefined;
    const { listing, complete, command } = this.stage;
    const core = (this.#libraryFold?.ariaExpanded === "true" && complete) || listing;
    this.code.show(new Listing(ocaml ? { ...ocaml.listing, tokens: tokenize(ocaml.listing.text) } : core));
    const remarks = ocaml?.notes.map(({ message }) => message) ?? [];
    if (view && "refusal" in view) remarks.push(`This is still Core: ${view.refusal}.`);
    fill(this.#notes, remarks.map((text) => element("p", { class: "note is-warning", role: "note" }, text)));
    fill(this.#command, commandLine((ocaml && view?.command) || command));
    this.#copy.hidden = !ocaml;
    if (this.#libraryFold) this.#libraryFold.hidden = Boolean(ocaml);
    this.onChange();
  }

  #offerLibrary() {
    const toggle = button("library code", () => {
      toggle.ariaExpanded = String(toggle.ariaExpanded !== "true");
      this.showOcaml(undefined);
    });
    [toggle.className, toggle.ariaExpanded] = ["library-fold", "false"];
    this.#libraryFold = toggle;
    this.code.node.prepend(toggle);
  }
}

/**
 * @param {Outcome} outcome
 * @param {Element} [badge]
 */
function outcome({ output, ending }, badge) {
  return element(
    "div",
    { class: "outcome" },
    element("p", {}, element("span", { class: "ending", title: ending }, ending), badge),
    output && element("pre", { class: "output detail", tabindex: "0", "aria-label": "Its output" }, output),
  );
}
