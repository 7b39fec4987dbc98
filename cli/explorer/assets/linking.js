// Marks one piece of the program in every pane at once.
//
// Every term of every stage knows the range of the source that it came from. Pointing picks such a
// range, and a piece of a stage is marked if the innermost term round it came from inside that range.

import { describe, functionAt, showCard } from "./card.js";
import { byId, fill } from "./dom.js";
import { contains } from "./listing.js";
/** @import { Name, Term } from "./listing.js" */
/** @import { Pane } from "./pane.js" */
/** @import { Range } from "./types.js" */

/**
 * @typedef {object} Focus What is pointed at.
 * @property {Pane} pane
 * @property {number} offset
 * @property {Range | undefined} origin Where it came from, if that is in the source.
 * @property {Term | undefined} term
 * @property {Name | undefined} name
 * @property {Name[]} [captured] The variables that it captures, if it is a function that was clicked.
 */

/** How long the pointer rests before the other panes scroll to follow it, in milliseconds. */
const REST = 120;

export class Linking {
  /** @type {Pane[]} */
  #panes = [];
  /** @type {Focus | undefined} */
  #focus;
  #isPinned = false;
  #hasCursor = false;
  #timer = 0;

  /** @param {Pane} source */
  constructor(source) {
    this.source = source;
    this.#listen(source);
  }

