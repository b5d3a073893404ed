// What the two kinds of mesh share: their instances' poses, and the textures that tell the shader about them.

import type { Matrix4, Object3D } from "three";
import type { Core } from "./core.js";
import { FrameTextures } from "./frame-textures.js";
import type { MixerInput } from "./mixer.js";
import { CLIP, Playhead, POSE_LENGTH, REPEAT, SECONDS } from "./playhead.js";
import type { Reel } from "./reel.js";
import { Store } from "./store.js";

/** The player of each mesh that plays a reel. */
export const players = new WeakMap<Object3D, Player>();

/** A player's counterpart in one instance of the module. */
interface Binding {
  core: Core;
  number: number;
  /** Where its poses are, counted in doubles. */
  poses: number;
  data: Store;
  ownsData: boolean;
  instances: Store;
}

// These loop by hand, as `subarray` would allocate.
function copy(source: Float64Array, from: number, target: Float64Array, to: number, poses: number): void {
  for (let index = 0; index < poses * POSE_LENGTH; index++) target[to + index] = source[from + index];
}

function areEqual(a: Float64Array, start: number, b: Float64Array, poses: number): boolean {
  for (let index = 0; index < poses * POSE_LENGTH; index++) {
    if (a[start + index] !== b[index]) return false;
  }
  return true;
}

export class Player {
  readonly reel: Reel;
  readonly playheads: Playhead[];
  readonly frameTextures: FrameTextures;
  /** Whether the last `prepare` lacked a part of the reel, so that the textures show earlier poses. */
  isStalled = false;

  readonly #mixer: MixerInput | undefined;
  /** What the playheads write. */
  readonly #poses: Float64Array;
  /** What the textures show. */
  readonly #shown: Float64Array;
  #shownCount = 0;
  /** The poses that stalled first. */
  readonly #awaited: Float64Array;
  readonly #decodedPose = new Float64Array(POSE_LENGTH);
  #decodedVertices: Float32Array | undefined;
  #binding: Binding | undefined;

  constructor(reel: Reel, capacity: number, mixer?: MixerInput) {
    this.reel = reel;
    this.#mixer = mixer;
    this.frameTextures = new FrameTextures(reel);
    this.#poses = new Float64Array(capacity * POSE_LENGTH);
    const poseOf = (index: number) => this.#poses.subarray(index * POSE_LENGTH, (index + 1) * POSE_LENGTH);
    this.playheads = Array.from({ length: capacity }, (_, index) => new Playhead(reel.clips, poseOf(index)));
    this.#shown = this.#poses.slice();
    this.#awaited = this.#poses.slice();
  }

  get data(): Store {
    return this.#bound().data;
  }

  get instances(): Store {
    return this.#bound().instances;
  }

  /** False while not even a first pose has arrived. */
  get hasPoses(): boolean {
    return this.#shownCount > 0;
  }

  /** As in a video, the clocks wait while the frames that they have reached are on their way. */
  advance(delta: number, count: number): void {
    if (this.isStalled && !this.prepare(count)) return;
    const { playheads } = this;
    for (let index = 0; index < count && index < playheads.length; index++) playheads[index].advance(delta);
  }

  /** Brings the textures up to date for the first `count` instances. Returns whether they are. */
  prepare(wantedCount: number): boolean {
    const binding = this.#bound();
    const count = Math.min(wantedCount, this.playheads.length);
    const poses = this.#currentPoses();
    const isShown = count <= this.#shownCount && areEqual(poses, 0, this.#shown, count);
    if (isShown || this.#show(binding, poses, count)) this.isStalled = false;
    else this.#stall(binding, poses, count);
    binding.data.refresh();
    binding.instances.refresh();
    return !this.isStalled;
  }

  async ready(count: number): Promise<void> {
    while (!this.prepare(count)) await this.reel.runtime.progress();
  }

  /** A position, a normal and a UV for each vertex of an instance, from the CPU. Nothing if its bytes are not at hand. */
  decode(index: number): Float32Array | undefined {
    const poses = this.#currentPoses();
    const start = index * POSE_LENGTH;
    if (this.#decodedVertices && areEqual(poses, start, this.#decodedPose, 1)) return this.#decodedVertices;

    const { core, number, poses: address } = this.#bound();
    copy(poses, start, core.doubles, address, 1);
    if (!core.isDone(core.exports.decode_pose(number, 0))) return undefined;
    copy(poses, start, this.#decodedPose, 0, 1);
    this.#decodedVertices = new Float32Array(core.reply().buffer);
    return this.#decodedVertices;
  }

  rootMotion(index: number, target: Matrix4): Matrix4 {
    const playhead = this.playheads[index];
    if (!playhead) throw new RangeError(`meshreel: there is no instance ${index} among ${this.playheads.length}.`);
    const poses = this.#currentPoses();
    const start = index * POSE_LENGTH;
    // A mixer does not tell how often it has looped.
    const seconds = poses[start + SECONDS] + (poses === this.#poses ? playhead.loopedSeconds : 0);
    const { core } = this.reel.runtime;
    core.readFloats(core.exports.root_motion(poses[start + CLIP], seconds, poses[start + REPEAT]), target.elements);
    return target;
  }

  /** Frees the textures and the counterpart. They are made again if the mesh is drawn again. */
  readonly dispose = (): void => {
    this.#unbind();
    this.frameTextures.dispose();
  };

  #unbind(): void {
    const binding = this.#binding;
    this.#binding = this.#decodedVertices = undefined;
    if (!binding) return;
    this.reel.removeEventListener("dispose", this.dispose);
    if (binding.ownsData) binding.data.dispose();
    binding.instances.dispose();
    binding.core.exports.remove_player(binding.number);
  }

  #currentPoses(): Float64Array {
    return this.#mixer?.pose() ?? this.#poses;
  }

  #bound(): Binding {
    const { core } = this.reel.runtime;
    if (this.#binding?.core === core) return this.#binding;
    this.#unbind();

    const reply = core.result(core.exports.add_player(this.playheads.length));
    const [number, poses, dataAddress, instancesAddress] = new Uint32Array(reply.buffer);
    const ownsData = !this.reel.isResident;
    const data = ownsData ? new Store(core, dataAddress) : this.reel.residentData(dataAddress);
    this.#binding = { core, number, poses: poses / 8, data, ownsData, instances: new Store(core, instancesAddress) };
    this.#shownCount = 0;
    this.reel.addEventListener("dispose", this.dispose);
    return this.#binding;
  }

  #show({ core, number, poses: address }: Binding, poses: Float64Array, count: number): boolean {
    copy(poses, 0, core.doubles, address, count);
    if (!this.frameTextures.request(core, number) || !core.isDone(core.exports.prepare(number, count))) return false;
    this.frameTextures.show();
    copy(poses, 0, this.#shown, 0, count);
    this.#shownCount = count;
    return true;
  }

  #stall(binding: Binding, poses: Float64Array, count: number): void {
    // A clock that cannot wait, such as a mixer's, would outrun every page. So what it asked for first is shown late.
    if (!this.isStalled || this.#show(binding, this.#awaited, count)) copy(poses, 0, this.#awaited, 0, count);
    this.isStalled = true;
    if (count <= this.#shownCount || !this.hasPoses) return;

    // New instances need some pose. The first one's is on the GPU.
    for (let index = this.#shownCount; index < count; index++)
      copy(this.#shown, 0, this.#shown, index * POSE_LENGTH, 1);
    this.#show(binding, this.#shown, count);
  }
}
