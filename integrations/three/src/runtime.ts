// The page's instance of the module for one reel, and all that feeds it: the file, the worker, and packed pages.

import { BLOCK_BYTES, type Bytes, setAsLatest } from "./blocks.js";
import { Core, type CoreHost } from "./core.js";
import { Decoder } from "./decoder.js";
import type { Description } from "./description.js";
import type { ReelFile } from "./file.js";
import { Signal } from "./signal.js";

/** A file of this size is waited for as a whole, so that it is packed only once. */
const SMALL_FILE_BYTES = 4 * BLOCK_BYTES;
/** Whatever the budget, so many of the file's bytes may be in memory. */
const MIN_FILE_MEMORY = 64 * BLOCK_BYTES;
/** Whatever the budget, so many pages are kept until playback takes them. */
const MIN_PAGES = 8;
/** While scrubbing, pages are asked for faster than they are packed. Those that are still needed are asked for again. */
const MAX_BACKLOG = 3;

/** How many of a file's bytes are kept in memory under a budget. */
export function fileMemory(budget: number): number {
  return Math.max(budget, MIN_FILE_MEMORY);
}

interface Opened {
  core: Core;
  description: Description;
}

export class Runtime implements CoreHost {
  /** Settles when the whole file has arrived, and the reel is resident if it can be. */
  loaded: Promise<void> = Promise.resolve();
  /** Hears of the first failure after the reel has opened. */
  onError: (error: Error) => void = () => {};

  readonly #module: Promise<WebAssembly.Module>;
  readonly #file: ReelFile;
  readonly #budget: number;
  readonly #changed = new Signal();
  readonly #decoders = new Set<Decoder>();
  readonly #pages = new Map<number, Bytes>();
  /** The pages that are on their way, or that failed. */
  readonly #requestedPages = new Set<number>();
  /** The offsets of bytes that are on their way into memory, or that failed. */
  readonly #requestedReads = new Set<number>();
  /** Packs pages while the reel streams. */
  #packer: Decoder | undefined;
  #opened: Opened | undefined;
  #awaitedCount = 0;
  #error: Error | undefined;
  #isClosed = false;

  constructor(module: Promise<WebAssembly.Module>, file: ReelFile, budget: number) {
    this.#module = module;
    this.#file = file;
    this.#budget = budget;
  }

  /** It is replaced when a reel that streamed while it arrived becomes resident. */
  get core(): Core {
    return this.#current.core;
  }

  get description(): Description {
    return this.#current.description;
  }

  /** The first failure, or the reason for which it was closed. */
  get error(): Error | undefined {
    return this.#error;
  }

  get #current(): Opened {
    if (!this.#opened) throw new Error("meshreel: this reel was disposed of. Remove its meshes from the scene first.");
    return this.#opened;
  }

