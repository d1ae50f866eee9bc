import { expect, test } from "vitest";
import { nativeDependenciesOf } from "../../src/image/bundle/native-dependencies.ts";
import { Packages } from "../../src/image/bundle/package.ts";
import { fittingTargets, type Target } from "../../src/image/native/fit.ts";
import { tempFolder } from "../support/files.ts";
import { type Files, packageAt } from "./sample-app.ts";

const [amd64, arm64] = [62, 183];
const machO = Buffer.from("cffaedfe0c000001", "hex");
const glibc = { name: "glibc", minor: 36 } as const;
const debian: Target[] = ["amd64", "arm64"].map((architecture) => ({
  architecture,
  libc: glibc,
  nodeMajor: 24,
}));

/** An ELF header, and the names that a real file has in its string table. */
function elf(machine: number, ...names: string[]) {
  const header = Buffer.from("7f454c460201".padEnd(40, "0"), "hex");
  header.writeUInt16LE(machine, 18);
  return Buffer.concat([header, Buffer.from(`\0${names.join("\0")}\0`)]);
}

function fit(files: Files, targets = debian, demanded = false) {
  const natives = nativeDependenciesOf(new Set([new Packages().find("pkg", tempFolder(files))!]));
  const { fitting, problems } = fittingTargets(targets, natives, demanded);
  return {
    fits: fitting.map(({ architecture }) => architecture),
    said: problems.map(({ severity, message }) => `${severity}: ${message}`).join("\n"),
  };
}

const pkg = (files: Files, manifest = {}) => packageAt("node_modules/pkg", manifest, files);

test("a package with a binary for every platform fits in silence", () => {
  const prebuilds = {
    "p/x64.node": elf(amd64, "libc.so.6", "GLIBC_2.17"),
    "p/arm.node": elf(arm64),
    "p/mac.node": machO,
  };
  expect(fit(pkg(prebuilds))).toEqual({ fits: ["amd64", "arm64"], said: "" });
});

test("a platform without a binary is left out, or is an error if it was asked for", () => {
  const files = pkg({ "a.node": elf(amd64) });
  const missing =
    "`pkg` has no native binary for linux/arm64 (glibc 2.36, Node 24). What is installed is for linux/amd64.";
  expect(fit(files)).toEqual({ fits: ["amd64"], said: expect.stringContaining(`warning: ${missing}`) });
  expect(fit(files, debian, true).said).toBe(`error: ${missing}`);
});

test.each([
  [machO, "macOS"],
  [Buffer.from("MZ"), "Windows"],
  [elf(amd64, "libc.musl-x86_64.so.1"), "linux/amd64 (musl)"],
  [elf(amd64, "libc.so.6", "GLIBC_2.2.5", "GLIBC_2.38"), "linux/amd64 (glibc 2.38)"],
  [elf(amd64, "node_register_module_v127"), "linux/amd64 (Node 22)"],
])("addon %# fits no platform, and the error says what it is for", (binary, what) => {
  expect(fit(pkg({ "a.node": binary }))).toEqual({
    fits: [],
    said: expect.stringContaining(`is for ${what}.`),
  });
});

test("a package for each platform counts towards its parent", () => {
  const parent = pkg({}, { optionalDependencies: { "pkg-linux-x64": "1", "pkg-darwin-arm64": "1" } });
  const mac = packageAt(
    "node_modules/pkg-darwin-arm64",
    { os: ["darwin"], cpu: ["arm64"] },
    { "a.node": machO },
  );
  const linux = packageAt(
    "node_modules/pkg-linux-x64",
    { os: ["linux"], cpu: ["x64"] },
    { "a.node": elf(amd64) },
  );
  expect(fit(parent).said).toMatch(/^error: .*None is installed\.$/);
  expect(fit({ ...parent, ...mac }).said).toMatch(/^error: .*is for macOS\.$/);
  expect(fit({ ...parent, ...mac, ...linux }, debian.slice(0, 1))).toEqual({ fits: ["amd64"], said: "" });
});

test("an optional accelerator that does not fit is a warning, and one for another system is not shipped", () => {
  const files = {
    ...pkg({}, { optionalDependencies: { faster: "1", fsevents: "1" } }),
    ...packageAt("node_modules/faster", {}, { "a.node": machO }),
    ...packageAt("node_modules/fsevents", { os: ["darwin"] }, { "a.node": machO }),
  };
  expect(fit(files)).toEqual({
    fits: ["amd64", "arm64"],
    said: expect.stringMatching(/^warning: `faster`.*without\.$/),
  });
});
