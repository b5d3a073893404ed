// What the cases share. `three` is the build for the renderer that the page's address names.

import { ReelLoader } from "meshreel";
import * as THREE from "three";
import { OBJLoader } from "three/addons/loaders/OBJLoader.js";

export const backend = new URLSearchParams(location.search).get("renderer");
export const isNodes = backend !== "webgl";

export function assert(holds, message) {
  if (!holds) throw new Error(message);
}

export function assertEqual(actual, expected) {
  const [a, b] = [actual, expected].map((value) => JSON.stringify(value));
  assert(a === b, `${a} is not ${b}`);
}

export function assertNear(actual, expected, tolerance) {
  assert(Math.abs(actual - expected) <= tolerance, `${actual} is not within ${tolerance} of ${expected}`);
}

export async function assertFails(work, pattern) {
  const error = await (async () => void (await work()))().catch((error) => error);
  assert(pattern.test(error?.message), `expected ${pattern}, but got ${error}`);
}

/** The workers that have not been told to end. When they do end is up to the browser. */
export const runningWorkers = new Set();

globalThis.Worker = class extends Worker {
  constructor(...args) {
    super(...args);
    runningWorkers.add(this);
  }

  terminate() {
    super.terminate();
    runningWorkers.delete(this);
  }
};

const withVelocities = new WeakSet();

export async function load(name, { budget, query = "" } = {}) {
  const loader = new ReelLoader();
  if (budget !== undefined) loader.setMemoryBudget(budget);
  const reel = await loader.loadAsync(`/reels/${name}.reel?${query}`);
  if (name === "remeshed") withVelocities.add(reel);
  return reel;
}

export async function createRenderer() {
  const created = isNodes
    ? new THREE.WebGPURenderer({ forceWebGL: backend === "fallback" })
    : new THREE.WebGLRenderer();
  await created.init?.();
  if (backend === "webgpu") assert(created.backend.isWebGPUBackend, "the browser has no WebGPU");
  created.shadowMap.enabled = true;
  return created;
}

export const renderer = await createRenderer();

/** The rows of what is drawn, in an order that depends on the back end. `size` is a multiple of 64. */
export async function draw(scene, camera, { size = 128, type = THREE.UnsignedByteType, using = renderer } = {}) {
  // WebGPURenderer updates shadows once for each frame of the page.
  if (isNodes) await new Promise(requestAnimationFrame);
  const target = new (isNodes ? THREE.RenderTarget : THREE.WebGLRenderTarget)(size, size, {
    type,
    minFilter: THREE.NearestFilter,
    magFilter: THREE.NearestFilter,
  });
  using.setRenderTarget(target);
  using.render(scene, camera);
  const pixels = new (type === THREE.FloatType ? Float32Array : Uint8Array)(4 * size * size);
  if (isNodes) pixels.set(await using.readRenderTargetPixelsAsync(target, 0, 0, size, size));
  else using.readRenderTargetPixels(target, 0, 0, size, size, pixels);
  using.setRenderTarget(null);
  target.dispose();
  return pixels;
}

const PROBE_SIDE = 192;

/** Materials that put each vertex on a pixel of its own, with a value as its colour. */
export async function createProbe({
  glsl = "vec4(position, 1.0)",
  node = ({ positionGeometry }) => positionGeometry,
} = {}) {
  if (!isNodes) {
    return new THREE.ShaderMaterial({
      vertexShader: `
        varying vec4 value;
        void main() {
          value = ${glsl};
          vec2 pixel = vec2(gl_VertexID % ${PROBE_SIDE}, gl_VertexID / ${PROBE_SIDE});
          gl_Position = vec4((pixel + 0.5) / ${PROBE_SIDE / 2}.0 - 1.0, 0.0, 1.0);
          gl_PointSize = 1.0;
        }`,
      fragmentShader: "varying vec4 value; void main() { gl_FragColor = value; }",
    });
  }
  const TSL = await import("three/tsl");
  const pixel = TSL.vec2(TSL.vertexIndex.mod(PROBE_SIDE).toFloat(), TSL.vertexIndex.div(PROBE_SIDE).toFloat());
  const clip = pixel
    .add(0.5)
    .div(PROBE_SIDE / 2)
    .sub(1);
  const material = new THREE.NodeMaterial();
  material.vertexNode = TSL.vec4(clip.x, backend === "webgpu" ? clip.y.negate() : clip.y, 0, 1);
  material.fragmentNode = TSL.vec4(node(TSL).xyz, 1);
  return material;
}

const positionProbe = await createProbe();

/** What the vertex shader computes for each vertex. The mesh is drawn as points for this. */
export async function readBack(mesh, probe = positionProbe) {
  const { material } = mesh;
  Object.assign(mesh, { isMesh: false, isPoints: true, frustumCulled: false, material: probe });
  const pixels = await draw(mesh, new THREE.OrthographicCamera(), { size: PROBE_SIDE, type: THREE.FloatType });
  Object.assign(mesh, { isMesh: true, isPoints: false, frustumCulled: true, material });
  const count = mesh.geometry.attributes.position.count;
  return Array.from({ length: count }, (_, vertex) => new THREE.Vector3().fromArray(pixels, 4 * vertex));
}

/** How far the shader may be from the CPU. It has velocities to ten bits, and of these reels only one has any. */
function toleranceOf(reel) {
  return (withVelocities.has(reel) ? 2e-4 : 2e-5) * sizeOf(reel);
}

export function sizeOf(reel) {
  return 2 * reel.geometry.boundingSphere.radius;
}

