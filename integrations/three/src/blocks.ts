// A file is held, and sent to the worker, in blocks of one size.

export const BLOCK_BYTES = 1 << 16;

export type Bytes = Uint8Array<ArrayBuffer>;

/** Blocks by their numbers. The last of a file may be short. */
export type Blocks = Map<number, Bytes>;

/** Bytes of a file. `end` is the first that is not among them. */
export interface Span {
  start: number;
  end: number;
}

/** The numbers of the blocks that hold a span. */
export function blocksOf({ start, end }: Span): number[] {
  const first = Math.floor(start / BLOCK_BYTES);
  return Array.from({ length: Math.ceil(end / BLOCK_BYTES) - first }, (_, index) => first + index);
}

/** Fills `target` with the file's bytes from `offset` on. Returns false if a block is missing. */
export function readBlocks(blocks: Blocks, offset: number, target: Uint8Array): boolean {
  const end = offset + target.length;
  for (const number of blocksOf({ start: offset, end })) {
    const block = blocks.get(number);
    if (!block) return false;
    const start = number * BLOCK_BYTES;
    target.set(block.subarray(Math.max(offset - start, 0), end - start), Math.max(start - offset, 0));
  }
  return true;
}

/** Sets an entry and makes it the map's last, so that the map's order is that of use. */
export function setAsLatest<Key, Value>(map: Map<Key, Value>, key: Key, value: Value): void {
  map.delete(key);
  map.set(key, value);
}
