// A reel's own materials, as three.js's.

import {
  ClampToEdgeWrapping,
  DoubleSide,
  FrontSide,
  LinearSRGBColorSpace,
  MeshStandardMaterial,
  MirroredRepeatWrapping,
  RepeatWrapping,
  SRGBColorSpace,
  Texture,
} from "three";
import type { Bytes } from "./blocks.js";
import type { Description, MaterialDescription } from "./description.js";
import type { Runtime } from "./runtime.js";

const WRAPPINGS = { repeat: RepeatWrapping, clamp: ClampToEdgeWrapping, mirror: MirroredRepeatWrapping };

/** A reel has only base colours. This suits cloth and skin, and is not wrong for stone. */
const ROUGHNESS = 0.7;

/** For surfaces that name no material. */
const PLAIN: MaterialDescription = {
  name: "",
  color: [1, 1, 1, 1],
  image: null,
  hasFrameTextures: false,
  wrap: [],
  alphaCutoff: 0,
  blends: false,
  doubleSided: true,
};

export function decodeImage(file: Bytes): Promise<ImageBitmap> {
  return createImageBitmap(new Blob([file]), { premultiplyAlpha: "none", colorSpaceConversion: "none" }).catch(
    (cause) => Promise.reject(new Error("the reel is damaged: the browser cannot decode one of its images", { cause })),
  );
}

export function decodeImages({ core, description }: Runtime): Promise<ImageBitmap[]> {
  const decode = (_: unknown, index: number) => decodeImage(core.result(core.exports.image(index)));
  return Promise.all(Array.from({ length: description.imageCount }, decode));
}

/** As in glTF, v runs from an image's top down. */
export function createMap(image: ImageBitmap | ImageData, { wrap }: MaterialDescription): Texture {
  const map = new Texture(image);
  [map.wrapS, map.wrapT] = wrap.map((name) => WRAPPINGS[name]);
  map.flipY = false;
  map.colorSpace = SRGBColorSpace;
  map.needsUpdate = true;
  return map;
}

/** Frees a map whose bitmap is about to be closed. A shadow's material may still have the map, and upload it again. */
export function releaseMap(map: Texture): void {
  map.dispose();
  map.image = new ImageData(1, 1);
}

/** One for each of the reel's materials, and then a plain one if a surface has none. */
export function createMaterials(description: Description, images: ImageBitmap[]): MeshStandardMaterial[] {
  const { materials, surfaces, hasColors } = description;
  const needsPlain = materials.length === 0 || surfaces.some(({ material }) => material === null);
  return (needsPlain ? [...materials, PLAIN] : materials).map((source) => {
    const [red, green, blue, alpha] = source.color;
    const material = new MeshStandardMaterial({
      name: source.name,
      map: source.image === null ? null : createMap(images[source.image], source),
      vertexColors: hasColors,
      roughness: ROUGHNESS,
      opacity: alpha,
      alphaTest: source.alphaCutoff,
      transparent: source.blends,
      depthWrite: !source.blends,
      side: source.doubleSided ? DoubleSide : FrontSide,
    });
    material.color.setRGB(red, green, blue, LinearSRGBColorSpace);
    return material;
  });
}
