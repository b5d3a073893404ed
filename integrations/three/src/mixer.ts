// Playback through AnimationMixer. The mixer can only blend numbers, so each clip animates two of its own: a weight of
// 1, and its time. Blended with the rest value of 0, they become the action's weight, and its time times that weight.

import { AnimationClip, LoopOnce, LoopRepeat, NumberKeyframeTrack } from "three";
import type { ReelClip } from "./description.js";
import { BLEND, BLEND_SHARE, CLIP, POSE_LENGTH, REPEAT, SECONDS, SPEED } from "./playhead.js";

export function createAnimations(clips: readonly ReelClip[]): AnimationClip[] {
  return clips.map((clip, index) => {
    // An action cannot loop over no time at all.
    const duration = clip.duration || 1;
    return new AnimationClip(clip.name, duration, [
      new NumberKeyframeTrack(`.mixerWeights[${index}]`, [0], [1]),
      new NumberKeyframeTrack(`.mixerTimes[${index}]`, [0, duration], [0, duration]),
    ]);
  });
}

/** What a mixer writes into one mesh. */
export class MixerInput {
  readonly weights: Float64Array;
  readonly times: Float64Array;
  readonly #durations: Float64Array;
  readonly #pose = new Float64Array(POSE_LENGTH);

  constructor(clips: readonly ReelClip[]) {
    this.weights = new Float64Array(clips.length);
    this.times = new Float64Array(clips.length);
    this.#durations = Float64Array.from(clips, (clip) => clip.duration);
  }

  /** A mix of the two clips with the most weight, or nothing while no action runs. */
  pose(): Float64Array | undefined {
    const first = this.#heaviest(-1);
    if (first < 0) return undefined;
    const second = this.#heaviest(first);
    this.#setClock(0, first);
    this.#setClock(BLEND, second < 0 ? first : second);
    this.#pose[BLEND_SHARE] = second < 0 ? 0 : this.weights[second] / (this.weights[first] + this.weights[second]);
    return this.#pose;
  }

  #heaviest(except: number): number {
    const { weights } = this;
    let best = -1;
    for (let clip = 0; clip < weights.length; clip++) {
      if (clip !== except && weights[clip] > 0 && (best < 0 || weights[clip] > weights[best])) best = clip;
    }
    return best;
  }

  #setClock(offset: number, clip: number): void {
    const seconds = this.times[clip] / this.weights[clip];
    this.#pose[offset + CLIP] = clip;
    this.#pose[offset + SECONDS] = seconds;
    this.#pose[offset + SPEED] = 1;
    // Within the clip both show the same, but a streaming reel that loops packs its start in time.
    this.#pose[offset + REPEAT] = seconds < this.#durations[clip] * (1 - 1e-6) ? LoopRepeat : LoopOnce;
  }
}
