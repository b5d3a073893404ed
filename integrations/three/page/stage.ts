// The picture: a floor, lights, an orbiting camera, and a crowd of one reel.

import { InstancedReelMesh, type Reel } from "meshreel";
import * as THREE from "three";
import { OrbitControls } from "three/addons/controls/OrbitControls.js";

/** The most instances along one side of the crowd's square. */
export const MAX_SIDE = 32;

const FADE_SECONDS = 0.3;
/** Its multiples spread evenly between 0 and 1, however many are taken. */
const GOLDEN_RATIO = 0.618034;
const VIEW_DIRECTION = new THREE.Vector3(0.55, 0.34, 1).normalize();
const SUN_DIRECTION = new THREE.Vector3(-0.45, 1, 0.75).normalize();

/** An ordinary material, patched to read the reel's vertex. */
function createClusterMaterial(): THREE.Material {
  const material = new THREE.MeshStandardMaterial({ roughness: 0.7, side: THREE.DoubleSide });
  material.onBeforeCompile = (shader) => {
    const declaration = "flat varying vec3 clusterColor;\n";
    shader.vertexShader = (declaration + shader.vertexShader).replace(
      "#include <color_vertex>",
      `float hue = fract(float(reelVertex.cluster) * ${GOLDEN_RATIO});
      clusterColor = pow(0.6 + 0.36 * cos(6.2832 * (hue + vec3(0.0, 0.33, 0.67))), vec3(2.2));`,
    );
    shader.fragmentShader = (declaration + shader.fragmentShader).replace(
      "#include <color_fragment>",
      "diffuseColor.rgb = clusterColor;",
    );
  };
  return material;
}

export class Stage {
  crowd: InstancedReelMesh | undefined;

  readonly #renderer: THREE.WebGLRenderer;
  readonly #scene = new THREE.Scene();
  readonly #camera = new THREE.PerspectiveCamera(32);
  readonly #controls: OrbitControls;
  readonly #sun = new THREE.DirectionalLight(0xfff3e4, 2.6);
  readonly #floor = new THREE.Mesh(new THREE.PlaneGeometry(8, 8), new THREE.ShadowMaterial({ opacity: 0.4 }));
  readonly #clusterMaterial = createClusterMaterial();
  #ownMaterial: THREE.Material | THREE.Material[] = [];
  /** What the camera frames. */
  readonly #bounds = new THREE.Box3();
  #needsDraw = true;

