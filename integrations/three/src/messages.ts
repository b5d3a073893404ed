// What the page and the worker send each other.

import type { Blocks, Bytes, Span } from "./blocks.js";

/** Gives the worker one more reel to look after. Requests and responses then go through the port. */
export interface Greeting {
  module: WebAssembly.Module;
  port: MessagePort;
}

export type Task =
  /** Results in the size that the file's start states, as a 64-bit float, or in nothing. */
  | { name: "size" }
  /** Results in a snapshot of the module with the reel open and packed. */
  | { name: "open"; fileBytes: number; budget: number; checksEveryByte: boolean }
  /** Results in a packed page. */
  | { name: "page"; page: number };

export interface Request {
  id: number;
  task: Task;
  /** More of the file. */
  blocks: Blocks;
}

export type Outcome = { result: Bytes } | { missing: Span } | { error: string };

export type Response = Outcome & { id: number };
