// Builds dist/: the WebAssembly module, the two entries with the worker inside them, and their types.

import { execFileSync } from "node:child_process";
import { createHash } from "node:crypto";
import { copyFileSync, existsSync, mkdirSync, readFileSync, rmSync, writeFileSync } from "node:fs";
import { fileURLToPath } from "node:url";
import { build } from "rolldown";

process.chdir(fileURLToPath(new URL("..", import.meta.url)));

/**
 * @param {string} program
 * @param {string[]} args
 */
function run(program, ...args) {
  // `npm pack` prints the tarball's name on standard output, so everything else goes to standard error.
  execFileSync(program, args, { stdio: ["ignore", process.stderr, process.stderr] });
}

/** @returns {Promise<string>} The path of the module. */
async function buildWasm() {
  // The same versions as the library's own tests use.
  copyFileSync("../../Cargo.lock", "wasm/Cargo.lock");
  const flags = ["--quiet", "--manifest-path=wasm/Cargo.toml", "--profile=web", "--target-dir=wasm/target"];
  run("../../tools/wasm_cargo.sh", "build", ...flags);
  const compiled = readFileSync("wasm/target/wasm32-unknown-unknown/web/meshreel_wasm.wasm");

  // This step is slow, so its result is kept under the hash of its input.
  const hash = createHash("sha256").update(compiled).update(readFileSync("tools/shrink.js")).digest("hex");
  const shrunk = `wasm/target/${hash}.wasm`;
  if (!existsSync(shrunk)) writeFileSync(shrunk, (await import("./shrink.js")).shrink(compiled));
  return shrunk;
}

async function buildScripts() {
  const worker = await build({ input: "src/worker.ts", write: false, output: { format: "iife", minify: true } });
  await build({
    input: { meshreel: "src/index.ts", "meshreel.webgpu": "src/webgpu.ts" },
    external: /^three\b/,
    transform: { target: "es2022", define: { WORKER_SOURCE: JSON.stringify(worker.output[0].code) } },
    output: { dir: "dist", chunkFileNames: "meshreel.shared.js" },
  });
}

const wasm = await buildWasm();
rmSync("dist", { recursive: true, force: true });
mkdirSync("dist");
copyFileSync(wasm, "dist/meshreel.wasm");
await buildScripts();
run("node_modules/.bin/tsc", "--project", "tsconfig.build.json");
for (const licence of ["LICENSE-APACHE", "LICENSE-MIT"]) copyFileSync(`../../${licence}`, `dist/${licence}`);
