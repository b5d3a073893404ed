// Root motion, beside the keys that the tool decodes.

import { InstancedReelMesh, ReelMesh } from "meshreel";
import * as THREE from "three";
import { assertFails, assertNear, load } from "./support.js";

const csv = await (await fetch("/root-motion/root-motion.reel")).text();

/** Each frame's time and matrix. */
const keys = csv
  .trim()
  .split("\n")
  .slice(1)
  .map((line) => {
    const [, , time, x, y, z, ...rotation] = line.split(",").map(Number);
    const matrix = new THREE.Matrix4().makeRotationFromQuaternion(new THREE.Quaternion(...rotation));
    return { time, matrix: matrix.setPosition(x, y, z) };
  });

const product = (...matrices) => matrices.reduce((all, next) => all.multiply(next), new THREE.Matrix4());
const inverse = (matrix) => matrix.clone().invert();

/** From the first frame to the next loop's first. The step after the last frame is like the one before it. */
const [first, beforeLast, last] = [0, -2, -1].map((frame) => keys.at(frame).matrix);
const oneLoop = product(last, inverse(beforeLast), last, inverse(first));

function assertMatrix(actual, expected) {
  for (const [index, element] of expected.elements.entries()) assertNear(actual.elements[index], element, 1e-4);
}

function assertRootMotion(mesh, expected) {
  assertMatrix(mesh.getRootMotion(new THREE.Matrix4()), expected);
}

export const cases = {
  async "it adds up over loops, either way, until the time is set"() {
    const reel = await load("root-motion");
    const [{ loopDuration }, { time, matrix }] = [reel.clips[0], keys[3]];
    const mesh = new ReelMesh(reel).play(0, { time });
    assertRootMotion(mesh, matrix);
    for (let step = 0; step < 10; step++) mesh.update(0.2 * loopDuration);
    assertNear(mesh.time, time, 1e-9);
    assertRootMotion(mesh, product(oneLoop, oneLoop, matrix));
    assertRootMotion(mesh.clone(), product(oneLoop, oneLoop, matrix));
    mesh.update(-3 * loopDuration);
    assertRootMotion(mesh, product(inverse(oneLoop), matrix));
    mesh.time = time;
    assertRootMotion(mesh, matrix);
    mesh.time = time + loopDuration;
    assertRootMotion(mesh, product(oneLoop, matrix));
    reel.dispose();
  },

  async "each instance of a crowd has its own, by its kind of loop"() {
    const reel = await load("root-motion");
    const crowd = new InstancedReelMesh(reel, undefined, 3);
    const loops = [THREE.LoopRepeat, THREE.LoopOnce, THREE.LoopPingPong];
    for (const [index, loop] of loops.entries()) crowd.playheads[index].loop = loop;
    crowd.update(reel.clips[0].loopDuration + keys[2].time);
    for (const [index, expected] of [product(oneLoop, keys[2].matrix), last, keys[5].matrix].entries()) {
      assertMatrix(crowd.getRootMotionAt(index, new THREE.Matrix4()), expected);
    }
    await assertFails(() => crowd.getRootMotionAt(3, new THREE.Matrix4()), /no instance 3/);
    reel.dispose();
  },

  async "it follows a mixer"() {
    const reel = await load("root-motion");
    const mesh = new ReelMesh(reel);
    mesh.update(2.5 * reel.clips[0].loopDuration);
    const mixer = new THREE.AnimationMixer(mesh);
    mixer.clipAction(reel.animations[0]).play();
    mixer.update(keys[6].time);
    assertRootMotion(mesh, keys[6].matrix);
    reel.dispose();
  },

  async "without any, it is the identity"() {
    const reel = await load("wavelet");
    const mesh = new ReelMesh(reel);
    mesh.update(7);
    assertMatrix(mesh.getRootMotion(last.clone()), new THREE.Matrix4());
    reel.dispose();
  },
};
