// A server on the loopback address, for the tests and the benchmark.

import { createServer } from "node:http";
import { extname } from "node:path";

/** @type {Record<string, string>} */
const TYPES = { ".html": "text/html", ".js": "text/javascript", ".css": "text/css", ".wasm": "application/wasm" };

/** @param {string} path */
export function contentType(path) {
  return TYPES[extname(path)] ?? "application/octet-stream";
}

/**
 * Answers with 404 where `handle` finds no file, and with 500 if it throws anything else.
 *
 * @param {(url: URL, request: import("node:http").IncomingMessage, response: import("node:http").ServerResponse) => unknown} handle
 * @returns {Promise<{ origin: string, close: () => void }>}
 */
export async function serve(handle) {
  const server = createServer(async (request, response) => {
    try {
      await handle(new URL(request.url ?? "/", "http://localhost"), request, response);
    } catch (error) {
      const isMissing = /** @type {NodeJS.ErrnoException} */ (error).code === "ENOENT";
      response.writeHead(isMissing ? 404 : 500).end(String(error));
    }
  });
  // Otherwise it closes idle connections, perhaps just as a slow browser uses one.
  server.keepAliveTimeout = server.headersTimeout = server.requestTimeout = 0;
  await new Promise((resolve) => server.listen(0, "127.0.0.1", () => resolve(undefined)));
  const { port } = /** @type {import("node:net").AddressInfo} */ (server.address());
  return { origin: `http://127.0.0.1:${port}`, close: () => server.close().closeAllConnections() };
}
