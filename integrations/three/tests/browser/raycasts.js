// Raycasts, beside those on a plain mesh of the decoded pose.

import { InstancedReelMesh, ReelMesh } from "meshreel";
import * as THREE from "three";
import { assert, assertEqual, assertNear, createStage, decodedPose, load, sizeOf } from "./support.js";

const material = new THREE.MeshBasicMaterial({ side: THREE.DoubleSide });

/** Returns the hits of a fan of rays on `mesh`. */
function assertHitsAlike(mesh, plains) {
  const { camera } = createStage(mesh.geometry.boundingBox);
  for (const object of [camera, mesh, ...plains]) object.updateMatrixWorld();
  const [raycaster, all] = [new THREE.Raycaster(), []];
  for (let ray = 0; ray < 144; ray++) {
    raycaster.setFromCamera(new THREE.Vector2((ray % 12) / 7.1 - 0.8, Math.floor(ray / 12) / 7.1 - 0.8), camera);
    const [hits, expected] = [raycaster.intersectObject(mesh), raycaster.intersectObjects(plains)];
    assertEqual(hits.length, expected.length);
    for (const [index, hit] of hits.entries()) {
      assertNear(hit.distance, expected[index].distance, 1e-4 * sizeOf(mesh.reel));
      if (expected[index].uv) assertNear(hit.uv.distanceTo(expected[index].uv), 0, 1e-3);
      assert(hit.object === mesh && plains[hit.instanceId ?? 0] === expected[index].object, "it hit another object");
    }
    all.push(...hits);
  }
  assert(all.length > 0, "no ray hit");
}

async function hitsThePose(name, shares) {
  const reel = await load(name);
  const mesh = new ReelMesh(reel, material);
  for (const time of shares.map((share) => share * reel.clips[0].duration)) {
    await mesh.play(0, { time }).ready();
    assertHitsAlike(mesh, [Object.assign(await decodedPose(name, 0, time), { material })]);
  }
  reel.dispose();
}

export const cases = {
  "a ray hits the current pose, with its UV": () => hitsThePose("flag", [0.2, 0.7]),
  "a ray finds a UV that moves": () => hitsThePose("channels", [0.6]),
  "a ray hits a remeshed part": () => hitsThePose("capture", [0.1, 0.5, 0.9]),
  "a ray hits every kind of remeshed span": () => hitsThePose("remeshed", [0.1, 0.5, 0.9]),
  "a ray passes through hidden parts": () => hitsThePose("hidden-parts", [0.1, 0.4, 0.6, 0.9]),

  async "a ray tells which instance it hit"() {
    const reel = await load("wavelet");
    const crowd = new InstancedReelMesh(reel, material, 2);
    const plains = [];
    for (const index of [0, 1]) {
      const plain = Object.assign(await decodedPose("wavelet", 0, 0.2 * index), { material });
      plain.position.y = 0.3 * index;
      plain.updateMatrix();
      plains.push(plain);
      crowd.setMatrixAt(index, plain.matrix);
      crowd.playheads[index].time = 0.2 * index;
    }
    assertHitsAlike(crowd, plains);
    reel.dispose();
  },
};
