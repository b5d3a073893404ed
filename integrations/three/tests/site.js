// What the browser's tests are served. By default this is the plainest server: it has no range requests.
//
//   /reels/NAME.reel   ?ranges    answers range requests
//                      ?gzip      compresses, so that the length is not known ahead
//                      ?hold=ID   sends a third, and the rest after a request for /release?hold=ID
//                      ?cut=SHARE breaks off after that share
//                      ?flip=SHARE changes one bit at that share
//   /pose/NAME.reel?clip=&time=   the tool's own decoding of a pose, as an OBJ
//   /root-motion/NAME.reel        the tool's own decoding of the root motion, as a CSV

import { existsSync, readFileSync } from "node:fs";
import { basename } from "node:path";
import { constants, createGzip } from "node:zlib";
import { contentType, serve } from "../tools/server.js";
import { ASSETS, meshreel } from "./assets.js";

const REEL_FOLDERS = [ASSETS, "page/demos", "../../tests/golden/reels"];

function pathOf(name) {
  return REEL_FOLDERS.map((folder) => `${folder}/${name}`).find(existsSync) ?? name;
}

function html(isWebGPU) {
  const imports = {
    three: `/node_modules/three/build/three.${isWebGPU ? "webgpu" : "module"}.js`,
    "three/webgpu": "/node_modules/three/build/three.webgpu.js",
    "three/tsl": "/node_modules/three/build/three.tsl.js",
    "three/addons/": "/node_modules/three/examples/jsm/",
    meshreel: `/dist/meshreel${isWebGPU ? ".webgpu" : ""}.js`,
  };
  return `<!doctype html><link rel="icon" href="data:,"><script type="importmap">${JSON.stringify({ imports })}</script>`;
}

export function serveTests() {
  const gates = new Map();
  const gate = (id) => {
    if (!gates.has(id)) {
      let open;
      gates.set(id, { opened: new Promise((resolve) => (open = resolve)), open: () => open() });
    }
    return gates.get(id);
  };

  async function sendReel({ pathname, searchParams: query }, request, response) {
    const file = readFileSync(pathOf(basename(pathname)));
    const at = (share) => Math.floor(share * file.length);
    if (query.has("flip")) file[at(query.get("flip"))] ^= 1;
    const range = query.has("ranges") && /^bytes=(\d+)-(\d+)$/.exec(request.headers.range ?? "");
    if (range) {
      response.writeHead(206, { "Content-Range": `bytes ${range[1]}-${range[2]}/${file.length}` });
      return response.end(file.subarray(Number(range[1]), Number(range[2]) + 1));
    }

    const isCompressed = query.has("gzip") && request.headers["accept-encoding"].includes("gzip");
    response.setHeader("Cache-Control", "no-store");
    response.writeHead(200, isCompressed ? { "Content-Encoding": "gzip" } : { "Content-Length": file.length });
    const body = isCompressed ? createGzip({ flush: constants.Z_SYNC_FLUSH }) : response;
    if (isCompressed) body.pipe(response);
    const first = query.has("hold") ? at(1 / 3) : 0;
    body.write(file.subarray(0, first));
    if (query.has("hold")) await gate(query.get("hold")).opened;
    if (query.has("cut")) body.write(file.subarray(first, at(query.get("cut"))), () => response.destroy());
    else body.end(file.subarray(first));
  }

  return serve((url, request, response) => {
    const { pathname, searchParams: query } = url;
    if (pathname === "/")
      return response.setHeader("Content-Type", "text/html").end(html(query.get("renderer") !== "webgl"));
    if (pathname.startsWith("/reels/")) return sendReel(url, request, response);
    if (pathname === "/release") return response.end(gate(query.get("hold")).open());
    if (pathname.startsWith("/pose/")) {
      const moment = ["--clip", query.get("clip"), "--time", query.get("time")];
      meshreel("decode", pathOf(basename(pathname)), ...moment, "--normals", "-o", `${ASSETS}/pose.obj`);
      return response.end(readFileSync(`${ASSETS}/pose.obj`));
    }
    if (pathname.startsWith("/root-motion/")) {
      meshreel("decode", pathOf(basename(pathname)), "--root-motion", `${ASSETS}/root-motion.csv`);
      return response.end(readFileSync(`${ASSETS}/root-motion.csv`));
    }
    const file = readFileSync(`.${pathname}`);
    response.setHeader("Content-Type", contentType(pathname)).end(file);
  });
}
