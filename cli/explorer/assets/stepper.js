// Steps through a trace. Earlier states stay above the current one, as on a blackboard.

import { button, element, fill } from "./dom.js";
import { coloured } from "./tokens.js";
/** @import { Step, Trace, ViewContent } from "./types.js" */
/** @import { Content } from "./viewer.js" */

const MOST_EARLIER_STATES = 40;

/**
 * @param {ViewContent} view
 * @returns {Content | undefined}
 */
export function stepper(view) {
  if (!("trace" in view) || !view.trace.steps.length) return undefined;
  const { trace } = view;
  const last = trace.steps.length - 1;
  const board = element("ol", { class: "board", tabindex: "0", "aria-label": "States" });
  const aside = element("aside", { class: "where" });
  const slider = element("input", { type: "range", min: "0", max: String(last), "aria-label": "Step" });
  const counter = element("output", { class: "counter" });
  let current = 0;

  /** @param {number} wanted */
  function go(wanted) {
    current = Math.max(0, Math.min(wanted, last));
    const [steps, first] = [trace?.steps.slice(0, current + 1) ?? [], Math.max(0, current - MOST_EARLIER_STATES)];
    fill(board, steps.slice(first).map((step, index) => state(step, first + index === current)));
    board.append(outlook(/** @type {Trace} */ (trace), current));
    board.scrollTop = board.scrollHeight;
    const [definitions, output] = [steps.flatMap((step) => step.definitions), steps.map((step) => step.output).join("")];
    fill(aside, output && section("Printed", [output]), definitions.length > 0 && section("Where", definitions.map((text) => coloured(text))));
    [slider.value, counter.textContent] = [String(current), `step ${current} of ${last}`];
  }

  /** @type {Record<string, () => void>} */
  const moves = { Home: () => go(0), ArrowLeft: () => go(current - 1), ArrowRight: () => go(current + 1), End: () => go(last) };
  slider.addEventListener("input", () => go(Number(slider.value)));
  return {
    controls: [
      button("Start", moves.Home),
      button("← Back", moves.ArrowLeft),
      button("Forward →", moves.ArrowRight),
      button("End", moves.End),
      slider,
      counter,
    ],
    body: element("div", { class: "stepper" }, board, aside),
    start: moves.Home,
    press(key) {
      moves[key]?.();
      return key in moves;
    },
  };
}

/**
 * @param {Step} step
 * @param {boolean} isCurrent
 */
function state({ text, redex, rule, skipped, phrase, store }, isCurrent) {
  const [start, end] = redex ?? [0, 0];
  const term = element(
    "pre",
    {},
    coloured(text.slice(0, start)),
    redex && element("mark", { class: "redex" }, coloured(text.slice(start, end))),
    coloured(text.slice(end)),
    store && element("span", { class: "store" }, `  /  ${store}`),
  );
  const arrow = phrase === null ? [element("small", {}, rule ?? ""), skipped ? "→*" : "→"] : [phrase && `let ${phrase} =`];
  const classes = [isCurrent && "current", phrase !== null && "phrase"].filter(Boolean).join(" ");
  return element("li", { class: classes }, element("span", { class: "arrow" }, arrow), term);
}

/**
 * What comes after the current state.
 * @param {Trace} trace
 * @param {number} current
 */
function outlook({ steps, ending }, current) {
  const next = steps[current + 1];
  const words =
    !next ? (ending ? `The program ${ending}` : "The page holds no more steps. The command below goes on.")
    : next.phrase !== null ? "Next: another top-level phrase"
    : next.rule ? `Next rule: ${next.rule}` : "Next: steps in the library";
  return element("li", { class: next ? "outlook" : "outlook final" }, element("span"), element("p", {}, words));
}

/**
 * @param {string} title
 * @param {(Node | string)[]} entries
 */
function section(title, entries) {
  return element("section", {}, element("h3", {}, title), entries.map((entry) => element("pre", {}, entry)));
}