  /** @param {Pane[]} stages */
  link(stages) {
    stages.filter((pane) => !this.#panes.includes(pane)).forEach((pane) => this.#listen(pane));
    this.clear();
    this.#panes = [this.source, ...stages];
  }

  clear() {
    this.#isPinned = false;
    this.#show(undefined);
  }

  /** @param {Pane} pane */
  #listen(pane) {
    const { node } = pane.code;
    node.addEventListener("pointermove", (event) => {
      if (this.#isPinned) return;
      const offset = offsetUnder(event);
      if (this.#focus?.pane === pane && this.#focus.offset === offset) return;
      this.#hasCursor = false;
      this.#show(offset === undefined ? undefined : focusOn(pane, offset));
    });
    node.addEventListener("pointerleave", () => this.#isPinned || this.#hasCursor || this.#show(undefined));
    node.addEventListener("click", (event) => {
      const [target, offset] = [/** @type {Element} */ (event.target), offsetUnder(event)];
      if (target.matches(".fold")) return pane.code.toggleFold(target);
      // A plain click in the editor only moves its caret.
      if (offset === undefined || (target.matches("textarea") && !event.altKey)) return this.clear();
      this.#hasCursor = false;
      this.#pin(pane, offset);
    });
    node.addEventListener("keydown", (event) => {
      if (event.target === node && !event.ctrlKey && !event.metaKey && this.#press(pane, event.key)) {
        event.preventDefault();
      }
    });
  }

  /**
   * Points at `offset` from the keyboard.
   * @param {Pane} pane
   * @param {number} offset
   */
  pointAt(pane, offset) {
    [this.#isPinned, this.#hasCursor] = [false, true];
    this.#show(focusOn(pane, offset));
  }

  /**
   * Acts on a key, and says whether it meant anything.
   * @param {Pane} pane
   * @param {string} key
   */
  #press(pane, key) {
    const here = this.#focus?.pane === pane ? this.#focus.offset : undefined;
    if (key === "Enter" && here !== undefined) this.#pin(pane, here);
    else if (key === " " && here !== undefined) pane.code.toggleFold(pane.code.pieceAt(here)?.node);
    else {
      const moved = move(pane, here ?? 0, key);
      if (moved === undefined) return false;
      // The first key in a pane goes to what is marked there, if anything is.
      const marked = here === undefined && key.startsWith("Arrow");
      const offset = marked ? ((this.#focus && landmark(pane, this.#focus)) ?? 0) : moved;
      pane.code.reveal(offset);
      this.pointAt(pane, pane.code.pieceAt(offset)?.at[0] ?? offset);
    }
    return true;
  }

  /**
   * Keeps the marks while the pointer moves away, or lets go of those that were kept.
   * @param {Pane} pane
   * @param {number} offset
   */
  #pin(pane, offset) {
    if (this.#isPinned && this.#focus?.pane === pane && this.#focus.offset === offset) return this.clear();
    const [focus, found] = [focusOn(pane, offset), functionAt(pane.code.listing, offset)];
    this.#isPinned = true;
    if (found && found.origin[0] >= 0) {
      Object.assign(focus, { origin: found.origin, name: undefined, captured: found.free });
    }
    this.#show(focus);
    if (found) showCard(found, this.source, pane.code.pieceAt(offset)?.node);
  }

  /** @param {Focus | undefined} focus */
  #show(focus) {
    this.#focus = focus;
    byId("card").hidden = true;
    for (const pane of this.#panes) {
      pane.code.mark(focus ? (at) => marks(pane, focus, at, this.#hasCursor) : () => "");
    }
    fill(byId("status"), describe(focus, this.source.code.listing, this.#isPinned));
    clearTimeout(this.#timer);
    if (focus) this.#timer = window.setTimeout(() => this.#follow(focus), REST);
  }

  /** @param {Focus} focus */
  #follow(focus) {
    for (const pane of this.#panes.filter((pane) => pane !== focus.pane && pane.code.node.offsetParent)) {
      const offset = landmark(pane, focus);
      if (offset !== undefined) pane.code.reveal(offset);
    }
  }
}

/** @param {MouseEvent} event */
function offsetUnder({ clientX, clientY }) {
  // The editor lies over the source, so the piece need not be the topmost element.
  const piece = document.elementsFromPoint(clientX, clientY).find((node) => node.matches("[data-at]"));
  return piece && Number(piece.getAttribute("data-at"));
}

/**
 * @param {Pane} pane
 * @param {number} offset
 * @returns {Focus}
 */
function focusOn(pane, offset) {
  const [term, name] = [pane.code.listing.terms.at(offset), pane.code.listing.names.at(offset)];
  const origin = (name?.isBinder ? name.variable : term)?.origin;
  return { pane, offset, term, name, origin: origin && origin[0] >= 0 ? origin : undefined };
}

/**
 * The classes that mark the piece `at` of a pane.
 * @param {Pane} pane
 * @param {Focus} focus
 * @param {Range} at
 * @param {boolean} hasCursor
 */
function marks(pane, focus, at, hasCursor) {
  const { listing } = pane.code;
  const [name, isOwn] = [listing.names.at(at[0]), pane === focus.pane];
  const classes = [];
  const from = pane.isSource ? at : listing.terms.at(at[0])?.origin;
  const isInTerm = isOwn && !focus.name && focus.term && contains(focus.term.at, at);
  if (focus.origin ? from && contains(focus.origin, from) : isInTerm) classes.push("linked");
  if (name && focus.name && isSameVariable(name, focus.name)) {
    classes.push(name.isBinder ? "binder" : listing.isFree(name) ? "use free" : "use");
  } else if (name && focus.captured?.some((other) => isSameVariable(name, other))) {
    classes.push(name.isBinder ? "binder" : "use free");
  }
  const scope = isOwn && focus.name && listing.isFree(focus.name) && listing.functions.at(focus.offset);
  if (scope && contains(scope.at, at)) classes.push("scope");
  if (isOwn && hasCursor && at[0] <= focus.offset && focus.offset < at[1]) classes.push("cursor");
  return classes.join(" ");
}

/**
 * A pass may copy a variable, and the copies keep the place of the original's binder.
 * @param {Name} a
 * @param {Name} b
 */
function isSameVariable({ variable: a }, { variable: b }) {
  return a === b || (a.origin[0] >= 0 && a.origin[0] === b.origin[0] && a.origin[1] === b.origin[1]);
}

/**
 * The place in a pane that best stands for what is pointed at.
 * @param {Pane} pane
 * @param {Focus} focus
 */
function landmark(pane, { origin, name }) {
  const { terms, names } = pane.code.listing;
  if (!origin || pane.isSource) return origin?.[0];
  if (name?.isBinder) return names.all.find((other) => isSameVariable(name, other))?.at[0];
  let [best, size] = [/** @type {number | undefined} */ (undefined), -1];
  for (const term of terms.all) {
    const own = term.origin[1] - term.origin[0];
    if (own > size && contains(origin, term.origin)) [best, size] = [term.at[0], own];
  }
  return best;
}

/**
 * Where a key takes the cursor, if it is one that moves it.
 * @param {Pane} pane
 * @param {number} offset
 * @param {string} key
 */
function move({ code }, offset, key) {
  const { listing } = code;
  const [start, end] = listing.lineAt(offset);
  /** @type {(from: number, direction: number) => number} */
  const visible = (from, direction) => {
    while (/\s/.test(listing.text[from] ?? "")) from += direction;
    return from >= 0 && from < listing.text.length ? from : offset;
  };
  /** @type {(somewhere: number) => number} */
  const sameColumn = (somewhere) => {
    const line = listing.lineAt(somewhere);
    return visible(Math.min(line[0] + offset - start, line[0] + listing.slice(line).trimEnd().length - 1), 1);
  };
  switch (key) {
    case "ArrowRight": return visible(code.pieceAt(offset)?.at[1] ?? offset, 1);
    case "ArrowLeft": return visible(offset - 1, -1);
    case "ArrowDown": return sameColumn(visible(end, 1));
    case "ArrowUp": return sameColumn(visible(start - 1, -1));
    case "Home": return visible(0, 1);
    case "End": return visible(listing.text.length - 1, -1);
    default: return undefined;
  }
}