  /** Resolves as soon as the reel can play. */
  async open(): Promise<void> {
    const file = this.#file;
    const decoder = this.#startDecoder();
    const size = await this.#findSize(decoder);
    if (size <= SMALL_FILE_BYTES) await file.complete;

    const couldBeResident = size <= fileMemory(this.#budget);
    const isWhole = couldBeResident && file.isComplete;
    this.#opened = await this.#openIn(decoder, size, isWhole);
    if (this.description.isResident) this.#stop(decoder);
    else this.#packer = decoder;

    const triesAgain = couldBeResident && !isWhole && !this.description.isResident;
    this.loaded = file.complete.then(() => (triesAgain ? this.#becomeResident(size) : undefined));
    this.loaded.catch((error) => this.#report(error));
  }

  /** Resolves when more is at hand. It throws if nothing more will come, because something failed. */
  async progress(): Promise<void> {
    if (this.#error && (this.#awaitedCount === 0 || this.#isClosed)) throw this.#error;
    await this.#changed.next();
  }

  /** Lets `progress` wait for some work. */
  expect(work: Promise<unknown>): void {
    this.#awaitedCount++;
    work
      .catch((error) => this.#report(error))
      .finally(() => {
        this.#awaitedCount--;
        this.#changed.notify();
      });
  }

  close(reason: Error): void {
    this.#isClosed = true;
    this.#error = reason;
    this.#file.close(reason);
    for (const decoder of this.#decoders) decoder.close(reason);
    this.#decoders.clear();
    this.#pages.clear();
    this.#opened = this.#packer = undefined;
    this.#changed.notify();
  }

  readFile(offset: number, target: Uint8Array): boolean {
    if (this.#file.read(offset, target)) return true;
    if (!this.#requestedReads.has(offset)) {
      this.#requestedReads.add(offset);
      const loaded = this.#file.load({ start: offset, end: offset + target.length });
      this.expect(loaded.then(() => this.#requestedReads.delete(offset)));
    }
    return false;
  }

  page(page: number): Uint8Array | undefined {
    const bytes = this.#pages.get(page);
    if (bytes) {
      setAsLatest(this.#pages, page, bytes);
    } else if (this.#packer && this.#packer.backlog < MAX_BACKLOG && !this.#requestedPages.has(page)) {
      this.#requestedPages.add(page);
      this.expect(this.#fetchPage(this.#packer, page));
    }
    return bytes;
  }

  async #fetchPage(packer: Decoder, page: number): Promise<void> {
    const bytes = await packer.run({ name: "page", page }).catch((error) => {
      if (packer === this.#packer) throw error;
    });
    if (!bytes || packer !== this.#packer) return;
    this.#requestedPages.delete(page);
    this.#pages.set(page, bytes);

    let total = [...this.#pages.values()].reduce((sum, { length }) => sum + length, 0);
    for (const [oldest, { length }] of this.#pages) {
      if (total <= this.#budget || this.#pages.size <= MIN_PAGES) break;
      this.#pages.delete(oldest);
      total -= length;
    }
  }

  /** From the response's header, from the file's start, or else from its end. */
  async #findSize(decoder: Decoder): Promise<number> {
    const file = this.#file;
    await file.until(() => file.size !== undefined || file.received >= BLOCK_BYTES);
    if (file.size === undefined) {
      const [stated] = new Float64Array((await decoder.run({ name: "size" })).buffer);
      file.size ??= stated;
    }
    await file.until(() => file.size !== undefined);
    return file.size ?? 0;
  }

  /** Unless the worker gets the whole file, it packs only what plays first. */
  async #openIn(decoder: Decoder, fileBytes: number, isWhole: boolean): Promise<Opened> {
    const blocks = isWhole ? await this.#file.load({ start: 0, end: fileBytes }) : undefined;
    const budget = isWhole ? this.#budget : 0;
    const snapshot = await decoder.run({ name: "open", fileBytes, budget, checksEveryByte: isWhole }, blocks);
    const core = await Core.create(await this.#module, this, snapshot);
    if (this.#isClosed) throw this.#error;
    core.isDone(core.exports.take_pages_from_host());
    return { core, description: JSON.parse(core.text(core.exports.describe())) };
  }

  /** A second decoder packs all of the reel, while the first keeps up with playback. */
  async #becomeResident(fileBytes: number): Promise<void> {
    const decoder = this.#startDecoder();
    const opened = await this.#openIn(decoder, fileBytes, true).finally(() => this.#stop(decoder));
    if (!opened.description.isResident || !this.#packer) return;
    this.#stop(this.#packer);
    this.#packer = undefined;
    this.#pages.clear();
    this.#opened = opened;
    this.#changed.notify();
  }

  #startDecoder(): Decoder {
    if (this.#isClosed) throw this.#error;
    const decoder = new Decoder(this.#module, this.#file);
    this.#decoders.add(decoder);
    return decoder;
  }

  #stop(decoder: Decoder): void {
    decoder.close();
    this.#decoders.delete(decoder);
  }

  #report(error: Error): void {
    if (this.#error) return;
    this.#error = error;
    this.onError(error);
    this.#changed.notify();
  }
}
