// Scenarios for the page that `serve` gives.

import assert from "node:assert/strict";
import { marked, pane, point, text } from "./chromium.js";
/** @import { Page } from "playwright-core" */
/** @import { Scenario } from "./offline.js" */

/** @param {Page} page */
const settled = (page) => page.locator('#panes[aria-busy="false"]').waitFor();

/** @param {Page} page */
async function stages(page) {
  await settled(page);
  return (await page.locator(".pane:not(.source) h2").allTextContents()).join(" ");
}

/**
 * @param {Page} page
 * @param {string} program
 */
async function write(page, program) {
  await page.locator("#editor").fill(program);
  await settled(page);
}

/** @type {Scenario} */
export async function liveEdit(page) {
  const program = 'let twice f x = f (f x)\n;; ignore "é</script>&#"; twice (fun n -> n + 20) 2';
  await write(page, program);
  assert.equal(await pane(page, "defunc").locator(".ending").textContent(), "gives 42");
  await point(page, "source", "n §+ 20");
  assert.equal(await marked(page, "cps2"), "k(n+20)");

  await page.getByRole("button", { name: "Remove closure" }).click();
  await page.getByLabel("Add a pass to the pipeline").selectOption("anf");
  await page.getByRole("button", { name: "Move anf earlier" }).click();
  assert.equal(await stages(page), "desugar cps2 anf defunc");
  await page.getByRole("button", { name: "Compare" }).click();
  await page.getByRole("group", { name: "the second pipeline" }).getByRole("button", { name: "Remove cps2" }).click();
  assert.equal(await stages(page), "desugar cps2 anf defunc desugar anf defunc");

  await page.getByRole("button", { name: "OCaml", exact: true }).click();
  await page.getByRole("button", { name: "Copy OCaml" }).nth(6).waitFor();
  assert.match(await pane(page, "defunc").last().locator(".code").innerText(), /^let _ =/m);

  const address = page.url();
  await page.goto("about:blank");
  await page.goto(address);
  assert.equal(await stages(page), "desugar cps2 anf defunc desugar anf defunc");
  assert.equal(await page.locator("#editor").inputValue(), program);
  await page.getByRole("tab", { name: "Stepper" }).click();
  await page.getByRole("button", { name: "End" }).click();
  assert.equal(await text(page, ".current pre"), "42");
}

/** @type {Scenario} */
export async function liveError(page) {
  await write(page, 'let e = "é😀" in 1 +\n  true');
  assert.match(await text(page, ".note.is-error"), /^2:3.*bool/s);
  assert.equal(await marked(page, "source", "error"), "true");
  await write(page, "let x = (1 +");
  assert.equal(await marked(page, "source", "error"), "+");
  await page.locator("#gallery").selectOption({ label: "Loops in C0" });
  await settled(page);
  assert.equal(await page.locator(".error, .note, .stale").count(), 0);
  assert.equal(await text(page, ".ending"), "gives 6");
}
