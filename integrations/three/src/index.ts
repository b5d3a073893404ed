export type { ReelChannel, ReelClip } from "./description.js";
export { ReelLoader } from "./loader.js";
export { InstancedReelMesh, ReelMesh } from "./meshes.js";
export type { Playhead, PlayOptions } from "./playhead.js";
export type { Reel, ReelEventMap } from "./reel.js";
