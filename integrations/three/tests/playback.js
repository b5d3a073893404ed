// The cases in `browser`, on each renderer, and what playback costs.

import assert from "node:assert/strict";
import { readFileSync } from "node:fs";
import { test } from "node:test";
import { gzipSync } from "node:zlib";
import { LIMIT, open, site } from "./harness.js";

/** The files of cases in `browser`, by renderer. `fallback` is WebGPURenderer on WebGL2. */
const SUITES = {
  webgl: ["positions", "pictures", "raycasts", "root-motion", "loading"],
  webgpu: ["positions", "pictures"],
  fallback: ["positions"],
};

for (const [renderer, suites] of Object.entries(SUITES)) {
  for (const suite of suites) {
    test(`${suite} on ${renderer}`, async (t) => {
      const { page, logs } = await open(t, `${site.origin}/?renderer=${renderer}`);
      const module = await page.evaluateHandle((suite) => import(`/tests/browser/${suite}.js`), suite);
      const support = await page.evaluateHandle(() => import("/tests/browser/support.js"));
      const expectedLogs = await module.evaluate(({ expectedLogs }) => expectedLogs);
      for (const name of await module.evaluate(({ cases }) => Object.keys(cases))) {
        if (!name.match(process.env.CASE ?? "")) continue;
        await t.test(name, LIMIT, async () => {
          const failure = await module.evaluate(({ cases }, name) => cases[name](), name).catch((error) => error);
          const workersLeft = await support.evaluate(({ runningWorkers }) => {
            const count = runningWorkers.size;
            runningWorkers.clear();
            return count;
          });
          assert.deepEqual(
            logs.splice(0).filter((text) => !expectedLogs?.test(text)),
            [],
          );
          assert.ifError(failure);
          assert.equal(workersLeft, 0, "every case disposes of its reels, which must end their workers");
        });
      }
    });
  }
}

test("playing a resident reel allocates nothing", LIMIT, async (t) => {
  const { page } = await open(t, `${site.origin}/?renderer=webgl`);
  const play = await page.evaluateHandle(async () => (await import("/tests/browser/frames.js")).createLoop());
  const profiler = await page.context().newCDPSession(page);
  const ownBytes = ({ callFrame, selfSize, children }) =>
    children.reduce((sum, child) => sum + ownBytes(child), callFrame.url.includes("/dist/") ? selfSize : 0);
  const allocated = async (frames, raycasts) => {
    const everything = { includeObjectsCollectedByMajorGC: true, includeObjectsCollectedByMinorGC: true };
    await profiler.send("HeapProfiler.startSampling", { samplingInterval: 16, ...everything });
    await play.evaluate((play, args) => play(...args), [frames, raycasts]);
    return ownBytes((await profiler.send("HeapProfiler.stopSampling")).profile.head);
  };
  // Until the engine has optimised a function, it boxes numbers. It optimises on another thread, in its own time.
  let bytes = Infinity;
  for (let round = 0; round < 20 && bytes >= 1000; round++) {
    await play.evaluate((play) => play(10_000, false));
    bytes = await allocated(1000, false);
  }
  assert.ok(bytes < 1000, `1,000 frames allocated ${bytes} bytes`);
  assert.ok((await allocated(10, true)) > 1000, "the profiler does not see what a raycast allocates");
});

test("the module is at most 300 kB gzipped", () => {
  const { length } = gzipSync(readFileSync("dist/meshreel.wasm"));
  assert.ok(length <= 300_000, `it has ${length} bytes`);
});
