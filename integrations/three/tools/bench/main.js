// Loads a reel, and the same animation as two kinds of .glb, over a throttled network, and prints a table.
//
//     MESHREEL=path/to/meshreel npm run bench -- clip.reel

import { execFileSync } from "node:child_process";
import { copyFileSync, mkdirSync, readFileSync } from "node:fs";
import { resolve } from "node:path";
import { gzipSync } from "node:zlib";
import { launch } from "../chromium.js";
import { contentType, serve } from "../server.js";
import { writeMorphTargets } from "./glb.js";

const FOLDER = "build/bench";
const ROUNDS = Number(process.env.ROUNDS ?? 7);
const NETWORK = { offline: false, latency: 20, downloadThroughput: 20e6 / 8, uploadThroughput: 20e6 / 8 };
const FILES = {
  "clip.reel": "Reel",
  "frames.glb": "glTF, a morph target for each frame",
  "pca.glb": "glTF, PCA morph targets from `meshreel decode`",
};
const IMPORTS = {
  three: "/node_modules/three/build/three.module.js",
  "three/addons/": "/node_modules/three/examples/jsm/",
  meshreel: "/dist/meshreel.js",
};

/** @param {string} reel */
function makeFiles(reel) {
  const meshreel = (/** @type {string[]} */ ...args) => execFileSync(process.env.MESHREEL ?? "meshreel", args);
  const gltfpack = (/** @type {string[]} */ ...args) => execFileSync("node_modules/.bin/gltfpack", ["-cc", ...args]);
  mkdirSync(FOLDER, { recursive: true });
  copyFileSync(reel, `${FOLDER}/clip.reel`);
  meshreel("decode", reel, "--time", "0", "-o", `${FOLDER}/frames.obj`);
  meshreel("decode", reel, "-o", `${FOLDER}/frames.pc2`);
  writeMorphTargets(`${FOLDER}/frames`, 30);
  // 11 bits keep a vertex within about 0.1% of the size, as a reel does by default.
  gltfpack("-vp", "11", "-i", `${FOLDER}/frames.gltf`, "-o", `${FOLDER}/frames.glb`);
  meshreel("decode", reel, "--clip", "0", "-o", `${FOLDER}/unpacked.glb`);
  gltfpack("-i", `${FOLDER}/unpacked.glb`, "-o", `${FOLDER}/pca.glb`);
}

if (!process.argv[2]) throw new Error("Name a reel of one clip: npm run bench -- clip.reel");
makeFiles(resolve(process.env.INIT_CWD ?? ".", process.argv[2]));

/** Compressed once, in the round that is not counted. @type {Map<string, Buffer>} */
const gzipped = new Map();
let sent = 0;
const site = await serve(({ pathname }, _, response) => {
  if (pathname === "/") {
    const html = `<link rel="icon" href="data:,"><script type="importmap">${JSON.stringify({ imports: IMPORTS })}</script>`;
    return response.setHeader("Content-Type", "text/html").end(html);
  }
  const body = gzipped.get(pathname) ?? gzipSync(readFileSync(`.${pathname}`));
  gzipped.set(pathname, body);
  sent += body.length;
  return response.setHeader("Content-Type", contentType(pathname)).setHeader("Content-Encoding", "gzip").end(body);
});
const browser = await launch();

/**
 * One first visit: a page with nothing in its cache.
 *
 * @param {string} file
 * @returns {Promise<{ sent: number, loaded: number, drawn: number, gpuBytes: number }>}
 */
async function visit(file) {
  const page = await browser.newPage();
  await page.goto(site.origin);
  const module = await page.evaluateHandle((url) => import(url), "/tools/bench/browser.js");
  const session = await page.context().newCDPSession(page);
  await session.send("Network.enable");
  await session.send("Network.emulateNetworkConditions", NETWORK);
  sent = 0;
  const result = await module.evaluate(({ measure }, url) => measure(url), `/${FOLDER}/${file}`);
  await page.close();
  return { ...result, sent };
}

const rows = Object.entries(FILES).map(([file, label]) => ({
  file,
  label,
  visits: /** @type {Awaited<ReturnType<typeof visit>>[]} */ ([]),
}));
for (let round = 0; round <= ROUNDS; round++) {
  for (const { file, visits } of rows) {
    const result = await visit(file);
    if (round > 0) visits.push(result);
  }
}
await browser.close();
site.close();

const median = (/** @type {number[]} */ values) => values.sort((a, b) => a - b)[values.length >> 1];
const whole = (/** @type {number} */ value) => Math.round(value).toLocaleString("en-US");
console.log("| Format | Sent, with the loader | Loaded | First frame | The reel's share of that | GPU memory |");
console.log("|---|--:|--:|--:|--:|--:|");
for (const { label, visits } of rows) {
  const times = [visits.map(({ loaded }) => loaded), visits.map(({ drawn }) => drawn)].map(
    (all) => `${whole(median(all))} ms`,
  );
  const share = median(visits.map(({ drawn }, round) => rows[0].visits[round].drawn / drawn));
  const [bytes, memory] = [visits[0].sent, visits[0].gpuBytes].map((bytes) => `${whole(bytes / 1000)} kB`);
  console.log(`| ${[label, bytes, ...times, share.toFixed(2), memory].join(" | ")} |`);
}
