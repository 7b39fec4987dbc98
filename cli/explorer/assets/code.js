// Shows a listing. It starts as blocks of plain text, and only a block near the screen is split into
// coloured pieces that can be pointed at, so the length of a program costs next to nothing.

import { element, fill } from "./dom.js";
import { Listing } from "./listing.js";
import { TOKEN_CLASSES } from "./tokens.js";
/** @import { Note, Range } from "./types.js" */

/** @typedef {(at: Range) => string} Marker Gives the classes that mark a piece. */
/** @typedef {{ at: Range, node: HTMLElement, classes: string }} Piece */
/** @typedef {{ at: Range, line: number, node: HTMLElement, pieces?: Piece[] }} Block */

const LINES_IN_BLOCK = 30;
/** The line directive at which a file of a project starts or resumes. */
const FILE_HEADING = /^# \d+ ".*" \(\* (main )?file \*\)$/;

export class Code {
  listing = new Listing({ text: "" });
  /** The length of the longest line. */
  columns = 0;
  /** @type {Block[]} */
  #blocks = [];
  /** @type {Map<Element, Block>} */
  #byNode = new Map();
  /** @type {Set<Block>} */
  #near = new Set();
  /** @type {Note[]} */
  #notes = [];
  /** @type {Marker} */
  #marker = () => "";

