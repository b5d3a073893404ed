import {
  type AnimationClip,
  type BufferGeometry,
  EventDispatcher,
  type MeshStandardMaterial,
  type Texture,
} from "three";
import type { ReelChannel, ReelClip } from "./description.js";
import { createGeometry } from "./geometry.js";
import { createMaterials, releaseMap } from "./materials.js";
import { createAnimations } from "./mixer.js";
import type { Runtime } from "./runtime.js";
import { Store } from "./store.js";

export interface ReelEventMap {
  /** The rest of the file failed to arrive, or is damaged. What has arrived plays on. */
  error: { error: Error };
  dispose: object;
}

/** @internal An error with the file's name in front of its message. */
export function named(name: string, error: Error): Error {
  return error.name === "AbortError" ? error : new Error(`${name}: ${error.message}`, { cause: error });
}

/** A compressed mesh animation, from a `ReelLoader`. Any number of meshes can share it. */
export class Reel extends EventDispatcher<ReelEventMap> {
  readonly clips: readonly ReelClip[];
  /** The same clips, for an `AnimationMixer` on a `ReelMesh`. */
  readonly animations: AnimationClip[];
  /** The names of the objects that it is made of. */
  readonly parts: readonly string[];
  readonly channels: readonly ReelChannel[];
  /** Its own materials. The geometry has a group for each. */
  readonly materials: MeshStandardMaterial[];
  /** Indices, groups and bounds. Its attributes are placeholders, whose values exist only in the shader. */
  readonly geometry: BufferGeometry;
  /** The largest distance between a vertex and its source in any frame, in the mesh's units. */
  readonly maxError: number;
  readonly fileBytes: number;
  /** What the leanest vertex animation texture of the same frames would take on the GPU. */
  readonly vatBytes: number;
  /** Resolves when the whole file has arrived and the reel is resident, if it fits the budget. */
  readonly loaded: Promise<void>;

  /** @internal */
  readonly runtime: Runtime;
  readonly #name: string;
  readonly #ownedMaps: Texture[];
  readonly #images: ImageBitmap[];
  readonly #shaders = new Map<string, string>();
  #residentData: Store | undefined;

  /** @internal */
  constructor(name: string, runtime: Runtime, images: ImageBitmap[]) {
    super();
    const { core, description } = runtime;
    this.runtime = runtime;
    this.#name = name;
    this.#images = images;
    this.clips = description.clips.map(({ bounds: _, ...clip }) => clip);
    this.animations = createAnimations(this.clips);
    this.parts = description.parts;
    this.channels = description.channels;
    this.materials = createMaterials(description, images);
    this.#ownedMaps = this.materials.flatMap(({ map }) => map ?? []);
    this.geometry = createGeometry(description, new Uint32Array(core.result(core.exports.triangles()).buffer));
    this.maxError = description.maxError;
    this.fileBytes = description.fileBytes;
    this.vatBytes = description.vatBytes;
    if (this.geometry.index?.count === 0)
      console.warn(`${name}: the reel has only points, so its meshes draw nothing.`);

    this.loaded = runtime.loaded.catch((error) => Promise.reject(named(name, error)));
    // The event reports it, so nobody has to wait for this promise.
    this.loaded.catch(() => {});
  }

  /** Whether all frames are on the GPU. Otherwise it streams: the GPU holds those around what plays. */
  get isResident(): boolean {
    return this.runtime.description.isResident;
  }

  /** Stops its download and its worker, and frees all that it and its meshes hold. Remove them from the scene first. */
  dispose(): void {
    this.dispatchEvent({ type: "dispose" });
    for (const owned of [this.geometry, ...this.materials]) owned.dispose();
    for (const map of this.#ownedMaps) releaseMap(map);
    for (const image of this.#images) image.close();
    this.#residentData?.dispose();
    this.#residentData = undefined;
    this.runtime.close(new DOMException("the reel was disposed of", "AbortError"));
  }

  /** @internal */
  report(cause: Error): void {
    const error = named(this.#name, cause);
    console.error(error.message);
    this.dispatchEvent({ type: "error", error });
  }

  /** @internal The text for a reel that streams also plays it once it is resident. */
  shaderText(language: "glsl" | "wgsl"): string {
    const { core } = this.runtime;
    const text = this.#shaders.get(language) ?? core.text(core.exports.shader(language === "wgsl"));
    this.#shaders.set(language, text);
    return text;
  }

  /** @internal All meshes of a resident reel share one texture. */
  residentData(descriptorAddress: number): Store {
    this.#residentData ??= new Store(this.runtime.core, descriptorAddress);
    return this.#residentData;
  }
}
