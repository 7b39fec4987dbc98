// Splits text that has no marks of its own into tokens, for colour and for pointing at.

/** The classes of the kinds of token, in the order in which `ListingData` numbers them. */
export const TOKEN_CLASSES = ["keyword", "constant", "constructor", "comment", ""];
const [KEYWORD, CONSTANT, CONSTRUCTOR, COMMENT, PLAIN] = TOKEN_CLASSES.keys();

const ML_KEYWORDS = new Set(
  `and as assert begin callcc continue discontinue do done downto effect else end exception external
   for fun function functor if in include lazy let match module mutable of open perform raise rec
   reset shift sig struct then throw to try type val when while with λ`.split(/\s+/),
);
const C0_KEYWORDS = new Set("assert bool else for if int return typedef void while".split(" "));

const STRING = String.raw`"(?:[^"\\]|\\[^])*"?|\{(?<tag>[a-z_]*)\|[^]*?(?:\|\k<tag>\}|$)`;
const CHARACTER = String.raw`'(?:[^'\\\n]|\\[^\n]\w{0,3})'`;
const NUMBER = String.raw`\d\w*(?:\.\d*)?`;
const REST = String.raw`λ|\x60?[\p{L}_](?:(?!λ)[\p{L}\p{N}_'])*|[-+*/<>=@^|&:]+|\S`;
const ML = `(?<comment>\\(\\*)|(?<constant>${STRING}|${CHARACTER}|${NUMBER})|${REST}`;
const C0 = `(?<comment>//.*|/\\*[^]*?(?:\\*/|$))|(?<constant>${NUMBER})|${REST}`;

/**
 * The `tokens` table for a text.
 * @param {string} text
 * @param {boolean} isC0 Every other language is written much as OCaml is.
 */
export function tokenize(text, isC0 = false) {
  const [pattern, tokens] = [new RegExp(isC0 ? C0 : ML, "gu"), /** @type {number[]} */ ([])];
  for (let match; (match = pattern.exec(text)); ) {
    const [word] = match;
    let kind = PLAIN;
    if (match.groups?.comment) {
      kind = COMMENT;
      if (!isC0) pattern.lastIndex = endOfComment(text, pattern.lastIndex);
    } else if (match.groups?.constant || word === "true" || word === "false") {
      kind = CONSTANT;
    } else if ((isC0 ? C0_KEYWORDS : ML_KEYWORDS).has(word)) {
      kind = KEYWORD;
    } else if (!isC0 && /^[A-Z`]/.test(word) && text[pattern.lastIndex] !== ".") {
      kind = CONSTRUCTOR;
    }
    tokens.push(match.index, pattern.lastIndex, kind);
  }
  return tokens;
}

/**
 * OCaml's comments nest, and a string in one may hold anything.
 * @param {string} text
 * @param {number} start
 */
function endOfComment(text, start) {
  const pattern = /\(\*|\*\)|'"'|"(?:[^"\\]|\\[^])*"/g;
  pattern.lastIndex = start;
  for (let depth = 1, match; (match = pattern.exec(text)); ) {
    depth += Number(match[0] === "(*") - Number(match[0] === "*)");
    if (depth === 0) return pattern.lastIndex;
  }
  return text.length;
}

/**
 * A text in colour.
 * @param {string} text
 * @param {boolean} isC0
 */
export function coloured(text, isC0 = false) {
  const [tokens, fragment] = [tokenize(text, isC0), document.createDocumentFragment()];
  let done = 0;
  for (let row = 0; row < tokens.length; row += 3) {
    const [start, end, kind] = tokens.slice(row, row + 3);
    if (kind === PLAIN) continue;
    const span = document.createElement("span");
    [span.className, span.textContent] = [TOKEN_CLASSES[kind], text.slice(start, end)];
    fragment.append(text.slice(done, start), span);
    done = end;
  }
  fragment.append(text.slice(done));
  return fragment;
}
