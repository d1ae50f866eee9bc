import { readFileSync } from "node:fs";
import { chunksOf } from "../oci/store.ts";

/** What a compiled file asks of the system that runs it. Only Linux binaries are looked into. */
export interface Binary {
  readonly system: "Linux" | "macOS" | "Windows";
  readonly isAddon: boolean;
  readonly architecture?: string;
  readonly libc?: Libc;
  /** The one major version of Node that loads it. Addons written to Node-API have none. */
  readonly nodeMajor?: number;
}

export type Libc = { readonly name: "musl" } | { readonly name: "glibc"; readonly minor: number };

/** By ELF's `e_machine`. */
const architectures = new Map([
  [3, "386"],
  [21, "ppc64le"],
  [22, "s390x"],
  [40, "arm"],
  [62, "amd64"],
  [183, "arm64"],
  [243, "riscv64"],
  [258, "loong64"],
]);

/** By `NODE_MODULE_VERSION`. */
const nodeMajors = new Map([
  [93, 16],
  [108, 18],
  [115, 20],
  [120, 21],
  [127, 22],
  [131, 23],
  [137, 24],
  [141, 25],
]);

export function readBinary(file: string): Binary | undefined {
  if (/\.(?:[cm]?[jt]s|json|map|md|class|o)$/.test(file)) return undefined;
  const [first = Buffer.alloc(0)] = chunksOf(file);
  const head = Buffer.concat([first], 20);
  const magic = head.toString("hex", 0, 4);
  const isAddon = file.endsWith(".node");
  if (/^(?:c[ef]faedfe|cafebabe)$/.test(magic)) return { system: "macOS", isAddon };
  if (magic.startsWith("4d5a") && /\.(?:node|dll|exe)$/i.test(file)) return { system: "Windows", isAddon };
  if (magic !== "7f454c46") return undefined;
  const machine = head[5] === 2 ? head.readUInt16BE(18) : head.readUInt16LE(18);
  const content = readFileSync(file);
  return {
    system: "Linux",
    isAddon,
    architecture: architectures.get(machine) ?? `processor ${machine}`,
    libc: libcOf(content),
    nodeMajor: isAddon ? nodeMajorOf(content, file) : undefined,
  };
}

/** The newest glibc that a file names: what a program needs, or what the library itself offers. */
export function newestGlibc(content: Buffer): Libc {
  const minors = numbersAfter("\0GLIBC_2.", content);
  return { name: "glibc", minor: Math.max(0, ...minors) };
}

export function describeLibc(libc: Libc): string {
  return libc.name === "musl" ? "musl" : `glibc 2.${libc.minor}`;
}

function libcOf(content: Buffer): Libc | undefined {
  if (content.includes("\0libc.so.6\0")) return newestGlibc(content);
  return content.includes("\0libc.musl-") || content.includes("\0libc.so\0") ? { name: "musl" } : undefined;
}

/** An addon that calls V8 directly and does not say for which Node was compiled for the one that installed it. */
function nodeMajorOf(content: Buffer, file: string): number | undefined {
  const inName = /(?:\babi|\bnode-v)(\d{2,3})\b(?!\.\d)/.exec(file.split(/[\\/]/).slice(-2).join("/"))?.[1];
  const abi = numbersAfter("node_register_module_v", content)[0] ?? Number(inName);
  const ownMajor = Number.parseInt(process.versions.node, 10);
  if (abi === Number(process.versions.modules)) return ownMajor;
  return nodeMajors.get(abi) ?? (content.includes("\0_ZN2v8") ? ownMajor : undefined);
}

function numbersAfter(prefix: string, content: Buffer): number[] {
  const numbers: number[] = [];
  for (let at = content.indexOf(prefix); at >= 0; at = content.indexOf(prefix, at + 1)) {
    numbers.push(Number.parseInt(content.toString("latin1", at + prefix.length, at + prefix.length + 4), 10));
  }
  return numbers.filter(Number.isInteger);
}
