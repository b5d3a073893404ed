// The page's end of the worker.

import { BLOCK_BYTES, type Blocks, type Bytes } from "./blocks.js";
import type { ReelFile } from "./file.js";
import type { Greeting, Outcome, Request, Response, Task } from "./messages.js";

/** `worker.ts`, bundled. As text it needs no help from a bundler, and starts from any origin. */
declare const WORKER_SOURCE: string;

const MAX_WORKERS = 4;
/** What the worker gets beyond the bytes that it asks for, as far as they have arrived. */
const READ_AHEAD_BYTES = 16 * BLOCK_BYTES;

/** The workers that run, and the decoders that use each. A worker ends with its last decoder. */
const workers = new Map<Worker, Set<Decoder>>();
let workerUrl: string | undefined;

function startWorker(): [Worker, Set<Decoder>] {
  workerUrl ??= URL.createObjectURL(new Blob([WORKER_SOURCE], { type: "text/javascript" }));
  const worker = new Worker(workerUrl, { name: "meshreel" });
  const users = new Set<Decoder>();
  worker.onerror = () => {
    const error = new Error("the worker did not start. A content security policy must allow `worker-src blob:`.");
    for (const decoder of users) decoder.close(error);
  };
  workers.set(worker, users);
  return [worker, users];
}

function leastBusyWorker(): [Worker, Set<Decoder>] {
  if (workers.size < MAX_WORKERS) return startWorker();
  return [...workers].reduce((best, next) => (next[1].size < best[1].size ? next : best));
}

/** One instance of the module in a worker, and the file that it reads. */
export class Decoder {
  readonly #file: ReelFile;
  readonly #worker: Worker;
  readonly #users: Set<Decoder>;
  readonly #port: MessagePort;
  readonly #waiting = new Map<number, (outcome: Outcome) => void>();
  #nextId = 0;
  #closedBy: Error | undefined;

  /** The worker starts at once, while the module may still be on its way. */
  constructor(module: Promise<WebAssembly.Module>, file: ReelFile) {
    const { port1, port2 } = new MessageChannel();
    [this.#worker, this.#users] = leastBusyWorker();
    this.#users.add(this);
    this.#file = file;
    this.#port = port1;
    port1.onmessage = ({ data }: MessageEvent<Response>) => this.#waiting.get(data.id)?.(data);
    module
      .then((module) => this.#worker.postMessage({ module, port: port2 } satisfies Greeting, [port2]))
      .catch((error) => this.close(error));
  }

  /** The tasks that the worker has now. Those that wait for the network do not count. */
  get backlog(): number {
    return this.#waiting.size;
  }

  /** Runs a task, and sends the worker whatever bytes it lacks for it. */
  async run(task: Task, firstBlocks: Blocks = new Map()): Promise<Bytes> {
    let blocks = firstBlocks;
    for (;;) {
      const outcome = await this.#send(task, blocks);
      if ("result" in outcome) return outcome.result;
      if ("error" in outcome) throw this.#closedBy ?? new Error(outcome.error);
      blocks = await this.#file.load(outcome.missing, READ_AHEAD_BYTES);
    }
  }

  /** Frees the instance. Tasks that are left fail with `reason`. */
  close(reason = new Error("the reel was disposed of")): void {
    this.#closedBy ??= reason;
    for (const settle of this.#waiting.values()) settle({ error: reason.message });
    this.#port.close();
    this.#users.delete(this);
    if (this.#users.size === 0) {
      this.#worker.terminate();
      workers.delete(this.#worker);
    }
  }

  async #send(task: Task, blocks: Blocks): Promise<Outcome> {
    if (this.#closedBy) throw this.#closedBy;
    const id = this.#nextId++;
    this.#port.postMessage({ id, task, blocks } satisfies Request);
    const outcome = await new Promise<Outcome>((resolve) => this.#waiting.set(id, resolve));
    this.#waiting.delete(id);
    return outcome;
  }
}
