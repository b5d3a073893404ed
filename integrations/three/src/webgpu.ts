// The package for WebGPURenderer, on either of its back ends.

import { hookWebGPU } from "./nodes.js";
import { hooks } from "./renderers.js";

hooks.webgpu = hookWebGPU;

export * from "./index.js";
export { reelChannel, reelCluster, reelPart } from "./nodes.js";
