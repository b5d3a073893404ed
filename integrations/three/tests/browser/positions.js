// Positions that are read back from the GPU, beside the CPU decoder's.

import * as meshreel from "meshreel";
import * as THREE from "three";
import {
  assert,
  assertEqual,
  assertFails,
  assertPositions,
  assertShows,
  createProbe,
  load,
  readBack,
} from "./support.js";

const { ReelMesh } = meshreel;

const KINDS = [
  "wavelet",
  "segments",
  "holds",
  "rigid",
  "kinds",
  "hidden-parts",
  "channels",
  "packed-residual",
  "soup",
  "remeshed",
  "capture",
  "flag",
];

async function playsAsDecoded(name, options) {
  const reel = await load(name, options);
  const mesh = new ReelMesh(reel);
  for (const [clip, { duration }] of reel.clips.entries()) {
    for (const time of [0.13, 0.52, 1].map((share) => share * duration)) {
      await mesh.play(clip, { time, loop: THREE.LoopOnce }).ready();
      await assertShows(mesh, name, clip, time);
    }
  }
  const { isResident } = reel;
  reel.dispose();
  return isResident;
}

/** The positions of clips at times, mixed by their shares. */
function mixed(reel, ...parts) {
  const meshes = parts.map(([clip, time]) => new ReelMesh(reel).play(clip, { time }));
  return (vertex) => {
    const sum = new THREE.Vector3();
    for (const [index, mesh] of meshes.entries()) {
      sum.addScaledVector(mesh.getVertexPosition(vertex, new THREE.Vector3()), parts[index][2] ?? 1);
    }
    return sum;
  };
}

export const cases = {
  ...Object.fromEntries(
    KINDS.map((name) => [
      `${name} plays as the tool decodes it`,
      async () => assert(await playsAsDecoded(name), "it streams"),
    ]),
  ),

  async "reels that stream, remeshed too, play as the tool decodes them"() {
    for (const name of ["kinds", "channels", "packed-residual", "remeshed"]) {
      assert(!(await playsAsDecoded(name, { budget: 0 })), `${name} is resident`);
    }
  },

  async "a clock loops, turns round, stops, and runs at any speed"() {
    const reel = await load("creature");
    const { duration, loopDuration, name } = reel.clips[1];
    const mesh = new ReelMesh(reel).play(name);
    mesh.timeScale = 2;
    mesh.update((loopDuration + 0.2) / 2);
    await assertPositions(mesh, mixed(reel, [1, 0.2]));

    mesh.play(1, { loop: THREE.LoopPingPong }).update((duration + 0.2) / 2);
    await assertPositions(mesh, mixed(reel, [1, duration - 0.2]));

    mesh.timeScale = -1;
    mesh.play(1, { loop: THREE.LoopOnce }).update(0.25);
    assertEqual([mesh.time, mesh.finished], [duration - 0.25, false]);
    mesh.update(100);
    assertEqual([mesh.time, mesh.finished], [0, true]);

    await assertFails(() => mesh.play("swim"), /no clip "swim". The clips are: "idle"/);
    await assertFails(() => mesh.update(undefined), /finite/);
    reel.dispose();
  },

  async "a cross-fade mixes two running clips, and ends"() {
    const reel = await load("creature");
    const mesh = new ReelMesh(reel).play(1, { time: 0.1 }).play(3, { fade: 0.4 });
    mesh.update(0.1);
    await assertPositions(mesh, mixed(reel, [1, 0.2, 0.75], [3, 0.1, 0.25]));
    await assertPositions(mesh.clone(), mixed(reel, [1, 0.2, 0.75], [3, 0.1, 0.25]));
    mesh.update(0.4);
    await assertPositions(mesh, mixed(reel, [3, 0.5]));
    reel.dispose();
  },

  async "an AnimationMixer plays and cross-fades clips"() {
    const reel = await load("creature");
    const mesh = new ReelMesh(reel);
    const mixer = new THREE.AnimationMixer(mesh);
    const [from, to] = [1, 3].map((clip) => mixer.clipAction(reel.clips[clip].name));
    from.setEffectiveTimeScale(2).play();
    mixer.update(0.05);
    await assertPositions(mesh, mixed(reel, [1, 0.1]));

    from.crossFadeTo(to.play(), 0.4);
    mixer.update(0.1);
    await assertPositions(mesh, mixed(reel, [1, 0.3, 0.75], [3, 0.1, 0.25]));

    mixer.stopAllAction();
    await assertPositions(mesh, mixed(reel, [0, 0]));
    reel.dispose();
  },

  async "a shader can read a named channel"() {
    const reel = await load("channels");
    const index = reel.channels.findIndex(({ name }) => name === "id");
    const probe = await createProbe({ glsl: `reelChannel(${index})`, node: () => meshreel.reelChannel("id") });
    const values = await readBack(new ReelMesh(reel), probe);
    // This channel numbers patches of the sheet.
    assertEqual(
      [...new Set(values.map(({ x }) => x))].sort((a, b) => a - b),
      [...Array(15).keys()],
    );
    reel.dispose();
  },
};
