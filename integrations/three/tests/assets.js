// The reels that the tests make with the tool, from motion that is written here.

import { execFileSync } from "node:child_process";
import { mkdirSync, rmSync, writeFileSync } from "node:fs";
import { crc32, deflateSync } from "node:zlib";

export const ASSETS = "build/assets";

export function meshreel(...args) {
  return execFileSync(process.env.MESHREEL, args, { stdio: "pipe" });
}

/** The OBJ of a sheet of `side` by `side` vertices. */
function sheet(side, height) {
  const lines = [];
  for (let index = 0; index < side * side; index++) {
    const [u, v] = [(index % side) / (side - 1), Math.floor(index / side) / (side - 1)];
    lines.push(`v ${u} ${height(u, v)} ${v}`, `vt ${u} ${1 - v}`);
  }
  for (let index = 1; index <= side * (side - 1); index++) {
    const corners = [index, index + side, index + side + 1, index + 1];
    if (index % side !== 0) lines.push(`f ${corners.map((corner) => `${corner}/${corner}`).join(" ")}`);
  }
  return lines.join("\n");
}

/** Water whose every point also trembles on its own, so that the file is about a megabyte. */
function makeLongReel() {
  const [side, frames] = [32, 900];
  const cache = Buffer.alloc(32 + 12 * side * side * frames);
  cache.write("POINTCACHE2");
  cache.writeInt32LE(1, 12);
  cache.writeInt32LE(side * side, 16);
  cache.writeFloatLE(1, 24);
  cache.writeInt32LE(frames, 28);
  const positions = new Float32Array(cache.buffer, cache.byteOffset + 32, 3 * side * side * frames);
  for (let point = 0; point < side * side * frames; point++) {
    const [index, frame] = [point % (side * side), Math.floor(point / (side * side))];
    const [x, z] = [(index % side) / (side - 1), Math.floor(index / side) / (side - 1)];
    const tremor = (Math.sin(point * 12.9898) * 43758.5453) % 1;
    positions.set([x, 0.2 * Math.sin(5 * x + 3 * z + frame / 17) + 0.02 * tremor, z], 3 * point);
  }
  writeFileSync(`${ASSETS}/long.pc2`, cache);
  writeFileSync(
    `${ASSETS}/long.obj`,
    sheet(side, () => 0),
  );
  const source = [`${ASSETS}/long.pc2`, "--mesh", `${ASSETS}/long.obj`, "--fps", "30"];
  const settings = ["--segment-frames", "31", "--max-error", "0.0002", "--clusters", "4", "--effort", "1"];
  meshreel("encode", ...source, ...settings, "-o", `${ASSETS}/long.reel`);
}

/** A reel whose names would be markup, or would end a JSON string, if they were not treated as text. */
function makeNamedReel() {
  const folder = `${ASSETS}/named`;
  mkdirSync(folder);
  const corners = (lift) => [0, 0, 0, 1, 0, 0, 0, lift, 1];
  const floats = new Float32Array([...corners(0), ...corners(1), 0, 1]);
  const accessor = (byteOffset, count, type, more) => ({
    bufferView: 0,
    componentType: 5126,
    byteOffset,
    count,
    type,
    ...more,
  });
  const animation = (name) => ({
    name,
    samplers: [{ input: 2, output: 2 }],
    channels: [{ sampler: 0, target: { node: 0, path: "weights" } }],
  });
  const gltf = {
    asset: { version: "2.0" },
    buffers: [{ byteLength: floats.byteLength, uri: "data.bin" }],
    bufferViews: [{ buffer: 0, byteLength: floats.byteLength }],
    accessors: [accessor(0, 3, "VEC3"), accessor(36, 3, "VEC3"), accessor(72, 2, "SCALAR")],
    meshes: [{ primitives: [{ attributes: { POSITION: 0 }, targets: [{ POSITION: 1 }] }] }],
    nodes: [{ mesh: 0 }],
    scenes: [{ nodes: [0] }],
    animations: ['<img src="x">', 'back\\slash "ü"'].map(animation),
  };
  writeFileSync(`${folder}/data.bin`, floats);
  writeFileSync(`${folder}/named.gltf`, JSON.stringify(gltf));
  meshreel("encode", `${folder}/named.gltf`, "-o", `${ASSETS}/named.reel`);
}

/** A PNG of one colour. */
function png(side, rgb) {
  const chunk = (type, data) => {
    const [length, checksum] = [Buffer.alloc(4), Buffer.alloc(4)];
    const body = Buffer.concat([Buffer.from(type), data]);
    length.writeUInt32BE(data.length);
    checksum.writeUInt32BE(crc32(body));
    return Buffer.concat([length, body, checksum]);
  };
  const header = Buffer.from([0, 0, 0, side, 0, 0, 0, side, 8, 2, 0, 0, 0]);
  const rows = Buffer.from(
    Array(side)
      .fill([0, Array(side).fill(rgb)])
      .flat(3),
  );
  const chunks = [chunk("IHDR", header), chunk("IDAT", deflateSync(rows)), chunk("IEND", Buffer.alloc(0))];
  return Buffer.concat([Buffer.from("\x89PNG\r\n\x1a\n", "latin1"), ...chunks]);
}

/** Like a capture: each frame has another mesh, and a texture that is red, green or blue in turn. */
function makeCapture(name, frames, sideOf) {
  const folder = `${ASSETS}/${name}`;
  mkdirSync(folder);
  for (let frame = 0; frame < frames; frame++) {
    const height = (u, v) => 0.2 * Math.sin(5 * u + 3 * v + frame / 3) + 0.01 * Math.sin(9e3 * u * (v + frame + 1));
    const rgb = [0, 1, 2].map((channel) => (channel === frame % 3 ? 255 : frame));
    writeFileSync(`${folder}/skin${frame}.png`, png(2 + (frame % 2), rgb));
    writeFileSync(`${folder}/f${frame}.mtl`, `newmtl skin\nKd 1 1 1\nmap_Kd skin${frame}.png\n`);
    writeFileSync(`${folder}/f${frame}.obj`, `mtllib f${frame}.mtl\nusemtl skin\n${sheet(sideOf(frame), height)}`);
  }
  meshreel("encode", folder, "--fps", "10", "--max-error", "0.0001", "-o", `${ASSETS}/${name}.reel`);
}

export function makeAssets() {
  rmSync(ASSETS, { recursive: true, force: true });
  mkdirSync(ASSETS, { recursive: true });
  makeLongReel();
  makeNamedReel();
  // Frames 4 to 11 have one topology, and so make a span that interpolates.
  makeCapture("capture", 16, (frame) => (frame >= 4 && frame < 12 ? 12 : 7 + (frame % 4)));
  makeCapture("long-capture", 60, (frame) => 64 + (frame % 2));
}
