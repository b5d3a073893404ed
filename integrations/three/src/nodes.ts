// WebGPURenderer asks its context for each attribute that a shader reads. For a reel's mesh, the answer is a field of
// the runtime's `ReelVertex`. All that follows, from instancing to shadows, is three.js's own.

import type { Object3D } from "three";
import { code, instanceIndex, texture, varying, vertexIndex } from "three/tsl";
import { Node, type NodeBuilder, type WebGPURenderer } from "three/webgpu";
import { type Player, players } from "./player.js";

/** What three.js's types leave out of a builder. */
interface Builder extends NodeBuilder {
  flowCode: { vertex: string };
  observer: { hasNode: boolean };
  getNodeProperties(node: Node): object;
  format(snippet: string, from: string, to: string): string;
}

type AttributeSource = (name: string, builder: Builder) => Node | null;

/** The lines of the runtime's text that declare its textures. three.js declares them itself. */
const TEXTURE_DECLARATIONS = /^(@group|uniform ).*\breel_(data|instances)\b.*$/gm;

function isWgsl(builder: NodeBuilder): boolean {
  return "isWebGPUBackend" in builder.renderer.backend;
}

function playerOf(object: Object3D | null): Player {
  const player = object && players.get(object);
  if (!player) throw new Error("meshreel: this node works only on a ReelMesh or an InstancedReelMesh.");
  return player;
}

/** What one shader has once, however many of a reel's values it reads. */
class Program {
  static readonly #byBuilder = new WeakMap<NodeBuilder, Program>();

  readonly attributes = new Map<string, Node>();
  readonly text: Node;
  readonly textures: Node[];
  hasVertex = false;

  private constructor(builder: Builder) {
    const player = playerOf(builder.object);
    const text = player.reel.shaderText(isWgsl(builder) ? "wgsl" : "glsl");
    this.text = code(text.replace(TEXTURE_DECLARATIONS, ""));
    // Meshes of one reel share the shader, so each draw looks its own textures up.
    this.textures = (["data", "instances"] as const).map((store) =>
      texture(player[store].texture)
        .setName(`reel_${store}`)
        .onObjectUpdate(({ object }) => playerOf(object)[store].texture),
    );
  }

  static of(builder: Builder): Program {
    const program = Program.#byBuilder.get(builder) ?? new Program(builder);
    Program.#byBuilder.set(builder, program);
    return program;
  }
}

type Source = { field: string } | { channel: string | number };

/** A field of the current `ReelVertex`, or the value of one of the reel's channels. It is for the vertex stage. */
class ReelValueNode extends Node {
  readonly #source: Source;

  constructor(type: string, source: Source) {
    super(type);
    this.#source = source;
  }

  override setup(builder: Builder): null {
    // Otherwise a material without nodes counts as static, and new texels are not uploaded.
    builder.observer.hasNode = true;
    const { text, textures } = Program.of(builder);
    Object.assign(builder.getNodeProperties(this), { text, ...textures, vertexIndex, instanceIndex });
    return null;
  }

  override generate(builder: Builder, output?: string | null): string {
    const program = Program.of(builder);
    const indices = `${vertexIndex.build(builder, "uint")}, ${instanceIndex.build(builder, "uint")}`;
    if (!program.hasVertex) {
      program.hasVertex = true;
      program.text.build(builder);
      for (const node of program.textures) node.build(builder, "property");
      // At the very start of `main`, where it is in scope for everything.
      const declaration = `${isWgsl(builder) ? "let" : "ReelVertex"} reel_current = reel_vertex(${indices});`;
      builder.flowCode.vertex = `\t${declaration}\n${builder.flowCode.vertex}`;
    }
    const source = this.#source;
    const value =
      "field" in source
        ? `reel_current.${source.field}`
        : `reel_channel(${indices}, ${channelIndex(builder, source.channel)}u)`;
    const type = this.getNodeType(builder);
    return builder.format(value, type, output ?? type);
  }
}

/** The value in any stage. */
function reelValue<Type extends "uint" | "vec2" | "vec3" | "vec4">(type: Type, source: Source): Node<Type> {
  return varying(new ReelValueNode(type, source) as never) as never;
}

function channelIndex(builder: Builder, channel: string | number): number {
  const { channels } = playerOf(builder.object).reel;
  const index = typeof channel === "string" ? channels.findIndex(({ name }) => name === channel) : channel;
  if (channels[index]) return index;
  const names = channels.map(({ name }) => JSON.stringify(name)).join(", ") || "none";
  throw new RangeError(`meshreel: there is no channel ${JSON.stringify(channel)}. The reel has: ${names}.`);
}

/** The value of one of `reel.channels`, by its name or its index. Components beyond its width are 0. */
export function reelChannel(channel: string | number): Node<"vec4"> {
  return reelValue("vec4", { channel });
}

/** The number of the vertex's cluster: the vertices that are compressed together. */
export const reelCluster: Node<"uint"> = reelValue("uint", { field: "cluster" });

/** The index of the vertex's part in `reel.parts`. */
export const reelPart: Node<"uint"> = reelValue("uint", { field: "part" });

const FIELD_TYPES = new Map(
  Object.entries({ position: "vec3", normal: "vec3", tangent: "vec4", uv: "vec2", color: "vec4" } as const),
);

function createAttribute(name: string, player: Player): Node | undefined {
  const type = FIELD_TYPES.get(name);
  if (type) return reelValue(type, { field: name });
  const channel = player.reel.channels.findIndex(({ kind }) => kind === name);
  return name === "uv1" && channel >= 0 ? reelChannel(channel).xy : undefined;
}

function reelAttribute(name: string, builder: Builder): Node | undefined {
  const player = players.get(builder.object);
  if (!player) return undefined;
  const { attributes } = Program.of(builder);
  const node = attributes.get(name) ?? createAttribute(name, player);
  if (node) attributes.set(name, node);
  return node;
}

const installed = new WeakSet<AttributeSource>();

/** A pass may give the renderer another context for a while, so this runs before each draw. */
export function hookWebGPU(renderer: WebGPURenderer): void {
  const context = renderer.contextNode.value as { getAttribute?: AttributeSource };
  if (!context.getAttribute || !installed.has(context.getAttribute)) install(context);
}

function install(context: { getAttribute?: AttributeSource }): void {
  const earlier = context.getAttribute;
  context.getAttribute = (name, builder) => reelAttribute(name, builder) ?? earlier?.(name, builder) ?? null;
  installed.add(context.getAttribute);
}
