// A derivation as a proof tree. Each judgment is a button that shows or hides its premises.

import { button, element, fill, plural } from "./dom.js";
import { coloured } from "./tokens.js";
/** @import { Derivation, ViewContent } from "./types.js" */
/** @import { Content } from "./viewer.js" */

/** Browsers give up on elements that nest much deeper than twice this. */
const DEEPEST = 100;
/** A tree starts with as many levels open as fit in this many characters. */
const OPENING_WIDTH = 150;

/**
 * @param {ViewContent} view
 * @returns {Content | undefined}
 */
export function proofTree(view) {
  if (!("derivation" in view) || !view.derivation.roots.length) return undefined;
  const { derivation } = view;
  const body = element("div", { class: "proofs" });

  /** @param {(root: number) => number} levels How many levels of a tree are open. */
  const draw = (levels) => {
    const trees = derivation.roots.map(({ name, inference }) => {
      const tree = judgment(derivation, inference, levels(inference), 0);
      return element("section", {}, name && element("h3", {}, `let ${name} =`), tree);
    });
    const definitions = derivation.definitions.map((text) => element("pre", {}, coloured(text)));
    const where = definitions.length > 0 && element("aside", { class: "where" }, element("h3", {}, "Where"), definitions);
    fill(body, trees, where);
    body.querySelector(".conclusion")?.scrollIntoView({ block: "nearest", inline: "center" });
  };
  const outline = button("As an outline", () => (outline.ariaPressed = String(body.classList.toggle("outline"))));
  outline.ariaPressed = "false";
  return {
    controls: [button("Expand all", () => draw(() => Infinity)), button("Collapse all", () => draw(() => 0)), outline],
    body,
    start: () => draw((root) => levelsThatFit(derivation, root)),
  };
}

/**
 * @param {Derivation} derivation
 * @param {number} root
 */
function levelsThatFit({ inferences }, root) {
  /** @type {(index: number, levels: number) => number} */
  const width = (index, levels) => {
    const { subject, result, rule, premises, conditions } = inferences[index];
    const above = levels ? premises.reduce((sum, premise) => sum + width(premise, levels - 1) + 2, conditions.join("").length) : 0;
    return Math.max(above, subject.length + result.length) + rule.length;
  };
  let levels = 1;
  while (levels < 12 && width(root, levels + 1) <= OPENING_WIDTH) levels++;
  return levels;
}

/**
 * @param {Derivation} derivation
 * @param {number} index
 * @param {number} levels How many levels above it are open.
 * @param {number} depth
 * @returns {HTMLElement}
 */
function judgment(derivation, index, levels, depth) {
  const { rule, subject, result, premises, conditions, elided } = derivation.inferences[index];
  const canOpen = premises.length > 0 && depth < DEEPEST;
  const above = element("div", { class: "premises" });
  const words = [coloured(subject), " ", element("b", {}, coloured(result))];
  const conclusion = element(canOpen ? "button" : "span", { class: "conclusion" }, words);

  /** @param {number} open */
  function show(open) {
    const isOpen = canOpen && open > 0;
    const isCut = elided || (premises.length > 0 && !canOpen);
    const folded = canOpen && !isOpen && element("span", { class: "hidden-premises" }, plural(premises.length, "premise"));
    if (folded) folded.addEventListener("click", () => show(1));
    if (canOpen) conclusion.ariaExpanded = String(isOpen);
    fill(
      above,
      isOpen && premises.map((premise) => judgment(derivation, premise, open - 1, depth + 1)),
      folded || conditions.map((text) => element("span", { class: "condition" }, text)),
      isCut && element("span", { class: "condition", title: "Library code, or past what the page holds" }, "⋮"),
    );
  }

  conclusion.addEventListener("click", () => show(conclusion.ariaExpanded === "true" ? 0 : 1));
  show(levels);
  return element("div", { class: "inference" }, conclusion, element("span", { class: "rule-name" }, rule), above);
}
