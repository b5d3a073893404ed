// Pictures of a reel, with shadows, beside those of a plain mesh of the decoded pose.

import { InstancedReelMesh, ReelMesh } from "meshreel";
import * as THREE from "three";
import { mergeVertices } from "three/addons/utils/BufferGeometryUtils.js";
import {
  assert,
  assertEqual,
  assertPicture,
  backend,
  createRenderer,
  createStage,
  decodedPose,
  draw,
  isNodes,
  load,
  renderer,
} from "./support.js";

/** A reel's mesh and a plain one, at one time on one stage. */
async function pair(name, time, material) {
  const reel = await load(name);
  const mesh = new ReelMesh(reel, material).play(0, { time });
  const plain = await decodedPose(name, 0, time);
  const own = ({ name }) => reel.materials.find((material) => material.name === name) ?? reel.materials.at(-1);
  plain.material = material ?? (Array.isArray(plain.material) ? plain.material.map(own) : own(plain.material));
  await mesh.ready();
  return { reel, mesh, plain, ...createStage(reel.geometry.boundingBox) };
}

/** Bumps that lean along both u and v. */
function createNormalMap() {
  const texels = [220, 128, 215, 255, 128, 220, 215, 255, 36, 128, 215, 255, 128, 36, 215, 255];
  const map = new THREE.DataTexture(new Uint8Array(texels), 2, 2);
  map.needsUpdate = true;
  return map;
}

async function looksAsDecoded(name, time, material) {
  const { reel, mesh, plain, picture } = await pair(name, time, material);
  assertPicture(await picture([mesh]), await picture([plain]), await picture([plain], { castShadow: false }));
  reel.dispose();
}

