// Scenarios for a page that `explore` wrote.

import assert from "node:assert/strict";
import { click, marked, pane, point, text } from "./chromium.js";
/** @typedef {(page: import("playwright-core").Page) => Promise<void>} Scenario */

/** @type {Scenario} */
export async function linking(page) {
  assert.equal(await page.locator(".verdict.agrees").count(), 4);
  await point(page, "source", "n §- 1");
  for (const name of ["desugar", "cps2", "closure", "defunc"]) assert.equal(await marked(page, name), "n-1");
  await point(page, "defunc", "n §= 0");
  assert.equal(await marked(page, "source"), "n=0");
  assert.equal(await marked(page, "cps2"), "n=0");

  await point(page, "cps2", "§n * v");
  assert.match(await text(page, "#status"), /^n is free in the enclosing function fun v/);
  assert.deepEqual([await marked(page, "cps2", "binder"), await marked(page, "cps2", "free")], ["n", "n"]);
  assert.equal(await marked(page, "source", "use"), "nnn");
  await point(page, "source", "§n * fact");
  assert.match(await text(page, "#status"), /^n is bound in/);
  await point(page, "source", "n * §fact");
  assert.match(await text(page, "#status"), /^fact is a top-level name/);
  await page.mouse.move(0, 0);
  assert.equal(await page.locator(".linked, .use").count(), 0);
}

/** @type {Scenario} */
export async function closures(page) {
  await point(page, "source", "§a * x");
  assert.match(await text(page, "#status"), /^a is free/);
  for (const [name, place] of [["closure", "§closure (scale_code"], ["defunc", "| §Scale_code"], ["source", "let §scale x"]]) {
    await click(page, name, place);
    assert.match(await text(page, "#card .origin"), /x = a \* x$/, name);
    assert.deepEqual(await page.locator("#card .captures code").allTextContents(), ["a"], name);
    await page.keyboard.press("Escape");
    assert(await page.locator("#card").isHidden());
  }
}

/** @type {Scenario} */
export async function project(page) {
  const headings = await pane(page, "source").locator(".line.heading").allTextContents();
  assert(headings.some((heading) => heading.includes("shape.ml")), headings.join("\n"));
  await point(page, "source", "side §* side");
  assert.equal(await marked(page, "desugar"), "side*side");
  await point(page, "cps2", "side §* side");
  assert.match(await text(page, "#status"), /on line 5 of shape\.ml/);
}

/** @type {Scenario} */
export async function keyboard(page) {
  await pane(page, "source").locator(".code").focus();
  for (const key of ["Home", "ArrowDown", "ArrowRight", "ArrowRight"]) await page.keyboard.press(key);
  assert.deepEqual([await marked(page, "source", "cursor"), await marked(page, "defunc")], ["=", "n=0"]);
  /** @param {"backgroundColor" | "fontSize"} property */
  const style = (property) => page.evaluate((name) => getComputedStyle(document.body)[name], property);
  const [colour, size] = [await style("backgroundColor"), await style("fontSize")];
  for (const key of ["t", "+", "2"]) await page.keyboard.press(key);
  assert.notEqual(await style("backgroundColor"), colour);
  assert(parseFloat(await style("fontSize")) > parseFloat(size));
  assert(await page.locator("#steps").isVisible());
}

/** @type {Scenario} */
export async function stepper(page) {
  await page.getByRole("tab", { name: "Stepper" }).click();
  const state = async () => [await text(page, ".current pre"), await text(page, ".current .redex")];
  assert.deepEqual(await state(), ["(2 * 3) + (7 * 5)", "2 * 3"]);
  await page.getByRole("button", { name: "Forward" }).click();
  assert.deepEqual(await state(), ["6 + (7 * 5)", "7 * 5"]);
  await page.keyboard.press("End");
  assert.deepEqual([await text(page, ".current pre"), await text(page, ".outlook")], ["41", "The program gives 41"]);
  await page.keyboard.press("ArrowLeft");
  assert.deepEqual(await state(), ["6 + 35", "6 + 35"]);
  await page.locator("#steps [name=view]").selectOption("cek");
  assert.match(await text(page, ".current pre"), /^⟨/);
}

