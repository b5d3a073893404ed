// The browser and the server that all tests share.

import { after } from "node:test";
import { launch } from "../tools/chromium.js";
import { makeAssets } from "./assets.js";
import { serveTests } from "./site.js";

export const LIMIT = { timeout: 600_000 };

makeAssets();
export const [site, browser] = await Promise.all([serveTests(), launch()]);
after(() => Promise.all([browser.close(), site.close()]));

/** A new page for one test, with the errors and warnings that it logs. */
export async function open(t, url, options) {
  const [page, logs] = [await browser.newPage(options), []];
  page.on("pageerror", (error) => logs.push(error.stack));
  page.on("console", (message) => {
    const isNews = !/GPU stall due to ReadPixels|CONTEXT_LOST_WEBGL|KHR_parallel_shader_compile/.test(message.text());
    if (["error", "warning"].includes(message.type()) && isNews) logs.push(message.text());
  });
  t.after(() => page.close());
  page.setDefaultTimeout(LIMIT.timeout);
  await page.goto(url);
  return { page, logs };
}
