import { fileURLToPath } from "node:url";

export default {
  // The page works from any folder of any static server.
  base: "./",
  resolve: { alias: { meshreel: fileURLToPath(new URL("../dist/meshreel.js", import.meta.url)) } },
  build: { outDir: "../build/page", emptyOutDir: true, chunkSizeWarningLimit: 1000 },
};