/** @type {Scenario} */
export async function derivationAndGraphs(page) {
  await page.getByRole("tab", { name: "Derivation" }).click();
  await page.getByRole("button", { name: "Expand all" }).click();
  assert.equal(await page.locator(".inference").count(), 7);
  await page.getByRole("button", { name: "2 * 3 ⇓ 6" }).click();
  assert.equal(await page.locator(".inference").count(), 5);
  await page.getByRole("tab", { name: "Graphs" }).click();
  assert.equal(await page.locator(".picture .node").count(), 7);
  await page.locator("#graphs [name=view]").selectOption("reductions");
  assert.equal(await text(page, ".picture .good"), "41");
}

/** @type {Scenario} */
export async function markup(page) {
  const hostile = "</script><img src=x onerror=alert(1)><!--";
  for (const part of [".code", ".output"]) {
    for (const name of ["source", "defunc"]) assert((await pane(page, name).locator(part).innerText()).includes(hostile));
  }
  // Each of these comes after characters that take several bytes, one byte, or two code units.
  await point(page, "source", "20 §+ 22");
  assert.equal(await marked(page, "defunc"), "20+22");
  await point(page, "cps2", "20 §+ 22");
  assert.equal(await marked(page, "source"), "20+22");
  for (const [tab, selector] of [["Stepper", ".stepper"], ["Derivation", ".proofs"], ["Graphs", ".picture"]]) {
    await page.getByRole("tab", { name: tab }).click();
    assert((await text(page, selector)).includes("</script>"), tab);
  }
  assert.equal(await page.locator("img, parsererror").count(), 0);
}

/** @type {Scenario} */
export async function otherLanguage(page) {
  await point(page, "source", "x §+ 1");
  assert.match(await marked(page, "defunc"), /^apply2\(k.0,k,x\+%?1\)$/);
  await point(page, "source", "§x + 1");
  assert.equal(await marked(page, "source", "binder"), "x");
}

/** @type {Scenario} */
export async function library(page) {
  const code = pane(page, "desugar").locator(".code");
  assert.equal(await code.locator(".library").count(), 0);
  await code.getByRole("button", { name: "library code" }).click();
  const item = code.locator(".library", { hasText: "let rec List.map" });
  assert(await item.locator(".line").nth(1).isHidden());
  await item.locator(".fold").click();
  assert(await item.locator(".line").nth(1).isVisible());
}

/** @type {Scenario} */
export async function longProgram(page) {
  await pane(page, "source").locator(".code").evaluate((node) => (node.scrollTop = node.scrollHeight));
  await point(page, "source", "n §- 249");
  await page.waitForFunction(() => {
    const [code, mark] = ["", " .linked"].map((part) => document.querySelector(`[data-name=defunc] .code${part}`));
    const [view, box] = [code?.getBoundingClientRect(), mark?.getBoundingClientRect()];
    return view && box && view.top <= box.top && box.bottom <= view.bottom;
  });
  assert.equal(await marked(page, "defunc"), "n-249");
  assert((await page.locator(".line").count()) < 1000, "only lines near the screen are made");
}

/** @type {Scenario} */
export async function ocaml(page) {
  await page.context().grantPermissions(["clipboard-read", "clipboard-write"]);
  const copy = pane(page, "defunc").getByRole("button", { name: "Copy OCaml" });
  assert(await copy.isHidden());
  await page.getByRole("button", { name: "OCaml", exact: true }).click();
  await copy.click();
  const file = await page.evaluate(() => navigator.clipboard.readText());
  assert.match(file, /^type _ fn1 =\n {2}\| Halt : /m);
  assert.match(await pane(page, "desugar").locator(".note").innerText(), /^This is still Core: .*callcc/);
  await point(page, "source", "n §- 1");
  assert.equal(await marked(page, "defunc"), "n-1");
  await page.keyboard.press("o");
  await copy.waitFor({ state: "hidden" });
  assert.match(await pane(page, "defunc").locator(".code").innerText(), /^type closure fn1/);
}
