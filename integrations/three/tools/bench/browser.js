// The benchmark's part in the page. three.js and a renderer are ready before the clock starts, and the loader is not.

import * as THREE from "three";

const renderer = new THREE.WebGLRenderer();
renderer.setSize(256, 256);
const gl = /** @type {WebGL2RenderingContext} */ (renderer.getContext());
const material = new THREE.MeshLambertMaterial();
const camera = new THREE.PerspectiveCamera();
const scene = new THREE.Scene().add(new THREE.HemisphereLight());

/** Waits until the frame is drawn, and returns whether anything is in it. */
function draw() {
  renderer.render(scene, camera);
  const pixels = new Uint32Array(256 * 256);
  gl.readPixels(0, 0, 256, 256, gl.RGBA, gl.UNSIGNED_BYTE, new Uint8Array(pixels.buffer));
  return pixels.some((pixel) => pixel !== pixels[0]);
}
draw();

/** What WebGL is asked for from now on: buffers, and the textures of floats that hold motion. */
let gpuBytes = 0;
const { bufferData, texStorage2D, texStorage3D } = WebGL2RenderingContext.prototype;
gl.bufferData = (/** @type {number} */ target, /** @type {unknown} */ data, /** @type {number} */ usage) => {
  const view = /** @type {ArrayBufferView} */ (data);
  gpuBytes += view.byteLength;
  Reflect.apply(bufferData, gl, [target, view, usage]);
};
gl.texStorage2D = (target, levels, format, width, height) => {
  if (format === gl.RGBA32F) gpuBytes += 16 * width * height;
  texStorage2D.call(gl, target, levels, format, width, height);
};
gl.texStorage3D = (target, levels, format, width, height, depth) => {
  if (format === gl.RGBA32F) gpuBytes += 16 * width * height * depth;
  texStorage3D.call(gl, target, levels, format, width, height, depth);
};

/** @param {string} url */
async function loadReel(url) {
  const { ReelLoader, ReelMesh } = await import("meshreel");
  return new ReelMesh(await new ReelLoader().loadAsync(url), material);
}

/** @param {string} url */
async function loadGlb(url) {
  const [{ GLTFLoader }, { MeshoptDecoder }] = await Promise.all([
    import("three/addons/loaders/GLTFLoader.js"),
    import("three/addons/libs/meshopt_decoder.module.js"),
  ]);
  const gltf = await new GLTFLoader().setMeshoptDecoder(MeshoptDecoder).loadAsync(url);
  gltf.scene.traverse((object) => object instanceof THREE.Mesh && Object.assign(object, { material }));
  const mixer = new THREE.AnimationMixer(gltf.scene);
  mixer.clipAction(gltf.animations[0]).play();
  mixer.update(0);
  return gltf.scene;
}

/** @param {string} url */
export async function measure(url) {
  const start = performance.now();
  const object = await (url.endsWith(".reel") ? loadReel(url) : loadGlb(url));
  const loaded = performance.now() - start;
  const { center, radius } = new THREE.Box3().setFromObject(object).getBoundingSphere(new THREE.Sphere());
  camera.position.copy(center).z += 2 * radius;
  Object.assign(camera, { near: radius / 10, far: 10 * radius }).updateProjectionMatrix();
  scene.add(object);
  if (!draw()) throw new Error(`${url} drew nothing`);
  return { loaded, drawn: performance.now() - start, gpuBytes };
}
