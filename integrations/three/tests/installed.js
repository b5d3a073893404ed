// The packed tarball in a folder elsewhere, with the README's own example and import map.

import assert from "node:assert/strict";
import { execFileSync } from "node:child_process";
import { cpSync, mkdirSync, mkdtempSync, readdirSync, readFileSync, rmSync, writeFileSync } from "node:fs";
import { tmpdir } from "node:os";
import { join, resolve } from "node:path";
import { test } from "node:test";
import * as vite from "vite";
import { contentType, serve } from "../tools/server.js";
import { LIMIT, open } from "./harness.js";

const readme = readFileSync("README.md", "utf8");
const [, example] = /```js\n(.*?)```/s.exec(readme);
const [, importMap] = /```html\n(.*?)```/s.exec(readme);

/** After the example's first frame, this counts the pixels of the flag's blue. */
const CHECK = `
renderer.setAnimationLoop(null);
renderer.render(scene, camera);
const { width, height } = renderer.domElement;
const context = new OffscreenCanvas(width, height).getContext("2d");
context.drawImage(renderer.domElement, 0, 0);
const { data } = context.getImageData(0, 0, width, height);
document.title = String(data.filter((red, at) => at % 4 === 0 && data[at + 2] > red + 40).length);
`;

function install(t) {
  const root = mkdtempSync(join(tmpdir(), "meshreel-"));
  t.after(() => rmSync(root, { recursive: true }));
  const tarball = resolve(
    "build",
    readdirSync("build").find((name) => name.endsWith(".tgz")),
  );
  const { version } = JSON.parse(readFileSync("node_modules/three/package.json"));
  writeFileSync(join(root, "package.json"), '{ "type": "module" }');
  execFileSync("npm", ["install", "--prefer-offline", "--no-audit", tarball, `three@${version}`], { cwd: root });
  mkdirSync(join(root, "public"));
  for (const folder of [".", "public"]) cpSync("page/demos/flag.reel", join(root, folder, "flag.reel"));
  writeFileSync(join(root, "main.js"), example + CHECK);
  const html = (head) =>
    `<!doctype html><link rel="icon" href="data:,">${head}<script type="module" src="main.js"></script>`;
  writeFileSync(join(root, "index.html"), html(""));
  writeFileSync(join(root, "plain.html"), html(importMap));
  return root;
}

async function assertPlays(t, url) {
  const { page, logs } = await open(t, url, { viewport: { width: 200, height: 150 } });
  while (logs.length === 0 && !(await page.title())) await page.waitForTimeout(100);
  assert.deepEqual(logs, []);
  assert.ok(Number(await page.title()) > 300, `${await page.title()} pixels are blue`);
}

test("installed from its tarball, the package", async (t) => {
  const root = install(t);
  const options = { root, logLevel: "error", server: { host: "127.0.0.1" }, preview: { host: "127.0.0.1" } };

  await t.test("works from an import map", LIMIT, async (t) => {
    const site = await serve(({ pathname }, _, response) => {
      const file = readFileSync(join(root, pathname));
      // Not every server knows the type of a module.
      response.setHeader("Content-Type", pathname.endsWith(".wasm") ? "text/plain" : contentType(pathname)).end(file);
    });
    t.after(site.close);
    await assertPlays(t, `${site.origin}/plain.html`);
  });

  await t.test("works on Vite's development server", LIMIT, async (t) => {
    const server = await (await vite.createServer(options)).listen();
    t.after(() => server.close());
    await assertPlays(t, server.resolvedUrls.local[0]);
  });

  await t.test("works in Vite's build", LIMIT, async (t) => {
    await vite.build(options);
    const server = await vite.preview(options);
    t.after(() => server.close());
    await assertPlays(t, server.resolvedUrls.local[0]);
  });

  await t.test("has types for both entries", LIMIT, () => {
    cpSync("node_modules/@types/three", join(root, "node_modules/@types/three"), { recursive: true });
    const misuse = ["// @ts-expect-error", 'flag.time = "soon";', "// @ts-expect-error", "reelChannel();"];
    writeFileSync(
      join(root, "main.ts"),
      ['import { reelChannel } from "meshreel/webgpu";', example, ...misuse].join("\n"),
    );
    const flags = ["--noEmit", "--strict", "--skipLibCheck", "--module", "nodenext", "--target", "es2022"];
    execFileSync(resolve("node_modules/.bin/tsc"), [...flags, "main.ts"], { cwd: root, stdio: "inherit" });
  });
});