/** Checks the shader's positions against `expected` for every vertex that a triangle has. */
export async function assertPositions(
  mesh,
  expected = (vertex) => mesh.getVertexPosition(vertex, new THREE.Vector3()),
) {
  const positions = await readBack(mesh);
  for (const vertex of new Set(mesh.geometry.index.array)) {
    const distance = positions[vertex].distanceTo(expected(vertex));
    assert(distance <= toleranceOf(mesh.reel), `vertex ${vertex} is off by ${distance} at ${mesh.time} s`);
  }
  return positions;
}

/** A pose as the command-line tool decodes it: triangles with normals and UVs, and a group for each material. */
export async function decodedPose(name, clip, time) {
  const response = await fetch(`/pose/${name}.reel?clip=${clip}&time=${time}`);
  const text = await response.text();
  assert(response.ok, text);
  const [mesh] = new OBJLoader().parse(text.replace(/^[og] .*$/gm, "")).children;
  // In an OBJ, v runs upwards.
  const uv = mesh?.geometry.attributes.uv;
  for (let corner = 0; corner < (uv?.count ?? 0); corner++) uv.setY(corner, 1 - uv.getY(corner));
  return mesh ?? new THREE.Mesh(new THREE.BufferGeometry().setFromPoints([]));
}

/** Checks that the shader draws the triangles that the tool decodes, in whatever order. */
export async function assertShows(mesh, name, clip, time) {
  const tolerance = toleranceOf(mesh.reel);
  const centres = (corners) => {
    const triangles = Array.from(
      { length: corners.length / 3 },
      (_, at) => new THREE.Triangle(...corners.slice(3 * at, 3 * at + 3)),
    );
    const visible = triangles.filter(({ a, b, c }) => !a.equals(b) || !a.equals(c));
    return visible.map((triangle) => triangle.getMidpoint(new THREE.Vector3()));
  };
  const positions = await assertPositions(mesh);
  const drawn = centres(Array.from(mesh.geometry.index.array, (vertex) => positions[vertex]));
  const { position } = (await decodedPose(name, clip, time)).geometry.attributes;
  const decoded = centres(
    Array.from({ length: position.count }, (_, at) => new THREE.Vector3().fromBufferAttribute(position, at)),
  );
  assertEqual(drawn.length, decoded.length);
  const stride = Math.ceil(decoded.length / 300);
  for (const centre of decoded.filter((_, index) => index % stride === 0)) {
    assert(
      drawn.some((other) => other.distanceTo(centre) <= tolerance),
      `${name} lacks a triangle at ${time} s`,
    );
  }
}

/** A floor, and two kinds of light that cast shadows, around a box. `picture` draws objects on it. */
export function createStage(box) {
  const { center, radius } = box.getBoundingSphere(new THREE.Sphere());
  const at = (x, y, z) => new THREE.Vector3(x, y, z).multiplyScalar(radius).add(center);
  const floor = new THREE.Mesh(
    new THREE.PlaneGeometry(6 * radius, 6 * radius).rotateX(-Math.PI / 2),
    new THREE.MeshLambertMaterial(),
  );
  floor.position.copy(center).setY(box.min.y - 0.1 * radius);
  floor.receiveShadow = true;

  const sun = new THREE.DirectionalLight(0xffeedd, 1.5);
  sun.position.copy(at(-1, 2, 1));
  sun.target.position.copy(center);
  Object.assign(sun.shadow.camera, {
    left: -radius,
    right: radius,
    bottom: -radius,
    top: radius,
    near: 0,
    far: 6 * radius,
  });
  const lamp = new THREE.PointLight(0x88aaff, 1, 0, 0);
  lamp.position.copy(at(1, 1.2, 0.6));
  Object.assign(lamp.shadow.camera, { near: 0.1 * radius, far: 6 * radius });
  for (const light of [sun, lamp]) {
    light.castShadow = true;
    light.shadow.mapSize.set(256, 256);
    light.shadow.normalBias = 0.03 * radius;
  }
  const scene = new THREE.Scene().add(floor, sun, sun.target, lamp, new THREE.AmbientLight(0xffffff, 0.2));
  const camera = new THREE.PerspectiveCamera(40, 1, 0.1 * radius, 20 * radius);
  camera.position.copy(at(0.5, 1.3, 2.2));
  camera.lookAt(center);

  const picture = async (objects, { castShadow = true, ...options } = {}) => {
    for (const object of objects) Object.assign(object, { castShadow, receiveShadow: true });
    for (const object of objects) scene.add(object);
    const pixels = await draw(scene, camera, options);
    for (const object of objects) scene.remove(object);
    return pixels;
  };
  return { scene, camera, picture };
}

/** The share of pixels that differ visibly. */
export function difference(a, b) {
  let count = 0;
  for (let at = 0; at < a.length; at += 4) {
    if ([0, 1, 2].some((channel) => Math.abs(a[at + channel] - b[at + channel]) > 12)) count++;
  }
  return count / (a.length / 4);
}

/** Checks that `actual` is the `expected` picture, and that `wrong`, which lacks what is tested, would have failed. */
export function assertPicture(actual, expected, wrong) {
  const [error, contrast] = [difference(actual, expected), difference(wrong, expected)];
  assert(contrast > 0.005, `the wrong picture differs in only ${contrast} of its pixels`);
  assert(
    error <= Math.min(0.15 * contrast, 0.01),
    `${error} of the pixels differ, and ${contrast} in the wrong picture`,
  );
}