export const cases = {
  "a textured cloth casts and receives shadows": () => looksAsDecoded("flag", 2.1),
  // An OBJ cannot hold their colours, which differ among the corners of a vertex.
  "rigid pieces cast and receive shadows": () => looksAsDecoded("shatter", 2.5, new THREE.MeshLambertMaterial()),
  "a character casts and receives shadows": () => looksAsDecoded("creature", 0.7),

  async "each mesh of a capture shows the texture of its own frame"() {
    const { reel, mesh, picture } = await pair("capture", 0);
    const other = mesh.clone();
    other.position.y = 0.4;
    other.time = 0.2;
    const plainAt = async (time, color) => {
      const material = new THREE.MeshStandardMaterial({ color, roughness: 0.7, side: THREE.DoubleSide });
      return Object.assign(await decodedPose("capture", 0, time), { material });
    };
    const otherPlain = (await plainAt(0.2, "rgb(2, 2, 255)")).translateY(0.4);
    for (const [time, color] of [
      [0.1, "rgb(1, 255, 1)"],
      [0.65, "rgb(255, 6, 6)"],
    ]) {
      mesh.time = time;
      await Promise.all([mesh.ready(), other.ready()]);
      const [right, wrong] = [await plainAt(time, color), await plainAt(time, "blue")];
      assertPicture(
        await picture([mesh, other]),
        await picture([right, otherPlain]),
        await picture([wrong, otherPlain]),
      );
    }
    reel.dispose();
  },

  async "a mesh whose first pose is on its way draws nothing"() {
    const reel = await load("capture", { budget: 0 });
    const mesh = new ReelMesh(reel, new THREE.MeshBasicMaterial()).play(0, { time: 1.4 });
    const { camera } = createStage(reel.geometry.boundingBox);
    assertEqual([await countDraws(mesh, camera), mesh.buffering], [0, true]);
    await mesh.ready();
    assertEqual([await countDraws(mesh, camera), mesh.buffering], [1, false]);
    reel.dispose();
  },

  async "moving colours and UVs reach the material"() {
    const material = new THREE.MeshBasicMaterial({ vertexColors: true, map: createNormalMap() });
    const { reel, mesh, plain, picture } = await pair("channels", 0.3, material);
    const earlier = await decodedPose("channels", 0, 0);
    earlier.geometry.setAttribute("position", plain.geometry.attributes.position);
    earlier.material = material;
    assertPicture(await picture([mesh]), await picture([plain]), await picture([earlier]));
    reel.dispose();
  },

  async "built-in materials work, and stay fit for plain meshes"() {
    const { reel, mesh, plain, picture } = await pair("creature", 0.7);
    const empty = await picture([]);
    const kinds = [
      THREE.MeshBasicMaterial,
      THREE.MeshPhongMaterial,
      THREE.MeshToonMaterial,
      THREE.MeshPhysicalMaterial,
    ];
    for (const Material of kinds) {
      mesh.material = plain.material = new Material();
      assertPicture(await picture([mesh]), await picture([plain]), empty);
    }
    reel.dispose();
  },

  async "a normal map works as on a glTF mesh"() {
    const { reel, mesh, plain, picture } = await pair(
      "flag",
      2.1,
      new THREE.MeshLambertMaterial({ side: THREE.DoubleSide }),
    );
    mesh.material.normalMap = createNormalMap();
    plain.geometry = mergeVertices(plain.geometry);
    plain.geometry.computeTangents();
    const wrong = plain.clone();
    wrong.material = mesh.material;
    // The bitangents of three.js follow v, and those of glTF run against it.
    plain.material = mesh.material.clone();
    plain.material.normalScale.y = -1;
    assertPicture(await picture([mesh]), await picture([plain]), await picture([wrong]));
    reel.dispose();
  },

  async "a material keeps what its user has patched in"() {
    const { reel, mesh, plain, picture } = await pair("creature", 0.7, new THREE.MeshLambertMaterial());
    const unpatched = await picture([plain]);
    const material = isNodes ? new THREE.MeshLambertNodeMaterial() : new THREE.MeshLambertMaterial();
    if (isNodes) {
      const { positionLocal, normalLocal } = await import("three/tsl");
      material.positionNode = positionLocal.add(normalLocal.mul(0.05));
    } else {
      material.onBeforeCompile = (shader) => {
        shader.uniforms.swell = { value: 0.05 };
        const swollen = shader.vertexShader.replace(
          "#include <begin_vertex>",
          "vec3 transformed = position + swell * normal;",
        );
        shader.vertexShader = `uniform float swell;\n${swollen}`;
      };
    }
    mesh.material = plain.material = material;
    let calls = 0;
    mesh.onBeforeRender = () => calls++;
    assertPicture(await picture([mesh]), await picture([plain]), unpatched);
    assert(mesh.material === material && calls > 0, "the material or the callback was replaced");
    reel.dispose();
  },

  async "a mesh can be compiled ahead"() {
    const { reel, mesh, plain, scene, camera, picture } = await pair("wavelet", 0.2, new THREE.MeshLambertMaterial());
    await renderer.compileAsync(mesh, camera, scene);
    assertPicture(await picture([mesh]), await picture([plain]), await picture([]));
    reel.dispose();
  },

  async "a scene's override material shows the pose"() {
    const { reel, mesh, plain, scene, picture } = await pair("creature", 0.7);
    scene.overrideMaterial = new THREE.MeshNormalMaterial();
    const options = { castShadow: false };
    assertPicture(await picture([mesh], options), await picture([plain], options), await picture([], options));
    reel.dispose();
  },

  async "meshes that share a material keep their own reels and times"() {
    const material = new THREE.MeshLambertMaterial({ side: THREE.DoubleSide });
    const pairs = [await pair("flag", 1, material), await pair("creature", 0.7, material)];
    const later = pairs[0].mesh.clone().play(0, { time: 3.3 });
    const laterPlain = Object.assign(await decodedPose("flag", 0, 3.3), { material });
    const unmoved = pairs[0].plain.clone();
    for (const mesh of [later, laterPlain, unmoved]) mesh.position.set(0, -1, 0.8);
    const [meshes, plains] = ["mesh", "plain"].map((key) => pairs.map((pair) => pair[key]));
    const { picture } = pairs[0];
    assertPicture(
      await picture([...meshes, later]),
      await picture([...plains, laterPlain]),
      await picture([...plains, unmoved]),
    );
    for (const { reel } of pairs) reel.dispose();
  },

  async "a crowd is one draw, with each instance at its own time"() {
    const reel = await load("creature");
    const material = new THREE.MeshLambertMaterial();
    const crowd = new InstancedReelMesh(reel, material, 3);
    const { camera, picture } = createStage(reel.geometry.boundingBox);
    const inStep = await picture([crowd]);
    const plains = [];
    for (const [index, color] of ["red", "lime", "white"].entries()) {
      const plain = await decodedPose("creature", index + 1, 0.3 + 0.1 * index);
      plain.material = new THREE.MeshLambertMaterial({ color });
      plain.position.x = index - 1;
      plain.rotation.y = index;
      plain.scale.set(0.5, 0.8, 0.6);
      plain.updateMatrix();
      plains.push(plain);
      crowd.setMatrixAt(index, plain.matrix);
      crowd.setColorAt(index, plain.material.color);
      crowd.playheads[index].play(index + 1, { time: 0.1 * index });
    }
    crowd.instanceMatrix.needsUpdate = material.needsUpdate = true;
    crowd.update(0.3);
    assertPicture(await picture([crowd]), await picture(plains), inStep);

    crowd.material = new THREE.MeshBasicMaterial();
    assertEqual(await countDraws(crowd, camera), 1);
    reel.dispose();
  },

  async "what is out of view is culled, and nothing else"() {
    const reel = await load("shatter");
    const material = new THREE.MeshBasicMaterial();
    const mesh = new ReelMesh(reel, material).play(0, { time: reel.clips[0].duration });
    const pose = new THREE.Box3().setFromObject(mesh, true);
    assert(reel.geometry.boundingBox.containsBox(pose) && !pose.isEmpty(), "the bounds miss a piece");

    const { camera } = createStage(reel.geometry.boundingBox);
    const crowd = new InstancedReelMesh(reel, material, 1);
    for (const [x, draws] of [
      [0, 1],
      [500, 0],
      [0, 1],
    ]) {
      mesh.position.x = x;
      crowd.setMatrixAt(0, new THREE.Matrix4().makeTranslation(x, 0, 0));
      crowd.instanceMatrix.needsUpdate = true;
      assertEqual([await countDraws(mesh, camera), await countDraws(crowd, camera)], [draws, draws]);
    }
    reel.dispose();
  },

  async "playback goes on after the context or the device was lost"() {
    const { reel, mesh, picture } = await pair("shatter", 2.5);
    let using = await createRenderer();
    const before = await picture([mesh], { using });
    const earlier = await picture([mesh.play(0, { time: 0 })], { using });
    if (isNodes) {
      // WebGPURenderer does not recover, so an application makes another.
      using.onDeviceLost = () => {};
      if (backend === "webgpu") using.backend.device.destroy();
      using = await createRenderer();
    } else {
      const event = (name) =>
        new Promise((resolve) => using.domElement.addEventListener(name, () => setTimeout(resolve)));
      await Promise.all([event("webglcontextlost"), using.forceContextLoss()]);
      await Promise.all([event("webglcontextrestored"), using.forceContextRestore()]);
    }
    assertPicture(await picture([mesh], { using }), earlier, before);
    assertPicture(await picture([mesh.play(0, { time: 2.5 })], { using }), before, earlier);
    reel.dispose();
    using.dispose();
  },

  async "dispose frees textures, buffers and programs"() {
    const using = await createRenderer();
    const held = () => [
      using.info.memory.geometries,
      using.info.memory.textures,
      using.info.programs?.length ?? using.info.memory.programs,
    ];
    const camera = new THREE.PerspectiveCamera();
    await draw(new THREE.Mesh(new THREE.BoxGeometry(), new THREE.MeshStandardMaterial()), camera, { using });
    const before = held();
    const reel = await load("flag");
    const meshes = [new ReelMesh(reel), new InstancedReelMesh(reel, undefined, 2)];
    await draw(new THREE.Scene().add(...meshes), camera, { using });
    assert(
      held().every((count, index) => count > before[index]),
      `${held()} is no more than ${before}`,
    );
    reel.dispose();
    assertEqual(held(), before);
    using.dispose();
  },
};

/** After a context is restored, three.js still tries to delete what it had made in the lost one. */
export const expectedLogs = /object does not belong to this context/;

async function countDraws(object, camera) {
  renderer.info.autoReset = false;
  renderer.info.reset();
  await draw(object, camera);
  return renderer.info.render[isNodes ? "drawCalls" : "calls"];
}
