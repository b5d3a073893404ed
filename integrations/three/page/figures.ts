// The card of facts and sizes.

import type { InstancedReelMesh } from "meshreel";
import { setText, ui } from "./elements.js";

function count(value: number, noun: string): string {
  return `${value.toLocaleString("en-US")} ${noun}${value === 1 ? "" : "s"}`;
}

export function formatBytes(bytes: number): string {
  const rounded = Number(bytes.toPrecision(3));
  const power = Math.min(Math.floor(Math.log10(Math.max(rounded, 1)) / 3), 3);
  return `${Number((rounded / 1000 ** power).toPrecision(3))} ${["B", "kB", "MB", "GB"][power]}`;
}

export function showFigures({ reel, gpuBytes, count: instances }: InstancedReelMesh): void {
  const frames = reel.clips.reduce((sum, clip) => sum + clip.frameCount, 0);
  const triangles = (reel.geometry.index?.count ?? 0) / 3;
  setText(ui.facts, `${count(triangles, "triangle")} · ${count(frames, "frame")}`);
  setText(ui.maxError, `Max error ${reel.maxError.toPrecision(3)} units`);
  setText(ui.count, instances.toLocaleString("en-US"));

  const isSmaller = gpuBytes <= reel.vatBytes;
  const ratio = isSmaller ? reel.vatBytes / gpuBytes : gpuBytes / reel.vatBytes;
  const streams = reel.isResident ? "" : ", as it streams";
  setText(ui.ratio, `${ratio.toFixed(ratio < 10 ? 1 : 0)}×`);
  setText(ui.ratioWords, `${isSmaller ? "less" : "more"} GPU memory than a VAT${streams}`);

  const rows = new Map([
    [ui.fileBytes, reel.fileBytes],
    [ui.gpuBytes, gpuBytes],
    [ui.vatBytes, reel.vatBytes],
  ]);
  const largest = Math.max(...rows.values());
  for (const [row, bytes] of rows) {
    const [bar, label] = row.children as HTMLCollectionOf<HTMLElement>;
    bar.style.width = `${(100 * bytes) / largest}%`;
    setText(label, formatBytes(bytes));
  }
}
