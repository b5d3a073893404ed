import { Loader } from "three";
import { type Fetch, ReelFile } from "./file.js";
import { decodeImages } from "./materials.js";
import { Player } from "./player.js";
import { named, Reel } from "./reel.js";
import { fileMemory, Runtime } from "./runtime.js";

/** Shared by all loaders. */
let compiled: Promise<WebAssembly.Module> | undefined;

async function compile(): Promise<WebAssembly.Module> {
  const url = new URL("./meshreel.wasm", import.meta.url);
  try {
    const response = await fetch(url);
    if (!response.ok) throw new Error(`the server answered ${response.status}`);
    const canStream = response.headers.get("Content-Type") === "application/wasm";
    return await (canStream
      ? WebAssembly.compileStreaming(response)
      : WebAssembly.compile(await response.arrayBuffer()));
  } catch (cause) {
    compiled = undefined;
    throw new Error(`the decoder could not be loaded from ${url}: ${(cause as Error).message}`, { cause });
  }
}

/** The first frame of a remeshed reel that streams is a page like any other. This has it packed. */
async function awaitFirstPose(reel: Reel): Promise<void> {
  if (reel.isResident) return;
  const player = new Player(reel, 1);
  await player.ready(1).finally(player.dispose);
}

/**
 * Loads `.reel` files, and decodes them in a worker.
 *
 * ```js
 * const reel = await new ReelLoader().loadAsync("flag.reel");
 * ```
 *
 * A long reel is handed over as soon as its start can play. See {@link Reel.loaded}.
 */
export class ReelLoader extends Loader<Reel> {
  /**
   * The most bytes that a reel's frames may take on the GPU. A larger reel streams. Default: 32 MiB. Whatever the
   * budget, a reel over 96 MiB streams.
   */
  memoryBudget = 32 << 20;

  readonly #opening = new Set<Runtime>();

  setMemoryBudget(bytes: number): this {
    this.memoryBudget = bytes;
    return this;
  }

  override load(
    url: string,
    onLoad?: (reel: Reel) => void,
    onProgress?: (event: ProgressEvent) => void,
    onError: (error: unknown) => void = console.error,
  ): void {
    const resolved = this.manager.resolveURL(this.path + url);
    const credentials = this.withCredentials ? "include" : "same-origin";
    const request: Fetch = (signal, range) => {
      const headers = range ? { ...this.requestHeader, Range: range } : this.requestHeader;
      // With the cache, a range would wait for the download that holds the cache's entry.
      return fetch(resolved, { signal, headers, credentials, cache: range ? "no-store" : "default" });
    };
    const fail = (error: unknown) => {
      onError(error);
      this.manager.itemError(resolved);
    };
    this.manager.itemStart(resolved);
    this.#open(resolved, request, onProgress)
      .then(onLoad, fail)
      .finally(() => this.manager.itemEnd(resolved));
  }

  /** Opens a reel that is in memory or on disk, such as a dropped file. */
  parse(
    data: ArrayBuffer | Uint8Array<ArrayBuffer> | Blob,
    onLoad: (reel: Reel) => void,
    onError: (error: unknown) => void = console.error,
  ): void {
    this.parseAsync(data).then(onLoad, onError);
  }

  /** {@link parse} as a promise. */
  parseAsync(data: ArrayBuffer | Uint8Array<ArrayBuffer> | Blob): Promise<Reel> {
    const blob = data instanceof Blob ? data : new Blob([data]);
    const request: Fetch = async () => new Response(blob, { headers: { "Content-Length": String(blob.size) } });
    return this.#open(data instanceof File ? data.name : "meshreel", request);
  }

  /** Rejects the loads that have not handed over their reel yet, with an `AbortError`. */
  override abort(): this {
    for (const runtime of this.#opening) runtime.close(new DOMException("the load was aborted", "AbortError"));
    return this;
  }

  /** Aborts, and lets go of the compiled decoder. Reels that have loaded play on. */
  dispose(): void {
    this.abort();
    compiled = undefined;
  }

  async #open(name: string, request: Fetch, onProgress?: (event: ProgressEvent) => void): Promise<Reel> {
    if (!(this.memoryBudget >= 0)) {
      throw new RangeError(`meshreel: the memory budget is ${this.memoryBudget}, but it must be a number of bytes.`);
    }
    compiled ??= compile();
    const file = new ReelFile(request, fileMemory(this.memoryBudget), onProgress);
    const runtime = new Runtime(compiled, file, this.memoryBudget);
    const abort = () => this.abort();
    const { signal } = this.manager.abortController;
    signal.addEventListener("abort", abort);
    this.#opening.add(runtime);
    try {
      await runtime.open();
      const reel = new Reel(name, runtime, await decodeImages(runtime));
      await awaitFirstPose(reel);
      if (runtime.error) throw runtime.error;
      runtime.onError = (error) => reel.report(error);
      return reel;
    } catch (error) {
      const reason = runtime.error ?? (error as Error);
      runtime.close(reason);
      throw named(name, reason);
    } finally {
      signal.removeEventListener("abort", abort);
      this.#opening.delete(runtime);
    }
  }
}
