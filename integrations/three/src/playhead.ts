import { type AnimationActionLoopStyles, LoopOnce, LoopPingPong, LoopRepeat } from "three";
import type { ReelClip } from "./description.js";

// A pose is `Pose` of `wasm/src/player.rs`: a clock, a second one that is mixed in, and the second one's share.
/** @internal */ export const CLIP = 0;
/** @internal */ export const SECONDS = 1;
/** @internal */ export const SPEED = 2;
/** @internal */ export const REPEAT = 3;
/** @internal */ export const BLEND = 4;
/** @internal */ export const BLEND_SHARE = 8;
/** @internal */ export const POSE_LENGTH = 9;

export interface PlayOptions {
  /** The seconds that a cross-fade from the current clip takes. Default: 0, a cut. */
  fade?: number;
  /** Where to start, in seconds. Default: 0, or the clip's end if it plays backwards. */
  time?: number;
  /** Default: as before. */
  loop?: AnimationActionLoopStyles;
}

function finite(value: number, name: string): number {
  if (!Number.isFinite(value)) throw new RangeError(`meshreel: ${name} is ${value}, but it must be a finite number`);
  return value;
}

/** What one instance of a reel plays. */
export class Playhead {
  readonly #clips: readonly ReelClip[];
  readonly #pose: Float64Array;
  /** How much of the blend's share each second takes away. */
  #fadeRate = 0;
  /** How often it has looped since its time was set. Loops backwards count as negative. */
  #loopCount = 0;

  /** @internal */
  constructor(clips: readonly ReelClip[], pose: Float64Array) {
    this.#clips = clips;
    this.#pose = pose;
    pose[SPEED] = 1;
    pose[REPEAT] = LoopRepeat;
  }

  /** The clip's index in `reel.clips`. {@link play} changes it. */
  get clip(): number {
    return this.#pose[CLIP];
  }

  /** Seconds into the clip. With `LoopPingPong`, the way back counts on to twice its duration. */
  get time(): number {
    return this.#pose[SECONDS];
  }

  set time(seconds: number) {
    this.#pose[SECONDS] = finite(seconds, "time");
    this.#loopCount = 0;
  }

  /** 0 pauses, and under 0 plays backwards. Default: 1. */
  get timeScale(): number {
    return this.#pose[SPEED];
  }

  set timeScale(speed: number) {
    this.#pose[SPEED] = finite(speed, "timeScale");
  }

  /** `LoopRepeat`, the default, `LoopOnce` or `LoopPingPong`. */
  get loop(): AnimationActionLoopStyles {
    return this.#pose[REPEAT] as AnimationActionLoopStyles;
  }

  set loop(style: AnimationActionLoopStyles) {
    if (style !== LoopOnce && style !== LoopRepeat && style !== LoopPingPong) {
      throw new RangeError(`meshreel: loop is ${style}, but it must be LoopOnce, LoopRepeat or LoopPingPong`);
    }
    this.#pose[REPEAT] = style;
  }

  /** Whether it plays once, and has reached the end that it moves towards. */
  get finished(): boolean {
    return (
      this.loop === LoopOnce && (this.timeScale < 0 ? this.time <= 0 : this.time >= this.#clips[this.clip].duration)
    );
  }

  /** @internal The time that loops have taken out of {@link time}. */
  get loopedSeconds(): number {
    return this.loop === LoopRepeat ? this.#loopCount * this.#clips[this.clip].loopDuration : 0;
  }

  /** Starts a clip, by its name or its index. During a cross-fade, another starts from the clip with the larger share. */
  play(clip: string | number, { fade = 0, time, loop = this.loop }: PlayOptions = {}): this {
    const index = typeof clip === "string" ? this.#clips.findIndex(({ name }) => name === clip) : clip;
    if (!this.#clips[index]) {
      const names = this.#clips.map(({ name }) => JSON.stringify(name)).join(", ");
      throw new RangeError(`meshreel: there is no clip ${JSON.stringify(clip)}. The clips are: ${names}.`);
    }
    const pose = this.#pose;
    if (pose[BLEND_SHARE] <= 0.5) pose.copyWithin(BLEND, 0, BLEND);
    this.loop = loop;
    this.time = time ?? (this.timeScale < 0 ? this.#clips[index].duration : 0);
    pose[CLIP] = index;
    pose[BLEND_SHARE] = fade > 0 ? 1 : 0;
    this.#fadeRate = fade > 0 ? 1 / fade : 0;
    return this;
  }

  /** @internal */
  advance(delta: number): void {
    const pose = this.#pose;
    this.#loopCount += this.#advanceClock(0, finite(delta, "the time that has passed"));
    if (pose[BLEND_SHARE] > 0) {
      this.#advanceClock(BLEND, delta);
      pose[BLEND_SHARE] = Math.max(pose[BLEND_SHARE] - this.#fadeRate * Math.abs(delta), 0);
    }
  }

  /** @internal */
  copy(source: Playhead): void {
    this.#pose.set(source.#pose);
    this.#fadeRate = source.#fadeRate;
    this.#loopCount = source.#loopCount;
  }

  /** Returns how often it has looped on the way. */
  #advanceClock(offset: number, delta: number): number {
    const pose = this.#pose;
    const clip = this.#clips[pose[offset + CLIP] | 0];
    const seconds = pose[offset + SECONDS] + delta * pose[offset + SPEED];
    const period = pose[offset + REPEAT] === LoopPingPong ? 2 * clip.duration : clip.loopDuration;
    if (pose[offset + REPEAT] === LoopOnce || period === 0) {
      pose[offset + SECONDS] = Math.min(Math.max(seconds, 0), clip.duration);
      return 0;
    }
    const loops = Math.floor(seconds / period);
    pose[offset + SECONDS] = seconds - period * loops;
    return pose[offset + REPEAT] === LoopRepeat ? loops : 0;
  }
}
