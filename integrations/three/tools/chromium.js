// Starts the Chromium that is installed, with WebGL2 and WebGPU in software, so that results are the same anywhere.

import { existsSync } from "node:fs";
import { delimiter, join } from "node:path";
import { chromium } from "playwright-core";

const FLAGS = [
  "--enable-unsafe-webgpu",
  "--enable-features=Vulkan",
  "--use-vulkan=swiftshader",
  "--use-angle=swiftshader",
  "--use-webgpu-adapter=swiftshader",
  "--enable-unsafe-swiftshader",
  // On a busy machine, a shader can take so long to compile that the browser would end its GPU process.
  "--disable-gpu-watchdog",
];

export function launch() {
  const folders = (process.env.PATH ?? "").split(delimiter);
  const candidates = ["chromium", "chromium-browser", "google-chrome"].flatMap((name) =>
    folders.map((folder) => join(folder, name)),
  );
  const executablePath = process.env.CHROMIUM ?? candidates.find(existsSync);
  if (!executablePath) throw new Error("There is no chromium on the path. Install it, or name it in CHROMIUM.");
  return chromium.launch({ executablePath, args: FLAGS });
}