  /** @param {string} label */
  constructor(label) {
    this.sheet = element("div", { class: "sheet" });
    this.frame = element("div", { class: "frame" }, this.sheet);
    this.node = element("div", { class: "code", tabindex: "0", role: "group", "aria-label": label }, this.frame);
    const options = { root: this.node, rootMargin: "200px" };
    this.observer = new IntersectionObserver((entries) => this.#notice(entries), options);
  }

  /**
   * @param {Listing} listing
   * @param {Note[]} notes
   */
  show(listing, notes = []) {
    const wasNear = this.#blocks.map((block) => this.#near.has(block));
    this.observer.disconnect();
    [this.listing, this.#notes, this.#blocks, this.#near, this.columns] = [listing, notes, [], new Set(), 0];
    const parts = [];
    let done = 0;
    for (const { at, isLibrary } of listing.items) {
      parts.push(this.#split(done, at[0] - 1));
      const kind = isLibrary ? "item library" : listing.isGenerated(at) ? "item generated" : "item";
      parts.push(this.#item(at, kind, isLibrary));
      done = at[1] + 1;
    }
    for (const { at, line, folded } of listing.files) {
      parts.push(this.#item(at, "item", folded, line));
    }
    fill(this.sheet, parts.length ? parts.flat() : this.#split(0, listing.text.length));
    this.sheet.style.setProperty("--columns", String(this.columns));
    this.#byNode = new Map(this.#blocks.map((block) => [block.node, block]));
    for (const [index, block] of this.#blocks.entries()) {
      this.observer.observe(block.node);
      // Waiting for the observer would make the text flicker as it is typed.
      if (index === 0 || wasNear[index]) this.#wake(block);
    }
  }

  /** @param {Marker} marker */
  mark(marker) {
    this.#marker = marker;
    this.#near.forEach((block) => this.#wake(block));
  }

  /**
   * The piece that holds `offset`, or the nearest after it in its block.
   * @param {number} offset
   */
  pieceAt(offset) {
    const block = this.#blocks.findLast(({ at }) => at[0] <= offset);
    const pieces = block ? this.#wake(block) : [];
    return pieces.find(({ at }) => at[1] > offset) ?? pieces.at(-1);
  }

  /**
   * Scrolls to `offset`, unless it can be seen already.
   * @param {number} offset
   */
  reveal(offset) {
    const node = this.pieceAt(offset)?.node;
    if (!node) return;
    if (!node.offsetParent) node.closest(".item")?.classList.remove("folded");
    const [piece, view] = [node.getBoundingClientRect(), this.node.getBoundingClientRect()];
    if (piece.top >= view.top && piece.bottom <= view.bottom) return;
    this.node.scrollTop += piece.top - view.top - view.height / 3;
  }

  /** @param {Element | undefined} inside Any part of a definition. */
  toggleFold(inside) {
    const item = inside?.closest(".item");
    if (item?.querySelector(".fold")) item.classList.toggle("folded");
  }

  /**
   * Makes a definition or a file, which can be folded.
   * @param {Range} at
   * @param {string} kind
   * @param {boolean} isFolded
   * @param {number} [line] The number of its first line.
   */
  #item(at, kind, isFolded, line) {
    const lines = this.listing.slice(at).split("\n").length;
    const item = element("div", { class: kind, style: `--lines:${lines}` }, this.#split(at[0], at[1], line));
    if (lines > 1) {
      item.prepend(element("span", { class: "fold", title: "Fold or unfold (Space)" }));
      item.classList.toggle("folded", isFolded);
    }
    return item;
  }

  /**
   * Makes the blocks for whole lines of the text.
   * @param {number} start
   * @param {number} end
   * @param {number} line The number of the first.
   */
  #split(start, end, line = 1) {
    const nodes = [];
    const lines = end < start ? [] : this.listing.slice([start, end]).split("\n");
    for (let first = 0; first < lines.length; first += LINES_IN_BLOCK) {
      const own = lines.slice(first, first + LINES_IN_BLOCK);
      const text = own.join("\n");
      const node = element("div", { class: "block", style: `--lines:${own.length}` }, text + "\n");
      this.columns = Math.max(this.columns, ...own.map((line) => line.length));
      this.#blocks.push({ at: [start, start + text.length], line: first + line, node });
      nodes.push(node);
      start += text.length + 1;
    }
    return nodes;
  }

  /** @param {IntersectionObserverEntry[]} entries */
  #notice(entries) {
    for (const { target, isIntersecting } of entries) {
      const block = this.#byNode.get(target);
      if (block && isIntersecting) this.#wake(block);
      else if (block) this.#near.delete(block);
    }
  }

  /**
   * Brings a block's pieces up to date, and keeps them so while it is near.
   * @param {Block} block
   */
  #wake(block) {
    this.#near.add(block);
    block.pieces ??= this.#paint(block);
    for (const { at, node, classes } of block.pieces) {
      const wanted = `${classes} ${this.#marker(at)}`.trim();
      if (node.className !== wanted) node.className = wanted;
    }
    return block.pieces;
  }

  /** @param {Block} block */
  #paint(block) {
    /** @type {Piece[]} */
    const pieces = [];
    let start = block.at[0];
    const lines = this.listing.slice(block.at).split("\n").map((text, index) => {
      const [indent, end] = [text.length - text.trimStart().length, start + text.length];
      const own = this.#pieces(start + indent, end);
      const margin = indent > 0 && element("span", { class: "indent" }, text.slice(0, indent));
      const isHeading = this.listing.files.length > 0 && (block.line + index < 1 || FILE_HEADING.test(text));
      const number = isHeading ? "" : String(block.line + index);
      const attributes = { class: isHeading ? "line heading" : "line", "data-line": number, style: `--indent:${indent}` };
      const line = element("div", attributes, margin, own.map((piece) => piece.node));
      const note = this.#notes.find(({ at }) => start <= at[0] && at[0] <= end);
      if (note) line.classList.add(`has-${note.severity}`);
      own.forEach((piece) => pieces.push(piece));
      start = end + 1;
      return line;
    });
    fill(block.node, lines);
    return pieces;
  }

  /**
   * @param {number} start
   * @param {number} end
   */
  #pieces(start, end) {
    const { listing } = this;
    /** @type {Piece[]} */
    const pieces = [];
    for (let offset = start + 1; offset <= end; offset++) {
      if (offset < end && !listing.isBoundary(offset)) continue;
      /** @type {Range} */
      const at = [start, offset];
      const note = this.#notes.find((note) => note.at[0] < at[1] && at[0] < Math.max(note.at[1], note.at[0] + 1));
      const classes = [TOKEN_CLASSES[listing.tokens.at(start)?.kind ?? -1], note?.severity];
      if (listing.closures.at(start)) classes.push("closure");
      const node = element("span", { "data-at": String(start) }, listing.slice(at));
      pieces.push({ at, node, classes: classes.filter(Boolean).join(" ") });
      start = offset;
    }
    return pieces;
  }
}
