// Textures that change from frame to frame, as in a capture. Each mesh shows its own frame, so it has its own copy of
// such a material. A crowd shows the textures of its first instance.

import type { MeshStandardMaterial, Texture } from "three";
import { setAsLatest } from "./blocks.js";
import type { Core } from "./core.js";
import { createMap, decodeImage, releaseMap } from "./materials.js";
import type { Reel } from "./reel.js";

/** How many frames' textures are decoded before they are due. */
const FRAMES_AHEAD = 3;

interface Slot {
  /** The index of its material. */
  material: number;
  map: Texture;
  /** The image for the pose that was last asked about, unless it is on its way. */
  next: ImageBitmap | undefined;
}

export class FrameTextures {
  /** The reel's materials, with a copy in place of each whose texture changes. */
  readonly materials: MeshStandardMaterial[];

  readonly #reel: Reel;
  readonly #slots: Slot[] = [];
  /** By the textures' numbers, in order of use. One that is being decoded is undefined. */
  readonly #images = new Map<number, ImageBitmap | undefined>();

  constructor(reel: Reel) {
    this.#reel = reel;
    this.materials = reel.materials.map((material, index) => {
      const source = reel.runtime.description.materials[index];
      if (!source?.hasFrameTextures) return material;
      const map = createMap(new ImageData(1, 1), source);
      this.#slots.push({ material: index, map, next: undefined });
      return Object.assign(material.clone(), { map });
    });
  }

  /** Asks for the textures of a player's first pose, and for those that follow. Returns whether the former are there. */
  request(core: Core, player: number): boolean {
    let areThere = true;
    for (let index = 0; index < this.#slots.length; index++) {
      const slot = this.#slots[index];
      const imageAt = (ahead: number) => {
        const [number] = new Uint32Array(core.result(core.exports.frame_texture(player, slot.material, ahead)).buffer);
        return this.#image(core, number);
      };
      slot.next = imageAt(0);
      areThere &&= slot.next !== undefined;
      for (let ahead = 1; areThere && ahead <= FRAMES_AHEAD; ahead++) imageAt(ahead);
    }
    return areThere;
  }

  /** Shows what `request` has found. */
  show(): void {
    for (let index = 0; index < this.#slots.length; index++) {
      const { map, next } = this.#slots[index];
      if (!next || next === map.image) continue;
      const { width, height } = map.image as ImageBitmap;
      // A texture cannot change its size on the GPU.
      if (width !== next.width || height !== next.height) map.dispose();
      map.image = next;
      map.needsUpdate = true;
      this.#closeUnused();
    }
  }

  dispose(): void {
    for (const slot of this.#slots) {
      releaseMap(slot.map);
      this.materials[slot.material].dispose();
    }
    for (const image of this.#images.values()) image?.close();
    this.#images.clear();
  }

  #image(core: Core, number: number): ImageBitmap | undefined {
    const image = this.#images.get(number);
    if (this.#images.has(number)) {
      setAsLatest(this.#images, number, image);
    } else if (core.isDone(core.exports.read_frame_texture(number))) {
      this.#images.set(number, undefined);
      this.#reel.runtime.expect(decodeImage(core.reply()).then((decoded) => this.#keep(number, decoded)));
    }
    return image;
  }

  #keep(number: number, image: ImageBitmap): void {
    const isWanted = this.#images.has(number) && !this.#images.get(number);
    if (isWanted) this.#images.set(number, image);
    else image.close();
  }

  #closeUnused(): void {
    for (const [number, image] of this.#images) {
      if (this.#images.size <= 2 * FRAMES_AHEAD * this.#slots.length) return;
      if (this.#slots.some(({ map, next }) => image && (image === map.image || image === next))) continue;
      image?.close();
      this.#images.delete(number);
    }
  }
}
