/** One clip of a reel. */
export interface ReelClip {
  readonly name: string;
  readonly frameCount: number;
  /** The time of its last frame, in seconds. */
  readonly duration: number;
  /** The seconds that one loop takes. Unless the last frame repeats the first, this is one frame more. */
  readonly loopDuration: number;
}

/** Values that a reel's vertices carry besides their positions. */
export interface ReelChannel {
  readonly name: string;
  /** The geometry attribute that it feeds. An `attribute` is for your own shader. */
  readonly kind: "color" | "uv" | "uv1" | "normal" | "attribute";
  /** The components of a value: 1 to 4. */
  readonly width: number;
}

/** @internal */
export interface MaterialDescription {
  name: string;
  /** Linear RGB and straight alpha. */
  color: [number, number, number, number];
  image: number | null;
  hasFrameTextures: boolean;
  wrap: ("repeat" | "clamp" | "mirror")[];
  alphaCutoff: number;
  blends: boolean;
  doubleSided: boolean;
}

/** @internal What `wasm/src/describe.rs` writes. */
export interface Description {
  isResident: boolean;
  fileBytes: number;
  vatBytes: number;
  maxError: number;
  /** As the GPU draws them: split at seams. */
  vertexCount: number;
  hasUvs: boolean;
  hasColors: boolean;
  imageCount: number;
  /** `bounds` is the least x, y and z, and then the greatest. */
  clips: (ReelClip & { bounds: number[] })[];
  parts: string[];
  channels: ReelChannel[];
  surfaces: { firstTriangle: number; triangleCount: number; material: number | null }[];
  materials: MaterialDescription[];
}
