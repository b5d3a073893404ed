// A render loop, for the test of allocations.

import { InstancedReelMesh, ReelMesh } from "meshreel";
import * as THREE from "three";
import { load, renderer } from "./support.js";

export async function createLoop() {
  const reel = await load("holds");
  const material = new THREE.MeshBasicMaterial();
  const [own, mixed, crowd] = [
    new ReelMesh(reel, material),
    new ReelMesh(reel, material),
    new InstancedReelMesh(reel, material, 8),
  ];
  own.play(1, { fade: 1e6 });
  const mixer = new THREE.AnimationMixer(mixed);
  for (const clip of reel.animations) mixer.clipAction(clip).play();

  const scene = new THREE.Scene().add(own, mixed, crowd);
  const camera = new THREE.PerspectiveCamera().translateZ(5);
  const raycaster = new THREE.Raycaster(reel.geometry.boundingSphere.center, new THREE.Vector3(0, 0, -1));
  const rootMotion = new THREE.Matrix4();
  renderer.setSize(1, 1);
  // All of three.js's work is done, but the software rasteriser would take minutes.
  const context = renderer.getContext();
  context.drawElements = context.drawElementsInstanced = context.clear = context.texSubImage2D = () => {};

  return (frames, raycasts) => {
    for (let frame = 0; frame < frames; frame++) {
      for (const clock of [own, mixer, crowd]) clock.update(0.0123);
      own.getRootMotion(rootMotion);
      renderer.render(scene, camera);
      if (raycasts) raycaster.intersectObject(own);
    }
  };
}
