// An animation as exporters bake it into glTF: a morph target for each frame, with normals.

import { readFileSync, writeFileSync } from "node:fs";
import { BufferAttribute, BufferGeometry } from "three";

const FLOAT = 5126;
const UNSIGNED_INT = 5125;
const PC2_HEADER_BYTES = 32;

/** @param {string} obj Its faces are triangles. */
function readIndices(obj) {
  const faces = readFileSync(obj, "utf8").match(/^f .*$/gm) ?? [];
  const corners = faces.flatMap((face) => face.split(" ").slice(1));
  return Uint32Array.from(corners, (corner) => Number.parseInt(corner, 10) - 1);
}

/** @param {string} pc2 */
function readFrames(pc2) {
  const { buffer } = new Uint8Array(readFileSync(pc2));
  const [, vertices, , , frames] = new Int32Array(buffer, 12, 5);
  const frame = (/** @type {number} */ index) =>
    new Float32Array(buffer, PC2_HEADER_BYTES + 12 * vertices * index, 3 * vertices);
  return Array.from({ length: frames }, (_, index) => frame(index));
}

/**
 * Writes NAME.gltf and NAME.bin from NAME.obj and NAME.pc2.
 *
 * @param {string} name
 * @param {number} fps
 */
export function writeMorphTargets(name, fps) {
  const indices = readIndices(`${name}.obj`);
  const frames = readFrames(`${name}.pc2`).map((positions) => {
    const geometry = new BufferGeometry().setIndex(new BufferAttribute(indices, 1));
    geometry.setAttribute("position", new BufferAttribute(positions, 3)).computeVertexNormals();
    return { positions, normals: Float32Array.from(geometry.attributes.normal.array) };
  });

  /** @type {Uint8Array[]} */
  const chunks = [];
  /** @type {object[]} */
  const accessors = [];
  let byteLength = 0;
  const add = (/** @type {Float32Array | Uint32Array} */ values, type = "VEC3") => {
    const componentType = values instanceof Float32Array ? FLOAT : UNSIGNED_INT;
    const count = values.length / (type === "VEC3" ? 3 : 1);
    chunks.push(new Uint8Array(values.buffer, values.byteOffset, values.byteLength));
    accessors.push({ bufferView: 0, byteOffset: byteLength, componentType, count, type });
    byteLength += values.byteLength;
    return accessors.length - 1;
  };

  const [base] = frames;
  const targets = frames.slice(1).map(({ positions, normals }) => ({
    POSITION: add(positions.map((value, index) => value - base.positions[index])),
    NORMAL: add(normals.map((value, index) => value - base.normals[index])),
  }));
  const weights = frames.flatMap((_, frame) => targets.map((_, target) => Number(frame === target + 1)));
  const times = frames.map((_, frame) => frame / fps);
  const attributes = { POSITION: add(base.positions), NORMAL: add(base.normals) };
  const meshes = [{ primitives: [{ attributes, indices: add(indices, "SCALAR"), targets }] }];
  const samplers = [
    { input: add(Float32Array.from(times), "SCALAR"), output: add(Float32Array.from(weights), "SCALAR") },
  ];
  const gltf = {
    asset: { version: "2.0" },
    scenes: [{ nodes: [0] }],
    nodes: [{ mesh: 0 }],
    meshes,
    animations: [{ samplers, channels: [{ sampler: 0, target: { node: 0, path: "weights" } }] }],
    accessors,
    bufferViews: [{ buffer: 0, byteLength }],
    buffers: [{ byteLength, uri: `${name.split("/").at(-1)}.bin` }],
  };
  writeFileSync(`${name}.bin`, Buffer.concat(chunks));
  writeFileSync(`${name}.gltf`, JSON.stringify(gltf));
}
