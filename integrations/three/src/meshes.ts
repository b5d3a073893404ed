import {
  type AnimationActionLoopStyles,
  type BufferGeometry,
  type Frustum,
  InstancedMesh,
  type Intersection,
  type Material,
  Matrix4,
  Mesh,
  type Raycaster,
  type Vector3,
} from "three";
import { MixerInput } from "./mixer.js";
import { Player } from "./player.js";
import type { Playhead, PlayOptions } from "./playhead.js";
import { raycastInstance, VERTEX_LENGTH } from "./raycast.js";
import type { Reel } from "./reel.js";
import { drawWith } from "./renderers.js";

function ownMaterial({ frameTextures: { materials } }: Player): Material | Material[] {
  return materials.length === 1 ? materials[0] : [...materials];
}

/** `material` as a copy of its mesh has it: those that show a mesh's own frame become the copy's. */
function copiedMaterial(material: Material | Material[], from: Player, to: Player): Material | Material[] {
  const sources: Material[] = from.frameTextures.materials;
  const copied = (one: Material) => to.frameTextures.materials[sources.indexOf(one)] ?? one;
  return Array.isArray(material) ? material.map(copied) : copied(material);
}

/**
 * A mesh that plays a reel.
 *
 * ```js
 * const flag = new ReelMesh(reel);
 * scene.add(flag);
 * flag.update(delta); // in each frame
 * ```
 */
export class ReelMesh extends Mesh<BufferGeometry, Material | Material[]> {
  readonly isReelMesh = true;
  readonly reel: Reel;
  /** @internal An `AnimationMixer` writes these. */
  readonly mixerWeights: Float64Array;
  /** @internal */
  readonly mixerTimes: Float64Array;

  readonly #player: Player;
  readonly #playhead: Playhead;

