// Starts Chromium, and does to the page what a person would.

import assert from "node:assert/strict";
import { existsSync } from "node:fs";
import { delimiter, join } from "node:path";
import { chromium } from "playwright-core";
/** @import { BrowserContextOptions, Page } from "playwright-core" */

const FLAGS = ["--disable-gpu", "--disable-quic", "--disable-background-networking", "--disable-component-update"];

/**
 * @param {BrowserContextOptions} options
 * @param {(page: Page) => Promise<void>} use
 */
export async function withPage(options, use) {
  const names = ["chromium", "chromium-browser", "google-chrome"];
  const paths = (process.env.PATH ?? "").split(delimiter).flatMap((folder) => names.map((name) => join(folder, name)));
  const executablePath = paths.find((path) => existsSync(path));
  assert(executablePath, "chromium is not on the PATH");
  // Chromium cannot use its sandbox as root.
  const browser = await chromium.launch({ executablePath, args: FLAGS, chromiumSandbox: process.getuid?.() !== 0 });
  try {
    const page = await browser.newPage({ viewport: { width: 1920, height: 1000 }, ...options });
    page.setDefaultTimeout(120_000);
    await use(page);
  } finally {
    await browser.close();
  }
}

/**
 * @param {Page} page
 * @param {string} name
 */
export function pane(page, name) {
  return page.locator(`.pane[data-name="${name}"]`).first();
}

/**
 * Moves the pointer to a character of a pane.
 * @param {Page} page
 * @param {string} name
 * @param {string} text Some of a line, with `§` before the character.
 */
export async function point(page, name, text) {
  const line = pane(page, name).locator(".line", { hasText: text.replace("§", "") }).first();
  await line.scrollIntoViewIfNeeded();
  const { x, y } = await line.evaluate((node, text) => {
    let offset = (node.textContent ?? "").indexOf(text.replace("§", "")) + text.indexOf("§");
    const piece = [...node.childNodes].find((child) => (offset -= child.textContent?.length ?? 0) < 0);
    const box = /** @type {Element} */ (piece).getClientRects()[0];
    return { x: box.left + box.width / 2, y: box.top + box.height / 2 };
  }, text);
  await page.mouse.move(x, y);
}

/**
 * @param {Page} page
 * @param {string} name
 * @param {string} text As for `point`.
 */
export async function click(page, name, text) {
  await point(page, name, text);
  await page.mouse.down();
  await page.mouse.up();
}

/**
 * The text that has a mark in a pane, without its spaces.
 * @param {Page} page
 * @param {string} name
 * @param {string} mark
 */
export async function marked(page, name, mark = "linked") {
  return (await pane(page, name).locator(`.${mark}`).allTextContents()).join("").replaceAll(" ", "");
}

/**
 * @param {Page} page
 * @param {string} selector
 */
export async function text(page, selector) {
  return (await page.locator(selector).first().textContent()) ?? "";
}
