// Downloads that are slow, cut or damaged.

import { InstancedReelMesh, ReelLoader, ReelMesh } from "meshreel";
import * as THREE from "three";
import { assert, assertEqual, assertFails, assertPositions, assertShows, load, runningWorkers } from "./support.js";

/** The long reel, of which the server holds two thirds back until `release`. */
async function loadHeld(query, budget) {
  const hold = crypto.randomUUID();
  const reel = await load("long", { query: `${query}&hold=${hold}`, budget });
  return { reel, mesh: new ReelMesh(reel), release: () => fetch(`/release?hold=${hold}`) };
}

async function assertPlaysAt(mesh, time) {
  mesh.time = time;
  await mesh.ready();
  await assertShows(mesh, "long", 0, time);
}

async function startsEarly(query) {
  const { reel, mesh, release } = await loadHeld(query);
  await assertPlaysAt(mesh, 3.5);
  const shown = await assertPositions(mesh);

  mesh.time = 28;
  await assertPositions(mesh, (vertex) => shown[vertex]);
  mesh.update(1);
  assertEqual([reel.isResident, mesh.buffering, mesh.time], [false, true, 28]);

  await release();
  await assertPlaysAt(mesh, 28);
  await reel.loaded;
  assert(reel.isResident, "it still streams");
  await assertPlaysAt(mesh, 15);
  reel.dispose();
}

export const cases = {
  "a long reel plays before it has arrived, from a server without ranges": () => startsEarly(""),
  "a long reel plays before it has arrived, from a server that compresses": () => startsEarly("gzip"),

  async "a long capture plays before it has arrived"() {
    const hold = crypto.randomUUID();
    const reel = await load("long-capture", { query: `hold=${hold}` });
    const mesh = new ReelMesh(reel).play(0, { time: 0.3 });
    await mesh.ready();
    await assertShows(mesh, "long-capture", 0, 0.3);
    await fetch(`/release?hold=${hold}`);
    await mesh.play(0, { time: 5.5 }).ready();
    await assertShows(mesh, "long-capture", 0, 5.5);
    reel.dispose();
  },

  async "with ranges, a seek does not wait for the download"() {
    const { reel, mesh, release } = await loadHeld("ranges");
    await assertPlaysAt(mesh, 28);
    await release();
    reel.dispose();
  },

  async "a reel over its budget streams within it"() {
    const [budget, whole] = [500_000, await load("long")];
    await whole.loaded;
    assert(new ReelMesh(whole).gpuBytes > 3 * budget, "the reel is too short for this test");
    const reel = await load("long", { budget });
    await reel.loaded;
    const mesh = new ReelMesh(reel);
    for (let step = 0; step < 50; step++) {
      mesh.update(0.7);
      await mesh.ready();
      assert(!reel.isResident && mesh.gpuBytes <= budget, `it holds ${mesh.gpuBytes} bytes`);
    }
    await assertShows(mesh, "long", 0, mesh.time);

    const crowd = new InstancedReelMesh(reel, undefined, 20);
    for (const [index, playhead] of crowd.playheads.entries()) playhead.time = 1.5 * index;
    await crowd.ready();
    // The resident reel needs none.
    assertEqual(runningWorkers.size, 1);
    reel.dispose();
    whole.dispose();
  },

  async "a budget that is no number of bytes rejects"() {
    for (const budget of [-1, NaN, "32 MB"]) await assertFails(() => load("flag", { budget }), /memory budget is/);
  },

  async "a 404 rejects, and the manager hears of it"() {
    const failed = [];
    const manager = new THREE.LoadingManager(undefined, undefined, (url) => failed.push(url));
    const loading = () => new ReelLoader(manager).setPath("/reels/").loadAsync("absent.reel");
    await assertFails(loading, /^\/reels\/absent.reel: the server answered 404 Not Found$/);
    assertEqual(failed, ["/reels/absent.reel"]);
  },

  async "a cut download rejects"() {
    await assertFails(() => load("flag", { query: "cut=0.5" }), /flag.reel.*cut off after [\d,]+ of [\d,]+ bytes/);
  },

  async "a download that is cut while it plays rejects `loaded`, and what has arrived plays on"() {
    const { reel, mesh, release } = await loadHeld("cut=0.5");
    // A cut drops what the page has not read yet. The file is in order of time, so after this its start is safe.
    await assertPlaysAt(mesh, 5);
    const event = new Promise((resolve) => reel.addEventListener("error", resolve));
    await release();
    await assertFails(() => reel.loaded, /long.reel.*cut off/);
    assert(/cut off/.test((await event).error.message), "the event has another error");
    await assertFails(() => assertPlaysAt(mesh, 28), /cut off/);
    await assertPlaysAt(mesh, 3);
    reel.dispose();
  },

  async "a damaged file rejects, wherever the damage is"() {
    for (const share of [0.01, 0.3, 0.6, 0.9, 0.999]) {
      await assertFails(() => load("segments", { query: `flip=${share}` }), /segments.reel.*damaged/);
    }
    const bytes = await (await fetch("/reels/flag.reel")).arrayBuffer();
    await assertFails(() => new ReelLoader().parseAsync(bytes.slice(0, 9000)), /cut off or damaged/);
    await assertFails(() => new ReelLoader().parseAsync(new File(["<html>"], "a.reel")), /^a.reel: this is not a reel/);
    await assertFails(() => new ReelLoader().parseAsync(new ArrayBuffer(0)), /not a reel/);
    // Depending on how fast the download is, the damage is found before the reel is handed over, or after.
    const loadWhole = async () => {
      const reel = await load("long", { query: "flip=0.8" });
      await reel.loaded.finally(() => reel.dispose());
    };
    await assertFails(loadWhole, /long.reel.*damaged/);
  },

  async "geometry video gets advice"() {
    for (const name of ["video-jpeg", "video-h264"])
      await assertFails(() => load(name), /Encode it again with .*--method cpca/);
  },

  async "progress is reported, and a load can be aborted"() {
    let last;
    const reel = await new ReelLoader().loadAsync("/reels/flag.reel", (event) => (last = event));
    assertEqual([last.loaded, last.total], [reel.fileBytes, reel.fileBytes]);
    const mesh = new ReelMesh(reel);
    reel.dispose();
    await assertFails(() => mesh.ready(), /disposed/);

    const loader = new ReelLoader(new THREE.LoadingManager());
    for (const owner of [loader, loader.manager]) {
      const loading = loader.loadAsync("/reels/flag.reel?hold=never");
      owner.abort();
      await assertFails(() => loading, /aborted/);
    }
  },

  async "names arrive as they were written"() {
    const reel = await load("named");
    assertEqual(
      reel.clips.map(({ name }) => name),
      ['<img src="x">', 'back\\slash "ü"'],
    );
    reel.dispose();
  },
};

export const expectedLogs = /404|cut off|damaged|ERR_CONTENT_LENGTH_MISMATCH/;
