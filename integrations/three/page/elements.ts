function element<Type extends HTMLElement = HTMLElement>(id: string): Type {
  return document.getElementById(id) as Type;
}

/** The parts of `index.html` that change. Only ever their `textContent` is set, so a reel's names stay text. */
export const ui = {
  canvas: element<HTMLCanvasElement>("canvas"),
  clip: element<HTMLSelectElement>("clip"),
  clock: element("clock"),
  clusters: element<HTMLInputElement>("clusters"),
  count: element("count"),
  demos: element("demos"),
  drop: element("drop"),
  error: element("error"),
  facts: element("facts"),
  file: element<HTMLInputElement>("file"),
  fileBytes: element("file-bytes"),
  gpuBytes: element("gpu-bytes"),
  instances: element<HTMLInputElement>("instances"),
  maxError: element("max-error"),
  name: element("name"),
  open: element("open"),
  play: element("play"),
  ratio: element("ratio"),
  ratioWords: element("ratio-words"),
  status: element("status"),
  time: element<HTMLInputElement>("time"),
  vatBytes: element("vat-bytes"),
};

/** Hides the element if there is no text. */
export function setText(target: HTMLElement, text: string): void {
  if (target.textContent !== text) target.textContent = text;
  target.hidden = text === "";
}
