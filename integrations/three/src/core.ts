// One instance of the WebAssembly module, which holds one reel. `wasm/src/lib.rs` documents the exports.

import type { Bytes } from "./blocks.js";

type Status = number;
const DONE = 0;
const PENDING = 1;
const WASM_PAGE_BYTES = 1 << 16;

interface Exports {
  memory: WebAssembly.Memory;
  reply_address(): number;
  reply_length(): number;
  stated_file_bytes(): Status;
  open(fileBytes: number, budget: number, checksEveryByte: boolean): Status;
  pack_page(page: number): Status;
  take_pages_from_host(): Status;
  describe(): Status;
  triangles(): Status;
  image(index: number): Status;
  shader(isWgsl: boolean): Status;
  add_player(capacity: number): Status;
  remove_player(player: number): void;
  prepare(player: number, count: number): Status;
  decode_pose(player: number, index: number): Status;
  root_motion(clip: number, seconds: number, repeat: number): Status;
  frame_texture(player: number, material: number, framesAhead: number): Status;
  read_frame_texture(texture: number): Status;
}

/** What the module asks of its surroundings. */
export interface CoreHost {
  /** Fills `target` with the file's bytes from `offset` on, or returns false if they are not at hand. */
  readFile(offset: number, target: Uint8Array): boolean;
  /** A piece of a streaming reel that the worker has packed, if it is at hand. */
  page(page: number): Uint8Array | undefined;
}

export class Core {
  readonly exports: Exports;
  #words = new Uint32Array();
  #doubles = new Float64Array();
  #view = new DataView(new ArrayBuffer(0));

  private constructor(instance: WebAssembly.Instance) {
    this.exports = instance.exports as unknown as Exports;
  }

  /** With a `snapshot`, the instance carries on where the one that it was taken from stood. */
  static async create(module: WebAssembly.Module, host: CoreHost, snapshot?: Bytes): Promise<Core> {
    const imports = {
      read_file: (offset: number, length: number, target: number) => host.readFile(offset, core.#bytes(target, length)),
      page_length: (page: number) => host.page(page)?.length ?? -1,
      copy_page: (page: number, length: number, target: number) =>
        core.#bytes(target, length).set(host.page(page) ?? []),
    };
    const core: Core = new Core(await WebAssembly.instantiate(module, { host: imports }));
    if (snapshot) {
      const { memory } = core.exports;
      memory.grow((snapshot.length - memory.buffer.byteLength) / WASM_PAGE_BYTES);
      new Uint8Array(memory.buffer).set(snapshot);
    }
    return core;
  }

  /** The whole memory. Between two calls, that is all of the module's state. */
  snapshot(): Bytes {
    return new Uint8Array(this.exports.memory.buffer.slice(0));
  }

  /** The memory as 32-bit words. A view is empty once the memory has grown, so do not keep it over a call. */
  get words(): Uint32Array {
    if (this.#words.length === 0) this.#words = new Uint32Array(this.exports.memory.buffer);
    return this.#words;
  }

  /** The memory as 64-bit floats. */
  get doubles(): Float64Array {
    if (this.#doubles.length === 0) this.#doubles = new Float64Array(this.exports.memory.buffer);
    return this.#doubles;
  }

  /** Whether a call is done, and not waiting for bytes. If it failed, this throws its error. */
  isDone(status: Status): boolean {
    if (status === DONE || status === PENDING) return status === DONE;
    throw new Error(new TextDecoder().decode(this.reply()));
  }

  /** A copy of the last call's result. */
  reply(): Bytes {
    return this.#bytes(this.exports.reply_address(), this.exports.reply_length()).slice();
  }

  /** The result of a call that never waits. */
  result(status: Status): Bytes {
    this.isDone(status);
    return this.reply();
  }

  /** Fills `target` with such a result's 32-bit floats, and allocates nothing. */
  readFloats(status: Status, target: number[]): void {
    this.isDone(status);
    if (this.#view.buffer.byteLength === 0) this.#view = new DataView(this.exports.memory.buffer);
    const start = this.exports.reply_address() >>> 0;
    for (let index = 0; index < target.length; index++) target[index] = this.#view.getFloat32(start + 4 * index, true);
  }

  text(status: Status): string {
    return new TextDecoder().decode(this.result(status));
  }

  #bytes(address: number, length: number): Bytes {
    // JavaScript sees the module's integers as signed.
    return new Uint8Array(this.exports.memory.buffer, address >>> 0, length >>> 0);
  }
}