  constructor(canvas: HTMLCanvasElement) {
    this.#renderer = new THREE.WebGLRenderer({ canvas, antialias: true, alpha: true });
    this.#renderer.shadowMap.enabled = true;
    this.#renderer.toneMapping = THREE.NeutralToneMapping;
    this.#controls = new OrbitControls(this.#camera, canvas);
    this.#controls.addEventListener("change", () => this.invalidate());
    this.#camera.position.copy(VIEW_DIRECTION);

    this.#sun.castShadow = true;
    this.#sun.shadow.mapSize.set(2048, 2048);
    this.#sun.shadow.radius = 3;
    const rim = new THREE.DirectionalLight(0xbcd4ff, 1.1);
    rim.position.set(1, 0.4, -0.7);
    this.#floor.rotation.x = -Math.PI / 2;
    this.#floor.receiveShadow = true;
    this.#floor.material.depthWrite = false;
    this.#scene.add(this.#sun, this.#sun.target, rim, new THREE.HemisphereLight(0xdfe8ff, 0x6a645c, 1.7), this.#floor);

    new ResizeObserver(() => this.#resize(canvas)).observe(canvas);
    canvas.addEventListener("webglcontextrestored", () => this.invalidate());
  }

  /** Shows one instance of a reel, and disposes of the one before. */
  show(reel: Reel): InstancedReelMesh {
    this.crowd?.removeFromParent().dispose();
    this.crowd?.reel.dispose();
    const crowd = new InstancedReelMesh(reel, undefined, MAX_SIDE * MAX_SIDE);
    crowd.castShadow = crowd.receiveShadow = true;
    this.crowd = crowd;
    this.#ownMaterial = crowd.material;
    this.#scene.add(crowd);
    this.#camera.position.copy(this.#controls.target).add(VIEW_DIRECTION);
    this.setSide(1);
    return crowd;
  }

  /** Lays the crowd out as a square, and frames it. */
  setSide(side: number): void {
    const { crowd } = this;
    if (!crowd?.geometry.boundingBox) return;
    const size = crowd.geometry.boundingBox.getSize(new THREE.Vector3());
    const [stepX, stepZ] = [size.x, size.z].map((extent) => Math.max(1.1 * extent, 0.3 * size.length()));
    crowd.count = side * side;
    for (let index = 0; index < crowd.count; index++) {
      crowd.setMatrixAt(
        index,
        new THREE.Matrix4().setPosition((index % side) * stepX, 0, -Math.floor(index / side) * stepZ),
      );
    }
    crowd.instanceMatrix.needsUpdate = true;
    crowd.computeBoundingBox();
    this.#bounds.copy(crowd.boundingBox ?? crowd.geometry.boundingBox);
    this.play(crowd.playheads[0].clip, crowd.playheads[0].time, false);
    this.#light();
    this.#frame();
  }

  /** Sets the first instance's time. The others are spread over the loop. */
  play(clip: number, time: number, fades: boolean): void {
    const { crowd } = this;
    if (!crowd) return;
    // A reel that streams would need all of its frames at once for that.
    const spread = crowd.reel.isResident ? crowd.reel.clips[clip].loopDuration : 0;
    for (let index = 0; index < crowd.count; index++) {
      const offset = spread * ((index * GOLDEN_RATIO) % 1);
      crowd.playheads[index].play(clip, { time: time + offset, fade: fades ? FADE_SECONDS : 0 });
    }
    this.invalidate();
  }

  showClusters(isOn: boolean): void {
    if (this.crowd) this.crowd.material = isOn ? this.#clusterMaterial : this.#ownMaterial;
    this.invalidate();
  }

  invalidate(): void {
    this.#needsDraw = true;
  }

  /** Lets time pass, and draws unless nothing has changed. */
  update(delta: number): void {
    this.crowd?.update(delta);
    if (delta > 0 || this.#needsDraw) this.#renderer.render(this.#scene, this.#camera);
    this.#needsDraw = this.crowd?.buffering ?? false;
  }

  #light(): void {
    const { center, radius } = this.#sphere();
    this.#floor.position.copy(center).setY(this.#bounds.min.y);
    this.#floor.scale.setScalar(radius);
    this.#sun.target.position.copy(center);
    this.#sun.position.copy(center).addScaledVector(SUN_DIRECTION, 2 * radius);
    const { shadow } = this.#sun;
    shadow.normalBias = 0.006 * radius;
    Object.assign(shadow.camera, {
      left: -radius,
      right: radius,
      bottom: -radius,
      top: radius,
      far: 6 * radius,
      near: 0,
    });
    shadow.camera.updateProjectionMatrix();
  }

  /** Keeps the direction of view, and steps back until every corner of the bounds is in it. */
  #frame(): void {
    const [camera, { min, max }, { center, radius }] = [this.#camera, this.#bounds, this.#sphere()];
    const direction = camera.position.clone().sub(this.#controls.target).normalize();
    camera.position.copy(center).add(direction);
    camera.lookAt(center);
    const toView = camera.quaternion.clone().invert();
    const slope = Math.tan(THREE.MathUtils.degToRad(camera.fov / 2));
    let distance = 1.2 * radius;
    for (let bits = 0; bits < 8; bits++) {
      const corner = new THREE.Vector3((bits & 1 ? max : min).x, (bits & 2 ? max : min).y, (bits & 4 ? max : min).z);
      const { x, y, z } = corner.sub(center).applyQuaternion(toView);
      distance = Math.max(distance, z + Math.max(Math.abs(x) / camera.aspect, Math.abs(y)) / slope);
    }
    camera.position.copy(center).addScaledVector(direction, 1.04 * distance);
    Object.assign(camera, { near: distance / 200, far: 20 * distance }).updateProjectionMatrix();
    this.#controls.maxDistance = 8 * distance;
    this.#controls.target.copy(center);
    this.#controls.update();
    this.invalidate();
  }

  #sphere(): THREE.Sphere {
    const sphere = this.#bounds.getBoundingSphere(new THREE.Sphere());
    return sphere.radius > 0 ? sphere : sphere.set(sphere.center, 1);
  }

  #resize({ clientWidth, clientHeight }: HTMLCanvasElement): void {
    if (clientWidth === 0 || clientHeight === 0) return;
    this.#renderer.setDrawingBufferSize(clientWidth, clientHeight, Math.min(devicePixelRatio, 2));
    this.#camera.aspect = clientWidth / clientHeight;
    this.#camera.updateProjectionMatrix();
    if (this.crowd) this.#frame();
    this.invalidate();
  }
}
