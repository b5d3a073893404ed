// A reel's file as it arrives. One plain request brings all of it, in order. Where the server has range requests,
// they only fetch sooner what is needed out of turn.

import { BLOCK_BYTES, type Blocks, type Bytes, blocksOf, readBlocks, type Span, setAsLatest } from "./blocks.js";
import { Signal } from "./signal.js";

/** Bytes that the download will reach within this distance are not worth a request of their own. */
const NEAR_BYTES = 4 * BLOCK_BYTES;

/** Requests the file, or a range of it as an HTTP header gives it. */
export type Fetch = (signal: AbortSignal, range?: string) => Promise<Response>;

function count(bytes: number): string {
  return bytes.toLocaleString("en-US");
}

/** Of a compressed response, the header counts other bytes, and another origin hides whether it is compressed. */
function certainLength({ headers, type }: Response): number | undefined {
  const length = headers.get("Content-Length");
  return length && type !== "cors" && !headers.has("Content-Encoding") ? Number(length) : undefined;
}

export class ReelFile {
  /** The file's length, once it is known. */
  size: number | undefined;
  /** The bytes that the download has brought. */
  received = 0;
  isComplete = false;
  /** Settles when the download ends. */
  readonly complete: Promise<void>;

  readonly #fetch: Fetch;
  readonly #abort = new AbortController();
  readonly #changed = new Signal();
  /** The blocks that were used last. */
  readonly #inMemory: Blocks = new Map();
  /** The others. A browser can keep blobs on disk. */
  readonly #setAside = new Map<number, Blob>();
  readonly #requested = new Set<number>();
  readonly #maxBlocksInMemory: number;
  #mayHaveRanges = true;
  #error: Error | undefined;

