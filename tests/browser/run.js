// Runs one scenario in headless Chromium: `node run.js SCENARIO ADDRESS`.
// `tests/tests/browser.rs` makes the pages and starts the server.

import assert from "node:assert/strict";
import { withPage } from "./chromium.js";
import * as live from "./live.js";
import * as offline from "./offline.js";

const [name, address] = process.argv.slice(2);
const scenario = new Map(Object.entries({ ...offline, ...live })).get(name);
assert(scenario, `there is no scenario ${name}`);

await withPage({}, async (page) => {
  /** @type {string[]} */
  const faults = [];
  page.on("pageerror", (error) => faults.push(error.stack ?? error.message));
  page.on("dialog", (dialog) => faults.push(`a dialog opened: ${dialog.message()}`));
  page.on("request", (request) => {
    const isOwn = request.url().startsWith(address) || request.url().startsWith("data:");
    if (!isOwn) faults.push(`the page asked for ${request.url()}`);
  });
  try {
    await page.goto(address);
    await scenario(page);
  } finally {
    assert.deepEqual(faults, []);
  }
});
