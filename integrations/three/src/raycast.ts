// three.js's own raycast, on a plain mesh that takes each instance's pose in turn.

import {
  BufferGeometry,
  InterleavedBuffer,
  InterleavedBufferAttribute,
  type Intersection,
  Matrix4,
  Mesh,
  Ray,
  type Raycaster,
} from "three";
import type { Player } from "./player.js";

/** The floats of a decoded vertex: a position, a normal and a UV. */
export const VERTEX_LENGTH = 8;

const inverse = /* @__PURE__ */ new Matrix4();
const localRay = /* @__PURE__ */ new Ray();

/** The hits on one instance of `mesh`, which stands at `matrixWorld`. */
export function raycastInstance(
  mesh: Mesh,
  player: Player,
  index: number,
  matrixWorld: Matrix4,
  raycaster: Raycaster,
): Intersection[] {
  const source = mesh.geometry;
  // Decoding is the dear part, so the box comes first.
  localRay.copy(raycaster.ray).applyMatrix4(inverse.copy(matrixWorld).invert());
  if (source.boundingBox && !localRay.intersectsBox(source.boundingBox)) return [];
  const vertices = player.decode(index);
  if (!vertices) return [];

  const buffer = new InterleavedBuffer(vertices, VERTEX_LENGTH);
  const geometry = new BufferGeometry().setIndex(source.index);
  geometry.setAttribute("position", new InterleavedBufferAttribute(buffer, 3, 0));
  geometry.setAttribute("normal", new InterleavedBufferAttribute(buffer, 3, 3));
  if (source.hasAttribute("uv")) geometry.setAttribute("uv", new InterleavedBufferAttribute(buffer, 2, 6));
  geometry.groups = source.groups;
  geometry.drawRange = source.drawRange;
  geometry.boundingSphere = source.boundingSphere;

  const posed = new Mesh(geometry, mesh.material);
  posed.matrixWorld = matrixWorld;
  const hits: Intersection[] = [];
  posed.raycast(raycaster, hits);
  for (const hit of hits) hit.object = mesh;
  return hits;
}