  constructor(fetch: Fetch, memoryBytes: number, onProgress?: (event: ProgressEvent) => void) {
    this.#fetch = fetch;
    this.#maxBlocksInMemory = memoryBytes / BLOCK_BYTES;
    this.complete = this.#download(onProgress);
    this.complete.catch((error) => this.#fail(error));
  }

  /** Waits until `holds` is true. It throws if the download fails before that. */
  async until(holds: () => boolean): Promise<void> {
    while (!holds()) {
      if (this.#error) throw this.#error;
      await this.#changed.next();
    }
  }

  /** Reads bytes without waiting, if they are in memory. */
  read(offset: number, target: Uint8Array): boolean {
    return readBlocks(this.#inMemory, offset, target);
  }

  /** Waits for the blocks of a span, and brings them into memory. It adds up to `extraBytes` that have arrived. */
  async load(span: Span, extraBytes = 0): Promise<Blocks> {
    const needed = blocksOf(span);
    const missing = needed.filter((number) => !this.#has(number) && !this.#requested.has(number));
    if (missing.length > 0 && missing[0] * BLOCK_BYTES > this.received + NEAR_BYTES) void this.#fetchAhead(missing);
    await this.until(() => this.isComplete || needed.every((number) => this.#has(number)));
    if (!needed.every((number) => this.#has(number))) throw this.#cutOff();

    const blocks: Blocks = new Map();
    for (const number of blocksOf({ start: span.start, end: span.end + extraBytes })) {
      const blob = this.#setAside.get(number);
      const block = this.#inMemory.get(number) ?? (blob && new Uint8Array(await blob.arrayBuffer()));
      if (block) blocks.set(number, block);
    }
    for (const [number, block] of blocks) setAsLatest(this.#inMemory, number, block);
    this.#makeRoom(blocks.size);
    return blocks;
  }

  /** Stops the download and drops the bytes. Whatever waits fails with `reason`. */
  close(reason: Error): void {
    this.#fail(reason);
    this.#abort.abort(reason);
    this.#inMemory.clear();
    this.#setAside.clear();
  }

  #fail(error: Error): void {
    this.#error ??= error;
    this.#changed.notify();
  }

  #has(number: number): boolean {
    return this.#inMemory.has(number) || this.#setAside.has(number);
  }

  #cutOff(): Error {
    const total = this.size === undefined ? "" : ` of ${count(this.size)}`;
    return new Error(`the download was cut off after ${count(this.received)}${total} bytes`);
  }

  async #download(onProgress?: (event: ProgressEvent) => void): Promise<void> {
    const response = await this.#fetch(this.#abort.signal).catch((cause) => {
      throw this.#error ?? new Error("the request failed. Is the server there, and does it allow CORS?", { cause });
    });
    if (!response.ok) throw new Error(`the server answered ${response.status} ${response.statusText}`.trim());
    this.size = certainLength(response);
    const statedLength = Number(response.headers.get("Content-Length"));

    await this.#receive(response, 0, (received) => {
      this.received = received;
      const total = this.size ?? (statedLength >= received ? statedLength : 0);
      onProgress?.(new ProgressEvent("progress", { lengthComputable: total > 0, loaded: received, total }));
    });
    if (this.received < (this.size ?? 0)) throw this.#cutOff();
    this.size = this.received;
    this.isComplete = true;
    this.#changed.notify();
  }

  /** If this fails, the download brings the blocks in its own time. */
  async #fetchAhead(numbers: number[]): Promise<void> {
    if (!this.#mayHaveRanges || this.size === undefined) return;
    const start = numbers[0] * BLOCK_BYTES;
    const end = Math.min((numbers[numbers.length - 1] + 1) * BLOCK_BYTES + NEAR_BYTES, this.size);
    for (const number of blocksOf({ start, end })) this.#requested.add(number);
    try {
      const response = await this.#fetch(this.#abort.signal, `bytes=${start}-${end - 1}`);
      this.#mayHaveRanges = response.status === 206;
      await (this.#mayHaveRanges ? this.#receive(response, start) : response.body?.cancel());
    } catch {
      this.#mayHaveRanges = false;
    }
  }

  /** Cuts a response into blocks. It starts at `start` in the file, which is the start of a block. */
  async #receive(response: Response, start: number, onBytes?: (position: number) => void): Promise<void> {
    const reader = (response.body ?? new Blob().stream()).getReader();
    let block = new Uint8Array(BLOCK_BYTES);
    let position = start;
    for (;;) {
      const { done, value } = await reader.read().catch(() => {
        throw this.#error ?? this.#cutOff();
      });
      this.#abort.signal.throwIfAborted();
      if (done) break;
      for (let rest = value; rest.length > 0; ) {
        const piece = rest.subarray(0, BLOCK_BYTES - (position % BLOCK_BYTES));
        block.set(piece, position % BLOCK_BYTES);
        position += piece.length;
        rest = rest.subarray(piece.length);
        if (position % BLOCK_BYTES === 0) {
          this.#keep(position / BLOCK_BYTES - 1, block);
          block = new Uint8Array(BLOCK_BYTES);
        }
      }
      onBytes?.(position);
      this.#changed.notify();
    }
    // Only the file's last block may be short.
    const isAtEnd = position >= (this.size ?? position);
    if (isAtEnd && position % BLOCK_BYTES > 0) {
      this.#keep(Math.floor(position / BLOCK_BYTES), block.slice(0, position % BLOCK_BYTES));
      this.#changed.notify();
    }
  }

  /** Once memory is full, new blocks are set aside at once, so that they do not push out those that are playing. */
  #keep(number: number, block: Bytes): void {
    if (this.#has(number)) return;
    if (this.#inMemory.size < this.#maxBlocksInMemory) this.#inMemory.set(number, block);
    else this.#setAside.set(number, new Blob([block]));
  }

  #makeRoom(blocksInUse: number): void {
    for (const [number, block] of this.#inMemory) {
      if (this.#inMemory.size <= Math.max(this.#maxBlocksInMemory, blocksInUse)) return;
      if (!this.#setAside.has(number)) this.#setAside.set(number, new Blob([block]));
      this.#inMemory.delete(number);
    }
  }
}
