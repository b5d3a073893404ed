// The page, as a visitor uses it.

import assert from "node:assert/strict";
import { readFileSync } from "node:fs";
import { test } from "node:test";
import { build } from "vite";
import { ASSETS } from "./assets.js";
import { LIMIT, open, site } from "./harness.js";

/** The page then starts paused, which spares the software rasteriser. */
const PHONE = { viewport: { width: 360, height: 640 }, reducedMotion: "reduce" };
const ADDRESS = `${site.origin}/build/page/index.html`;

function drop(page, name, bytes) {
  const dispatch = ([name, bytes]) => {
    const dataTransfer = new DataTransfer();
    dataTransfer.items.add(new File([new Uint8Array(bytes)], name));
    document.body.dispatchEvent(new DragEvent("drop", { dataTransfer, bubbles: true, cancelable: true }));
  };
  return page.evaluate(dispatch, [name, [...bytes]]);
}

test("the page", async (t) => {
  await build({ root: "page", logLevel: "warn" });
  const { page, logs } = await open(t, ADDRESS, PHONE);
  const shown = (id, text) => page.locator(`#${id}`, { hasText: text }).waitFor();
  const picture = async () => {
    await page.evaluate(() => new Promise(requestAnimationFrame));
    return page.locator("canvas").screenshot({ animations: "disabled" });
  };

  await t.test("opens on a demo, and fits a phone", LIMIT, async () => {
    await shown("name", "flag.reel");
    await shown("file-bytes", `${Math.round(readFileSync("page/demos/flag.reel").length / 1000)} kB`);
    for (const control of await page.locator("button:visible, input:visible, dd").all()) {
      const { x, y, width, height } = await control.boundingBox();
      assert.ok(x >= 0 && x + width <= 360 && y + height <= 640, await control.evaluate(({ outerHTML }) => outerHTML));
    }
  });

  await t.test("each control changes the picture", LIMIT, async () => {
    const orbit = () => page.locator("canvas").dragTo(page.locator("canvas"), { targetPosition: { x: 40, y: 90 } });
    const steps = {
      demo: () =>
        page
          .getByText("creature")
          .click()
          .then(() => shown("name", "creature.reel")),
      clip: () => page.selectOption("#clip", "run"),
      scrub: () => page.fill("#time", "0.3").then(() => shown("clock", "0.30 /")),
      clusters: () => page.check("#clusters"),
      orbit,
      instances: () => page.fill("#instances", "2").then(() => shown("count", "4")),
    };
    let before = await picture();
    assert.ok(before.equals(await picture()), "it moves while paused");
    for (const [name, step] of Object.entries(steps)) {
      await step();
      const after = await picture();
      assert.ok(!after.equals(before), name);
      before = after;
    }
  });

  await t.test("plays a dropped reel, whose names stay text", LIMIT, async () => {
    await drop(page, "<img src=y>.reel", readFileSync(`${ASSETS}/named.reel`));
    await shown("name", "<img src=y>.reel");
    assert.deepEqual(await page.locator("#clip option").allTextContents(), ['<img src="x">', 'back\\slash "ü"']);
    await drop(page, "<img src=z>.txt", Buffer.from("no reel"));
    await shown("error", "<img src=z>.txt: this is not a reel");
    assert.equal(await page.locator("img").count(), 1);
    await page.click("#play");
    await shown("clock", /^(?!0\.00)/);
  });

  await t.test("plays the reel that its address names", LIMIT, async () => {
    await page.goto(`${ADDRESS}?reel=/reels/kinds.reel`);
    await shown("facts", "76 triangles");
    assert.deepEqual(logs, []);
    await page.goto(`${ADDRESS}?reel=/reels/absent.reel`);
    await shown("error", "404");
  });
});
