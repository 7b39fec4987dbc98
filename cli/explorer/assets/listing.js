// A text and its tables, indexed so that what is at an offset is known at once.

/** @import { Closure, ListingData, Range } from "./types.js" */

/** @typedef {{ at: Range, origin: Range }} Term */
/** @typedef {{ origin: Range, isGlobal: boolean, binder?: Range, uses: number }} Variable */
/** @typedef {{ at: Range, variable: Variable, isBinder: boolean }} Name */

export const GENERATED = -1;
export const LIBRARY = -2;

/**
 * @param {Range} outer
 * @param {Range} inner
 */
export function contains(outer, inner) {
  return outer[0] <= inner[0] && inner[1] <= outer[1];
}

/**
 * Things that cover ranges of a text and may nest.
 * @template {{ at: Range }} Thing
 */
class Layer {
  /**
   * @param {Thing[]} things
   * @param {number} length
   * @param {(thing: Thing, outer: Thing) => void} [nest] Is told of each thing inside another.
   */
  constructor(things, length, nest) {
    this.all = things.sort((a, b) => a.at[0] - b.at[0] || b.at[1] - a.at[1]);
    this.innermost = new Int32Array(length).fill(-1);
    /** @type {number[]} */
    const open = [];
    for (let offset = 0, next = 0; offset < length; offset++) {
      while (open.length && things[open[open.length - 1]].at[1] <= offset) open.pop();
      for (; next < things.length && things[next].at[0] <= offset; next++) {
        if (things[next].at[1] <= offset) continue;
        if (open.length) nest?.(things[next], things[open[open.length - 1]]);
        open.push(next);
      }
      if (open.length) this.innermost[offset] = open[open.length - 1];
    }
  }

  /**
   * @param {number} offset
   * @returns {Thing | undefined}
   */
  at(offset) {
    const index = this.innermost[offset];
    return index >= 0 ? this.all[index] : undefined;
  }
}

/**
 * @template Row
 * @param {number[]} table
 * @param {number} width
 * @param {(...cells: number[]) => Row} read
 */
function rows(table, width, read) {
  const row = (/** @type {number} */ index) => table.slice(index * width, (index + 1) * width);
  return Array.from({ length: table.length / width }, (_, index) => read(...row(index)));
}

/** @type {(...cells: number[]) => Term} */
const term = (start, end, from, to) => ({ at: [start, end], origin: [from, to] });

export class Listing {
  /** @param {Partial<ListingData> & { text: string }} data */
  constructor(data) {
    const { text, tokens = [], terms = [], functions = [], items = [], names = [] } = data;
    const range = (/** @type {number} */ a, /** @type {number} */ b) => /** @type {Range} */ ([a, b]);
    this.text = text;
    this.files = data.files ?? [];
    this.tokens = new Layer(rows(tokens, 3, (a, b, kind) => ({ at: range(a, b), kind })), text.length);
    this.items = rows(items, 3, (a, b, library) => ({ at: range(a, b), isLibrary: library === 1 }));
    this.functions = new Layer(rows(functions, 4, term), text.length);
    /** @type {Layer<Closure>} */
    this.closures = new Layer([...(data.closures ?? [])], text.length);
    // What a pass made up belongs to whatever it was made for.
    this.terms = new Layer(rows(terms, 4, term), text.length, (inner, outer) => {
      if (inner.origin[0] === GENERATED) inner.origin = outer.origin;
    });
    /** @type {Variable[]} */
    const variables = rows(data.variables ?? [], 3, (from, to, global) => {
      return { origin: range(from, to), isGlobal: global === 1, uses: 0 };
    });
    /** @type {Name[]} */
    const all = rows(names, 4, (a, b, variable, binder) => {
      return { at: range(a, b), variable: variables[variable], isBinder: binder === 1 };
    });
    this.names = new Layer(all, text.length);
    for (const name of all.filter(({ at }, index) => this.names.at(at[0]) === all[index])) {
      if (name.isBinder) name.variable.binder ??= name.at;
      else name.variable.uses++;
    }
  }

  /**
   * Whether a range has terms, and a pass made up every one, as it does `halt`.
   * @param {Range} range
   */
  isGenerated([start, end]) {
    const terms = this.terms.innermost.subarray(start, end).filter((index) => index >= 0);
    return terms.length > 0 && terms.every((index) => this.terms.all[index].origin[0] === GENERATED);
  }

  /**
   * Whether the characters before and at `offset` belong to different things.
   * @param {number} offset
   */
  isBoundary(offset) {
    const differs = (/** @type {{ innermost: Int32Array }} */ { innermost }) =>
      innermost[offset - 1] !== innermost[offset];
    return differs(this.tokens) || differs(this.terms) || differs(this.names);
  }

  /**
   * Whether a use is of a local variable that the function, by default the innermost one round the
   * use, does not bind.
   * @param {Name} name
   * @param {Term | undefined} enclosing
   */
  isFree({ at, variable, isBinder }, enclosing = this.functions.at(at[0])) {
    if (isBinder || variable.isGlobal || !variable.binder || !enclosing) return false;
    return !contains(enclosing.at, variable.binder);
  }

  /**
   * The first use of each variable that is free in a function.
   * @param {Term} lambda
   */
  freeIn(lambda) {
    const uses = this.names.all.filter((name) => contains(lambda.at, name.at) && this.isFree(name, lambda));
    const seen = new Set();
    return uses.filter(({ variable }) => !seen.has(variable) && seen.add(variable));
  }

  /** @param {Range} range */
  slice([start, end]) {
    return this.text.slice(start, end);
  }

  /**
   * A range on one short line.
   * @param {Range} range
   */
  excerpt([start, end], length = 56) {
    const text = this.text.slice(start, Math.min(end, start + 20 * length));
    const characters = [...text.replace(/\s+/g, " ").trim()];
    return characters.length > length ? characters.slice(0, length - 1).join("") + "…" : characters.join("");
  }

  /**
   * The start and the end of the line that holds `offset`.
   * @param {number} offset
   * @returns {Range}
   */
  lineAt(offset) {
    const end = this.text.indexOf("\n", offset);
    return [offset > 0 ? this.text.lastIndexOf("\n", offset - 1) + 1 : 0, end < 0 ? this.text.length : end];
  }

  /** @param {number} offset */
  lineNumber(offset) {
    const file = this.fileAt(offset);
    return (file?.line ?? 1) + this.text.slice(file?.at[0], offset).split("\n").length - 1;
  }

  /**
   * The part of a project that holds `offset`.
   * @param {number} offset
   */
  fileAt(offset) {
    return this.files.findLast(({ at }) => at[0] <= offset);
  }

  /**
   * Such as "line 3", or in a project "line 3 of ast.ml".
   * @param {number} offset
   */
  describeLine(offset) {
    const file = this.fileAt(offset);
    return `line ${this.lineNumber(offset)}${file ? ` of ${file.name}` : ""}`;
  }
}
