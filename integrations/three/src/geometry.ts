// A reel's geometry has indices, groups and bounds. Its attributes are placeholders: three.js picks shader variants by
// which attributes exist, and the vertex shader computes their values.

import { Box3, BufferAttribute, BufferGeometry, Sphere } from "three";
import type { Description } from "./description.js";

let createdCount = 0;

export function createGeometry(description: Description, triangles: Uint32Array): BufferGeometry {
  const geometry = new BufferGeometry();
  setTriangles(geometry, description, triangles);

  const sizes: Record<string, number> = { position: 3, normal: 3 };
  if (description.hasUvs) Object.assign(sizes, { uv: 2, tangent: 4 });
  if (description.hasColors) sizes.color = 4;
  if (description.channels.some(({ kind }) => kind === "uv1")) sizes.uv1 = 2;
  // WebGPURenderer shares a shader among geometries with the same attributes, but each reel needs its own.
  sizes[`reel${createdCount++}`] = 1;
  for (const [name, size] of Object.entries(sizes)) {
    const placeholder = new BufferAttribute(new Float32Array(size), size);
    geometry.setAttribute(name, Object.assign(placeholder, { count: description.vertexCount }));
  }

  const box = new Box3();
  for (const { bounds } of description.clips) box.union(new Box3().setFromArray(bounds));
  // There are no positions to compute the bounds from, so computing them sets these again.
  geometry.computeBoundingBox = () => {
    geometry.boundingBox = box.clone();
  };
  geometry.computeBoundingSphere = () => {
    geometry.boundingSphere = box.getBoundingSphere(new Sphere());
  };
  geometry.computeBoundingBox();
  geometry.computeBoundingSphere();
  return geometry;
}

/** Brings each material's surfaces together, so that a material is one draw however many parts have it. */
function setTriangles(geometry: BufferGeometry, description: Description, triangles: Uint32Array): void {
  const plain = description.materials.length;
  const surfaces = [...description.surfaces].sort((a, b) => (a.material ?? plain) - (b.material ?? plain));
  const indices = new (description.vertexCount < 0xffff ? Uint16Array : Uint32Array)(triangles.length);
  let filled = 0;
  for (const { firstTriangle, triangleCount, material } of surfaces) {
    const count = 3 * triangleCount;
    indices.set(triangles.subarray(3 * firstTriangle, 3 * firstTriangle + count), filled);
    const group = geometry.groups.at(-1);
    if (group?.materialIndex === (material ?? plain)) group.count += count;
    else geometry.addGroup(filled, count, material ?? plain);
    filled += count;
  }
  geometry.setIndex(new BufferAttribute(indices, 1));
}
