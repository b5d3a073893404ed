// The page: it plays a demo, a reel that is dropped on it, or the one that `?reel=URL` names.

import { type Reel, ReelLoader } from "meshreel";
import { setText, ui } from "./elements.js";
import { formatBytes, showFigures } from "./figures.js";
import { MAX_SIDE, Stage } from "./stage.js";

const DEMOS = {
  flag: new URL("demos/flag.reel", import.meta.url),
  creature: new URL("demos/creature.reel", import.meta.url),
  shatter: new URL("demos/shatter.reel", import.meta.url),
  liquid: new URL("demos/liquid.reel", import.meta.url),
};
type Demo = keyof typeof DEMOS;

/** After a longer frame, as when the tab was hidden, time does not jump. */
const MAX_FRAME_SECONDS = 0.25;

const loader = new ReelLoader();
const stage = createStage();
let isPlaying = !matchMedia("(prefers-reduced-motion: reduce)").matches;
let isScrubbing = false;
let loadingText = "";

function createStage(): Stage {
  try {
    return new Stage(ui.canvas);
  } catch (error) {
    setText(ui.error, "This page needs WebGL2, which the browser does not offer.");
    throw error;
  }
}

/** If it fails, the reel on show stays. `search` is the address that opens this reel again. */
async function open(name: string, search: string, source: string | File): Promise<void> {
  loader.abort();
  setText(ui.error, "");
  loadingText = `Loading ${name}`;
  const onProgress = ({ loaded }: ProgressEvent) => {
    if (loadingText) loadingText = `Loading ${name}: ${formatBytes(loaded)}`;
  };
  try {
    show(name, await (source instanceof File ? loader.parseAsync(source) : loader.loadAsync(source, onProgress)));
    history.replaceState(null, "", location.pathname + search);
  } catch (error) {
    if ((error as Error).name === "AbortError") return;
    setText(ui.error, (error as Error).message);
  }
  loadingText = "";
}

function show(name: string, reel: Reel): void {
  reel.addEventListener("error", ({ error }) => setText(ui.error, error.message));
  stage.show(reel);
  stage.showClusters(ui.clusters.checked);
  document.title = `${name} · meshreel`;
  setText(ui.name, name);
  ui.instances.value = "1";
  ui.clip.replaceChildren(...reel.clips.map((clip, index) => new Option(clip.name || `Clip ${index + 1}`)));
  ui.clip.hidden = reel.clips.length === 1;
  for (const tab of ui.demos.children) tab.ariaPressed = String(`${tab.textContent}.reel` === name);
}

function openDemo(demo: Demo): Promise<void> {
  return open(`${demo}.reel`, `?demo=${demo}`, DEMOS[demo].href);
}

function openFile(file: File | undefined): void {
  if (file) void open(file.name, "", file);
}

function openAddress(): Promise<void> {
  const query = new URLSearchParams(location.search);
  const [url, demo] = [query.get("reel"), query.get("demo") ?? ""];
  if (url) return open(url.split(/[?#]/)[0].split("/").at(-1) ?? url, location.search, url);
  return openDemo(Object.hasOwn(DEMOS, demo) ? (demo as Demo) : "flag");
}

function setPlaying(plays: boolean): void {
  isPlaying = plays;
  ui.play.ariaLabel = plays ? "Pause" : "Play";
}

function listen(): void {
  for (const demo of Object.keys(DEMOS) as Demo[]) {
    const tab = Object.assign(document.createElement("button"), { textContent: demo, onclick: () => openDemo(demo) });
    ui.demos.append(tab);
  }
  ui.open.onclick = () => ui.file.click();
  ui.file.onchange = () => {
    openFile(ui.file.files?.[0]);
    ui.file.value = "";
  };
  window.ondragover = (event) => {
    event.preventDefault();
    ui.drop.hidden = false;
  };
  window.ondragleave = ({ relatedTarget }) => {
    if (!relatedTarget) ui.drop.hidden = true;
  };
  window.ondrop = (event) => {
    event.preventDefault();
    ui.drop.hidden = true;
    openFile(event.dataTransfer?.files[0]);
  };

  ui.play.onclick = () => setPlaying(!isPlaying);
  window.onkeydown = ({ code, target }) => {
    if (code === "Space" && (target === document.body || target === ui.time)) setPlaying(!isPlaying);
  };
  ui.time.onpointerdown = () => {
    isScrubbing = true;
  };
  window.onpointerup = window.onpointercancel = () => {
    isScrubbing = false;
  };
  ui.time.oninput = () => stage.play(ui.clip.selectedIndex, ui.time.valueAsNumber, false);
  ui.clip.onchange = () => stage.play(ui.clip.selectedIndex, 0, isPlaying);
  ui.instances.max = String(MAX_SIDE);
  ui.instances.oninput = () => stage.setSide(ui.instances.valueAsNumber);
  ui.clusters.onchange = () => stage.showClusters(ui.clusters.checked);
}

function showState(): void {
  const { crowd } = stage;
  setText(ui.status, loadingText || (crowd?.buffering && ui.error.hidden ? "Buffering" : ""));
  if (!crowd) return;
  const { clip, time } = crowd.playheads[0];
  const { duration } = crowd.reel.clips[clip];
  ui.time.max = String(duration);
  if (!isScrubbing) ui.time.valueAsNumber = time;
  setText(ui.clock, `${Math.min(time, duration).toFixed(2)} / ${duration.toFixed(2)} s`);
  showFigures(crowd);
}

let lastFrame = 0;
function frame(now: number): void {
  requestAnimationFrame(frame);
  const delta = Math.min((now - lastFrame) / 1000, MAX_FRAME_SECONDS);
  lastFrame = now;
  stage.update(isPlaying && !isScrubbing ? delta : 0);
  showState();
}

listen();
setPlaying(isPlaying);
requestAnimationFrame(frame);
void openAddress();
