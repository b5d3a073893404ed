// WebGLRenderer compiles a program for each material. So in its draws of a reel, the material is swapped for a variant:
// an object that inherits everything from it, and adds the reel's text to its vertex shader.

import type { BufferGeometry, Material, Texture, WebGLRenderer } from "three";
import { players } from "./player.js";
import type { Reel } from "./reel.js";

/** All variants share these, and they are set before each draw. */
const uniforms = {
  reel_data: { value: null as Texture | null },
  reel_instances: { value: null as Texture | null },
};

const hooked = new WeakSet<WebGLRenderer>();
const variantsByReel = new WeakMap<Reel, Map<Material, Variant>>();
let lastDrawId = -1;

type Variant = Material & { id: number };

/** The names of three.js's attributes become the fields of a `ReelVertex`, which is computed before the shader's `main`. */
function patch(vertexShader: string, reel: Reel): string {
  const secondUv = reel.channels.findIndex(({ kind }) => kind === "uv1");
  return `
precision highp float;
precision highp int;
${reel.shaderText("glsl")}

ReelVertex reelVertex;
vec4 reelChannel(int channel) {
  return reel_channel(uint(gl_VertexID), uint(gl_InstanceID), uint(channel));
}

vec3 reel_position_attribute;
vec3 reel_normal_attribute;
vec4 reel_tangent_attribute;
vec2 reel_uv_attribute;
vec2 reel_uv1_attribute;
vec4 reel_rgba_attribute;
vec3 reel_rgb_attribute;

void reel_set_attributes() {
  reelVertex = reel_vertex(uint(gl_VertexID), uint(gl_InstanceID));
  reel_position_attribute = reelVertex.position;
  reel_normal_attribute = reelVertex.normal;
  reel_tangent_attribute = reelVertex.tangent;
  reel_uv_attribute = reelVertex.uv;
  reel_uv1_attribute = ${secondUv < 0 ? "reelVertex.uv" : `reelChannel(${secondUv}).xy`};
  reel_rgba_attribute = reelVertex.color;
  reel_rgb_attribute = reelVertex.color.rgb;
}

#define position reel_position_attribute
#define normal reel_normal_attribute
#define uv reel_uv_attribute
#ifdef USE_TANGENT
  #define tangent reel_tangent_attribute
#endif
#ifdef USE_UV1
  #define uv1 reel_uv1_attribute
#endif
#if defined(USE_COLOR_ALPHA)
  #define color reel_rgba_attribute
#elif defined(USE_COLOR)
  #define color reel_rgb_attribute
#endif

#define main reel_material_main
${vertexShader}
#undef main

void main() {
  reel_set_attributes();
  reel_material_main();
}
`;
}

function createVariant(material: Material, reel: Reel, variants: Map<Material, Variant>): Variant {
  if ("isRawShaderMaterial" in material) {
    throw new Error("meshreel: a RawShaderMaterial declares its own attributes. Use a ShaderMaterial for a reel.");
  }
  const own = (value: unknown) => ({ value, writable: true });
  // The renderer keeps its program under the variant, and must hear the variant's own `dispose`.
  const variant: Variant = Object.create(material, { id: own(-1), _listeners: own(undefined) });
  variant.customProgramCacheKey = () => material.customProgramCacheKey() + reel.geometry.uuid;
  variant.onBeforeCompile = (parameters, renderer) => {
    material.onBeforeCompile(parameters, renderer);
    parameters.vertexShader = patch(parameters.vertexShader, reel);
    Object.assign(parameters.uniforms, uniforms);
  };

  const dispose = () => {
    material.removeEventListener("dispose", dispose);
    reel.removeEventListener("dispose", dispose);
    variants.delete(material);
    variant.dispatchEvent({ type: "dispose" });
  };
  material.addEventListener("dispose", dispose);
  reel.addEventListener("dispose", dispose);
  variants.set(material, variant);
  return variant;
}

function variantOf(material: Material, reel: Reel): Variant {
  let variants = variantsByReel.get(reel);
  if (!variants) {
    variants = new Map();
    variantsByReel.set(reel, variants);
  }
  return variants.get(material) ?? createVariant(material, reel, variants);
}

export function hookWebGL(renderer: WebGLRenderer): void {
  if (!hooked.has(renderer)) install(renderer);
}

function install(renderer: WebGLRenderer): void {
  hooked.add(renderer);
  const draw = renderer.renderBufferDirect.bind(renderer);
  const stateOf = (material: Material) => renderer.properties.get(material) as { light?: unknown };

  renderer.renderBufferDirect = (camera, scene, geometry: BufferGeometry, material, object, group) => {
    const player = players.get(object);
    if (!player) return draw(camera, scene, geometry, material, object, group);

    const variant = variantOf(material, player.reel);
    uniforms.reel_data.value = player.data.texture;
    uniforms.reel_instances.value = player.instances.texture;
    // The renderer sets uniforms only if the material's id is not that of the draw before. No real id is negative.
    lastDrawId = lastDrawId === -1 ? -2 : -1;
    variant.id = lastDrawId;
    if ("isMeshDistanceMaterial" in material) stateOf(variant).light = stateOf(material).light;
    draw(camera, scene, geometry, variant, object, group);
  };
}
