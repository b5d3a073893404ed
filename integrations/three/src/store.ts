import { DataTexture, FloatType, RGBAFormat } from "three";
import type { Core } from "./core.js";

// The words of `Descriptor` in `wasm/src/store.rs`.
const ADDRESS = 0;
const WIDTH = 1;
const HEIGHT = 2;
const VERSION = 3;

const TEXEL_BYTES = 16;

/**
 * One of the runtime's two arrays of texels, as a texture. Its image lies in the module's memory and stays there, so
 * three.js can upload it again after a context was lost.
 */
export class Store {
  texture: DataTexture;

  readonly #core: Core;
  readonly #descriptor: number;
  #view = new Float32Array();
  #version = -1;

  constructor(core: Core, descriptorAddress: number) {
    this.#core = core;
    this.#descriptor = descriptorAddress / 4;
    this.texture = this.#createTexture();
  }

  get bytes(): number {
    return this.#word(WIDTH) * this.#word(HEIGHT) * TEXEL_BYTES;
  }

  /** Follows what the runtime has written since the last call. */
  refresh(): void {
    if (this.#word(VERSION) === this.#version) return;
    this.#version = this.#word(VERSION);
    const { width, height } = this.texture.image;
    if (width !== this.#word(WIDTH) || height !== this.#word(HEIGHT)) {
      this.dispose();
      this.texture = this.#createTexture();
    }
    this.texture.needsUpdate = true;
  }

  /** A renderer may still refer to the texture, which must not keep the module's memory alive. */
  dispose(): void {
    this.texture.dispose();
    this.texture.image = { data: new Float32Array(4), width: 1, height: 1 };
  }

  #word(index: number): number {
    return this.#core.words[this.#descriptor + index];
  }

  #createTexture(): DataTexture {
    const texture = new DataTexture(null, this.#word(WIDTH), this.#word(HEIGHT), RGBAFormat, FloatType);
    Object.defineProperty(texture.image, "data", { get: () => this.#texels() });
    return texture;
  }

  #texels(): Float32Array {
    const address = this.#word(ADDRESS);
    if (this.#view.byteOffset !== address || this.#view.byteLength !== this.bytes) {
      this.#view = new Float32Array(this.#core.exports.memory.buffer, address, this.bytes / 4);
    }
    return this.#view;
  }
}