  /** The material may be any that a `Mesh` takes, and stays as it is. By default it is the reel's own. */
  constructor(reel: Reel, material?: Material | Material[]) {
    const mixer = new MixerInput(reel.clips);
    const player = new Player(reel, 1, mixer);
    super(reel.geometry, material ?? ownMaterial(player));
    this.reel = reel;
    this.animations = reel.animations;
    this.mixerWeights = mixer.weights;
    this.mixerTimes = mixer.times;
    this.#player = player;
    this.#playhead = this.#player.playheads[0];
    drawWith(this, this.#player);
  }

  /** The clip's index in `reel.clips`. {@link play} changes it. */
  get clip(): number {
    return this.#playhead.clip;
  }

  /** Seconds into the clip. */
  get time(): number {
    return this.#playhead.time;
  }

  set time(seconds: number) {
    this.#playhead.time = seconds;
  }

  /** 0 pauses, and under 0 plays backwards. Default: 1. */
  get timeScale(): number {
    return this.#playhead.timeScale;
  }

  set timeScale(speed: number) {
    this.#playhead.timeScale = speed;
  }

  /** `LoopRepeat`, the default, `LoopOnce` or `LoopPingPong`. */
  get loop(): AnimationActionLoopStyles {
    return this.#playhead.loop;
  }

  set loop(style: AnimationActionLoopStyles) {
    this.#playhead.loop = style;
  }

  /** Whether it plays once, and has reached its end. */
  get finished(): boolean {
    return this.#playhead.finished;
  }

  /** Whether the last draw showed an earlier pose, because the current one is still on its way. */
  get buffering(): boolean {
    return this.#player.isStalled;
  }

  /** The size of the textures that it plays from. The meshes of a resident reel share nearly all of it. */
  get gpuBytes(): number {
    return this.#player.data.bytes + this.#player.instances.bytes;
  }

  /** Starts a clip, by its name or its index. */
  play(clip: string | number, options?: PlayOptions): this {
    this.#playhead.play(clip, options);
    return this;
  }

  /** Lets `delta` seconds pass, unless it is {@link buffering}. */
  update(delta: number): void {
    this.#player.advance(delta, 1);
  }

  /** Resolves when a draw would show the current pose. Only streaming, and textures that change, have to wait. */
  ready(): Promise<void> {
    return this.#player.ready(1);
  }

  /** Where a vertex is now, in the mesh's own space. The first call for a pose decodes all of it on the CPU. */
  override getVertexPosition(index: number, target: Vector3): Vector3 {
    const vertices = this.#player.decode(0);
    if (!vertices) throw new Error("meshreel: this pose has not arrived yet. Wait for `mesh.ready()`.");
    return target.fromArray(vertices, index * VERTEX_LENGTH);
  }

  /**
   * The motion that `meshreel encode --relative-to` took out of the frames, or else the identity. It adds up over the
   * loops since {@link play} or since {@link time} was set, so that a walk walks on. Under a mixer it is that of the
   * action with the most weight, and starts over with each loop.
   */
  getRootMotion(target: Matrix4): Matrix4 {
    return this.#player.rootMotion(0, target);
  }

  override raycast(raycaster: Raycaster, intersects: Intersection[]): void {
    intersects.push(...raycastInstance(this, this.#player, 0, this.matrixWorld, raycaster));
  }

  override copy(source: ReelMesh, recursive?: boolean): this {
    if (source.reel !== this.reel) throw new Error("meshreel: a mesh can only copy one that plays the same reel.");
    this.#playhead.copy(source.#playhead);
    super.copy(source, recursive);
    this.material = copiedMaterial(source.material, source.#player, this.#player);
    return this;
  }

  override clone(recursive?: boolean): this {
    return new (this.constructor as new (reel: Reel) => this)(this.reel).copy(this, recursive);
  }

  /** Frees what this mesh holds. The reel stays. */
  override dispose(): void {
    super.dispose();
    this.#player.dispose();
  }
}

/**
 * A crowd in one draw for each material. It is an `InstancedMesh` whose instances each have a playhead.
 *
 * ```js
 * const herd = new InstancedReelMesh(reel, undefined, 500);
 * herd.setMatrixAt(7, matrix);
 * herd.playheads[7].play("run", { time: Math.random() });
 * herd.update(delta); // in each frame
 * ```
 */
export class InstancedReelMesh extends InstancedMesh<BufferGeometry, Material | Material[]> {
  readonly isInstancedReelMesh = true;
  readonly reel: Reel;
  /** One for each instance that it has room for. */
  readonly playheads: readonly Playhead[];

  readonly #player: Player;
  /** What the bounds were last computed for. */
  #boundedVersion = -1;
  #boundedCount = -1;

  /** Without a material it has the reel's own. `count` can be lowered later, and raised again. */
  constructor(reel: Reel, material: Material | Material[] | undefined, count: number) {
    const player = new Player(reel, count);
    super(reel.geometry, material ?? ownMaterial(player), count);
    this.reel = reel;
    this.#player = player;
    this.playheads = this.#player.playheads;
    drawWith(this, this.#player);
  }

  /** Whether the last draw showed earlier poses, because a current one is still on its way. */
  get buffering(): boolean {
    return this.#player.isStalled;
  }

  /** The size of the textures that it plays from. */
  get gpuBytes(): number {
    return this.#player.data.bytes + this.#player.instances.bytes;
  }

  /** Lets `delta` seconds pass for the first `count` instances, unless it is {@link buffering}. */
  update(delta: number): void {
    this.#player.advance(delta, this.count);
  }

  /** Resolves when a draw would show the current poses. Only streaming, and textures that change, have to wait. */
  ready(): Promise<void> {
    return this.#player.ready(this.count);
  }

  /** {@link ReelMesh.getRootMotion} for one instance. */
  getRootMotionAt(index: number, target: Matrix4): Matrix4 {
    return this.#player.rootMotion(index, target);
  }

  /** Unlike an `InstancedMesh`'s, its bounds follow `count` and `instanceMatrix.needsUpdate` by themselves. */
  override intersectsFrustum(frustum: Frustum): boolean {
    if (this.#boundedVersion !== this.instanceMatrix.version || this.#boundedCount !== this.count) {
      this.#boundedVersion = this.instanceMatrix.version;
      this.#boundedCount = this.count;
      this.computeBoundingSphere();
      if (this.boundingBox) this.computeBoundingBox();
    }
    return super.intersectsFrustum(frustum);
  }

  override raycast(raycaster: Raycaster, intersects: Intersection[]): void {
    const matrixWorld = new Matrix4();
    for (let instanceId = 0; instanceId < this.count; instanceId++) {
      this.getMatrixAt(instanceId, matrixWorld).premultiply(this.matrixWorld);
      for (const hit of raycastInstance(this, this.#player, instanceId, matrixWorld, raycaster)) {
        intersects.push({ ...hit, instanceId });
      }
    }
  }

  override copy(source: InstancedReelMesh, recursive?: boolean): this {
    if (source.reel !== this.reel || source.playheads.length !== this.playheads.length) {
      throw new Error("meshreel: a crowd can only copy one of the same size that plays the same reel.");
    }
    for (const [index, playhead] of this.playheads.entries()) playhead.copy(source.playheads[index]);
    super.copy(source, recursive);
    this.material = copiedMaterial(source.material, source.#player, this.#player);
    return this;
  }

  override clone(recursive?: boolean): this {
    const Crowd = this.constructor as new (reel: Reel, material: undefined, count: number) => this;
    return new Crowd(this.reel, undefined, this.playheads.length).copy(this, recursive);
  }

  /** Frees what this crowd holds. The reel stays. */
  override dispose(): void {
    super.dispose();
    this.#player.dispose();
  }
}
