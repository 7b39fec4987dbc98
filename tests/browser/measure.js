// Measures how responsive a page is: `node tests/browser/measure.js PAGE.html`.

import { pathToFileURL } from "node:url";
import { withPage } from "./chromium.js";

const PLACES = 20;

await withPage({}, async (page) => {
  const session = await page.context().newCDPSession(page);
  // The processor time of the page's main thread, which a busy machine hardly changes.
  await session.send("Performance.enable", { timeDomain: "threadTicks" });
  const spent = async () => {
    await page.evaluate(() => new Promise((done) => requestAnimationFrame(() => setTimeout(done))));
    const { metrics } = await session.send("Performance.getMetrics");
    return 1000 * (metrics.find(({ name }) => name === "TaskDuration")?.value ?? NaN);
  };
  await page.goto(pathToFileURL(process.argv[2]).href);
  console.log(`opening: ${(await spent()).toFixed(0)} ms`);

  /** @type {Record<string, number[]>} */
  const times = { "pointing far away, with every stage scrolling there": [], "pointing nearby": [] };
  for (let place = 0; place < PLACES; place++) {
    await page.locator(".source .code").evaluate((node, part) => (node.scrollTop = part * node.scrollHeight), place / PLACES);
    await spent();
    const pieces = await page.evaluate(() => {
      const boxes = [...document.querySelectorAll(".source .constant")].map((node) => node.getBoundingClientRect());
      return boxes.filter(({ top }) => top > 150 && top < 700).map(({ left, top }) => [left + 2, top + 8]);
    });
    for (const [index, list] of Object.values(times).entries()) {
      if (index >= pieces.length) break;
      const before = await spent();
      await page.mouse.move(pieces[index][0], pieces[index][1]);
      await page.waitForTimeout(200);
      list.push((await spent()) - before);
    }
  }
  for (const [name, list] of Object.entries(times)) {
    const sorted = list.toSorted((a, b) => a - b).map((time) => time.toFixed(0));
    console.log(`${name}: median ${sorted[sorted.length >> 1]} ms, worst ${sorted.at(-1)} ms`);
  }
});
