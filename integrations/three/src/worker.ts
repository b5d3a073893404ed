// The worker: it decodes and packs. It has only those blocks of a file that it was sent last, and asks for the others.

import { type Blocks, readBlocks, type Span, setAsLatest } from "./blocks.js";
import { Core, type CoreHost } from "./core.js";
import type { Greeting, Outcome, Request, Response, Task } from "./messages.js";

/** The blocks that are kept from one task to the next. */
const KEPT_BLOCKS = 64;

class FileCache implements CoreHost {
  readonly blocks: Blocks = new Map();
  lastMiss: Span = { start: 0, end: 0 };

  readFile(offset: number, target: Uint8Array): boolean {
    const isThere = readBlocks(this.blocks, offset, target);
    if (!isThere) this.lastMiss = { start: offset, end: offset + target.length };
    return isThere;
  }

  page(): undefined {}

  trim(): void {
    for (const number of this.blocks.keys()) {
      if (this.blocks.size > KEPT_BLOCKS) this.blocks.delete(number);
    }
  }
}

function start({ exports }: Core, task: Task): number {
  switch (task.name) {
    case "size":
      return exports.stated_file_bytes();
    case "open":
      return exports.open(task.fileBytes, task.budget, task.checksEveryByte);
    case "page":
      return exports.pack_page(task.page);
  }
}

function attempt(core: Core, file: FileCache, task: Task): Outcome {
  if (!core.isDone(start(core, task))) return { missing: file.lastMiss };
  file.trim();
  return { result: task.name === "open" ? core.snapshot() : core.reply() };
}

function messageOf(error: unknown): string {
  if (error instanceof WebAssembly.RuntimeError) {
    return `the decoder stopped (${error.message}). The reel may need more memory than the browser allows.`;
  }
  return error instanceof Error ? error.message : String(error);
}

self.onmessage = ({ data: { module, port } }: MessageEvent<Greeting>) => {
  const file = new FileCache();
  const created = Core.create(module, file);
  port.onmessage = async ({ data: { id, task, blocks } }: MessageEvent<Request>) => {
    for (const [number, block] of blocks) setAsLatest(file.blocks, number, block);
    const outcome = await created
      .then((core) => attempt(core, file, task))
      .catch((error) => ({ error: messageOf(error) }));
    port.postMessage({ id, ...outcome } satisfies Response, "result" in outcome ? [outcome.result.buffer] : []);
  };
};
