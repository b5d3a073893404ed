// A reel's mesh changes none of its materials. It hooks into each renderer that draws it, so that any material gets the
// reel's vertices on this mesh alone: its own, a shadow's, or a scene's override. Other objects pass untouched.

import type { Mesh, WebGLRenderer } from "three";
import type { WebGPURenderer } from "three/webgpu";
import { type Player, players } from "./player.js";
import { hookWebGL } from "./webgl.js";

/** `meshreel/webgpu` sets this, so that the main entry does not import three.js's node system. */
export const hooks: { webgpu?: (renderer: WebGPURenderer) => void } = {};

type Callback = (renderer: WebGLRenderer, ...rest: unknown[]) => void;

function hook(renderer: WebGLRenderer | WebGPURenderer): void {
  if (!("backend" in renderer)) hookWebGL(renderer);
  else if (hooks.webgpu) hooks.webgpu(renderer);
  else throw new Error('meshreel: to draw with WebGPURenderer, import from "meshreel/webgpu".');
}

/** Has `ours` run after each call of one of a mesh's callbacks, whatever its user sets that to. */
function follow(mesh: Mesh, name: keyof Mesh, ours: Callback): void {
  // With rest parameters, each draw would allocate an array.
  const followed =
    (theirs: Callback): Callback =>
    (renderer, a, b, c, d, e, f) => {
      theirs.call(mesh, renderer, a, b, c, d, e, f);
      ours(renderer);
    };
  let current = followed(mesh[name] as Callback);
  Object.defineProperty(mesh, name, {
    get: () => current,
    set: (callback: Callback) => {
      current = followed(callback);
    },
  });
}

/** Prepares `player` before each draw of `mesh`. */
export function drawWith(mesh: Mesh, player: Player): void {
  players.set(mesh, player);
  let suspendedCount: number | undefined;
  const before: Callback = (renderer) => {
    hook(renderer);
    if (player.prepare(mesh.count) || player.hasPoses) return;
    // The shader would have nothing to read. Both renderers skip a draw whose count is negative.
    suspendedCount ??= mesh.geometry.drawRange.count;
    mesh.geometry.drawRange.count = -1;
  };
  const after: Callback = () => {
    if (suspendedCount !== undefined) mesh.geometry.drawRange.count = suspendedCount;
    suspendedCount = undefined;
  };
  follow(mesh, "onBeforeRender", before);
  follow(mesh, "onBeforeShadow", before);
  follow(mesh, "onAfterRender", after);
  follow(mesh, "onAfterShadow", after);
}
