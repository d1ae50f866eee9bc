import { once } from "node:events";
import { chmodSync, existsSync, readFileSync, utimesSync } from "node:fs";
import { createServer } from "node:http";
import { type AddressInfo, connect, type Socket } from "node:net";
import { join } from "node:path";
import { pipeline } from "node:stream";
import { gunzipSync } from "node:zlib";
import { afterAll, beforeAll, describe, expect, onTestFinished, test } from "vitest";
import { digestOf } from "../../src/image/oci/format.ts";
import { build, compileAddon, packageAt, sampleApp, sources, streamletSource } from "../image/sample-app.ts";
import { streamwright } from "../support/cli.ts";
import { docSamples } from "../support/docs.ts";
import { tempFolder, writeFiles } from "../support/files.ts";
import {
  copyImage,
  hostArchitecture,
  pushNodeBase,
  type Registry,
  registryAvailable,
  run,
  startRegistry,
} from "../support/registry.ts";
import { selfSigned, startTokenServer } from "../support/token-server.ts";

const login = { username: "tester", password: "open:sesame" };

describe.runIf(registryAvailable())("build, against a real registry", () => {
  let registry: Registry;
  let base: string;
  let multiBase: string;

  beforeAll(async () => {
    registry = await startRegistry({ login });
    base = await pushNodeBase(registry);
    multiBase = await pushNodeBase(registry, { name: "base/node:multi", otherArchitectures: ["s390x"] });
  });
  afterAll(() => registry?.stop());

  const inspect = async (image: string, ...flags: string[]) =>
    run("skopeo", "inspect", "--tls-verify=false", "--authfile", registry.authFile, ...flags, image);
  const buildAs = (name: string, app: string, ...flags: string[]) =>
    build(app, ["--base", base, "--image", `${registry.host}/${name}`, ...flags], registry.env);
  const failureOf = async (app: string, flags: string[], env: Record<string, string>) => {
    const { code, stdout } = await streamwright(["build", "--json", ...flags], { cwd: app, env });
    expect([code, existsSync(join(app, "target/demo.json"))]).toEqual([1, false]);
    return JSON.parse(stdout).problems.find(({ severity }: any) => severity === "error");
  };

  test("the descriptor pins what was pushed, and later pushes send only what changed", async () => {
    const app = sampleApp({ "src/main/resources/table.csv": "1" });
    const first = await buildAs("team/demo", app, "--push");
    const tagged = `docker://${registry.host}/team/demo:1.2.0_b`;
    expect(first.stored.image).toBe(`${registry.host}/team/demo@${digestOf(await inspect(tagged, "--raw"))}`);
    expect(JSON.parse(await inspect(tagged, "--config")).config).toMatchObject({
      User: "1000:1000",
      Entrypoint: ["node", "/app/main.mjs"],
      WorkingDir: "/app",
    });
    expect(JSON.parse(await inspect(tagged, "--config")).config.Cmd).toBeUndefined();
    expect(first.stderr).toContain("mounted from the base");

    const uploads = () =>
      registry.requests().filter((line) => /^PUT \/v2\/team\/demo\/blobs/.test(line)).length;
    await expect.poll(uploads).toBe(4);
    const again = await buildAs("team/demo", app, "--push");
    expect([again.digest, uploads()]).toEqual([first.digest, 4]);
    writeFiles(app, { [`${sources}/two.ts`]: streamletSource("Two", '"edited"') });
    const edited = await buildAs("team/demo", app, "--push");
    await expect.poll(uploads).toBe(6);
    expect(edited.digests.one).toBe(first.digests.one);
    expect(edited.digests.two).not.toBe(first.digests.two);
  });

  test("another folder, time, umask, time zone and cache give the same archive", async () => {
    const files = { "src/main/resources/table.csv": "1" };
    const [app, other] = [sampleApp(files), join(tempFolder(), "some where/else")];
    const first = await buildAs("same", app);
    const umask = process.umask(0o077);
    onTestFinished(() => void process.umask(umask));
    utimesSync(join(sampleApp(files, other), "src/main/resources/table.csv"), 1e9, 1e9);
    const env = { ...registry.env, STREAMWRIGHT_CACHE: tempFolder(), TZ: "Asia/Tokyo" };
    const second = await build(other, ["--base", base, "--image", `${registry.host}/same`], env);
    expect(second.stored).toEqual(first.stored);
    expect(digestOf(readFileSync(join(other, second.archive)))).toBe(
      digestOf(readFileSync(join(app, first.archive))),
    );
    expect(registry.requests().filter((line) => line.includes("/v2/same/"))).toEqual([]);
  });

  test("a multi-architecture base gives an index without its attestation, in the registry and the archive", async () => {
    const app = sampleApp();
    const { image, archive, digest } = await buildAs("multi:1", app, "--base", multiBase, "--push");
    const { manifests } = JSON.parse(await inspect(`docker://${image}`, "--raw"));
    expect(manifests.map(({ platform }: any) => platform.architecture)).toEqual([hostArchitecture, "s390x"]);
    await copyImage(registry, `docker://${image}`, `dir:${tempFolder()}`, "--all");
    await copyImage(
      registry,
      `oci-archive:${join(app, archive)}`,
      `docker://${registry.host}/copied:1`,
      "--all",
    );
    expect(digestOf(await inspect(`docker://${registry.host}/copied:1`, "--raw"))).toBe(digest);
    expect(
      (await buildAs("multi:1", app, "--base", multiBase, "--platform", "linux/s390x")).platforms,
    ).toEqual(["linux/s390x"]);
  });

  test("the archive passes the checks of Docker's loader, and skopeo reads it as a Docker archive", async () => {
    const [app, unpacked] = [sampleApp(), tempFolder()];
    const { archive, tag } = await buildAs("loaded:1", app, "--base", multiBase);
    await run("tar", "-xf", join(app, archive), "-C", unpacked);
    const read = (path: string) => readFileSync(join(unpacked, path));
    const [item, ...others] = JSON.parse(read("manifest.json").toString());
    const config = JSON.parse(read(item.Config).toString());
    expect([others, item.RepoTags, config.os, config.architecture]).toEqual([
      [],
      [tag],
      "linux",
      hostArchitecture,
    ]);
    expect(item.Layers.map((path: string) => digestOf(gunzipSync(read(path))))).toEqual(
      config.rootfs.diff_ids,
    );
    expect(config.history.filter((step: any) => !step.empty_layer)).toHaveLength(item.Layers.length);
    await copyImage(registry, `docker-archive:${join(app, archive)}`, `dir:${tempFolder()}`);
  });

  test("a base in Docker's own format gives an OCI image, and other code digests", async () => {
    await copyImage(registry, `docker://${base}`, `docker://${base}-v2s2`, "--format", "v2s2");
    const app = sampleApp();
    const { image, digests } = await buildAs("converted", app, "--base", `${base}-v2s2`, "--push");
    expect(await inspect(`docker://${image}`, "--raw")).not.toContain("vnd.docker");
    expect(digests.one).not.toBe((await buildAs("converted", app)).digests.one);
  });

  test("a native package rules out the platforms that it has no binary for", async () => {
    const app = sampleApp({
      [`${sources}/one.ts`]: streamletSource("One", "answer", 'import answer from "answer";'),
      ...packageAt(
        "node_modules/answer",
        { main: "index.js" },
        { "index.js": 'module.exports = require("./a.node")' },
      ),
    });
    compileAddon(join(app, "node_modules/answer/a.node"));
    const flags = ["--base", multiBase, "--image", `${registry.host}/native`, "--platform", "linux/s390x"];
    expect(await failureOf(app, flags, registry.env)).toMatchObject({ code: "native-mismatch" });
    const { platforms, problems } = await buildAs("native", app, "--base", multiBase);
    expect(platforms).toEqual([`linux/${hostArchitecture}`]);
    expect(problems).toMatchObject([
      { severity: "warning", message: expect.stringContaining("linux/s390x") },
    ]);

    const addon = readFileSync(join(app, "node_modules/answer/a.node"), "latin1");
    const newer = Buffer.from(`${addon}\0GLIBC_2.99\0`, "latin1");
    const other = sampleApp({ "src/main/resources/a.node": newer });
    expect((await failureOf(other, flags.slice(0, 4), registry.env)).message).toContain("(glibc 2.99)");
  });

  test("a missing base, platform or login each get their own problem", async () => {
    const [app, image] = [sampleApp(), ["--image", `${registry.host}/refused`]];
    const absent = await failureOf(app, [...image, "--base", `${base}-absent`], registry.env);
    expect(absent.code).toBe("image-not-found");
    const platform = await failureOf(
      app,
      [...image, "--base", base, "--platform", "linux/mips"],
      registry.env,
    );
    expect(platform.message).toContain(`only for linux/${hostArchitecture}`);
    const anonymous = await failureOf(app, [...image, "--base", base], {
      ...registry.env,
      DOCKER_CONFIG: tempFolder(),
    });
    expect(anonymous).toMatchObject({
      code: "registry-denied",
      hint: expect.stringContaining("No login was used"),
    });
  });

  test("a token server takes a helper's password or an identity token, and refuses a wrong one", async () => {
    const guarded = await startRegistry({ login, token: await startTokenServer(login, "refresh-me") });
    onTestFinished(guarded.stop);
    const flags = ["--base", await pushNodeBase(guarded), "--push", "--image"];
    const docker = (config: object) => {
      const answer = JSON.stringify({ Username: login.username, Secret: login.password });
      const folder = tempFolder({
        "config.json": JSON.stringify(config),
        "docker-credential-test": `#!/bin/sh\necho '${answer}'`,
      });
      chmodSync(join(folder, "docker-credential-test"), 0o755);
      return { ...guarded.env, DOCKER_CONFIG: folder, PATH: `${folder}:${process.env.PATH}` };
    };
    const app = sampleApp();
    for (const auths of [{}, { [guarded.host]: { auth: btoa("tester:wrong") } }]) {
      expect((await failureOf(app, [...flags, `${guarded.host}/a`], docker({ auths }))).code).toBe(
        "registry-denied",
      );
    }
    const logins = {
      a: { credsStore: "test" },
      b: { auths: { [guarded.host]: { identitytoken: "refresh-me" } } },
    };
    for (const [name, config] of Object.entries(logins)) {
      const { image, digest, stderr } = await build(
        app,
        [...flags, `${guarded.host}/${name}`],
        docker(config),
      );
      expect(digestOf(await inspect(`docker://${image}`, "--raw"))).toBe(digest);
      expect(stderr).toContain("mounted from the base");
    }
  });

  test("a registry with a private certificate works once it is trusted, directly and through a proxy", async () => {
    const tls = await selfSigned();
    const secure = await startRegistry({ tls });
    onTestFinished(secure.stop);
    const [app, flags] = [sampleApp(), ["--base", base, "--image", `${secure.host}/demo`, "--push"]];
    expect((await failureOf(app, flags, registry.env)).hint).toContain("NODE_EXTRA_CA_CERTS");
    const { image } = await build(app, flags, { ...registry.env, NODE_EXTRA_CA_CERTS: tls.certificate });
    await copyImage(secure, `docker://${image}`, `dir:${tempFolder()}`);

    const tunnels = new Set<string>();
    const proxy = createServer().on("connect", ({ url }, near: Socket) => {
      tunnels.add(url!);
      const far = connect(Number(secure.host.split(":")[1]), "127.0.0.1");
      near.write("HTTP/1.1 200 OK\r\n\r\n");
      pipeline(near, far, near, () => {});
    });
    onTestFinished(() => void proxy.close());
    await once(proxy.listen(0, "127.0.0.1"), "listening");
    const HTTPS_PROXY = `127.0.0.1:${(proxy.address() as AddressInfo).port}`;
    const env = { ...registry.env, NODE_EXTRA_CA_CERTS: tls.certificate, HTTPS_PROXY, NO_PROXY: "" };
    const { digest } = await build(app, [...flags, "--image", "registry.test/demo:proxied"], env);
    expect([...tunnels]).toEqual(["registry.test:443"]);
    expect(digestOf(await inspect(`docker://${secure.host}/demo:proxied`, "--raw"))).toBe(digest);
  });

  test("a cached base that is named by digest needs no registry", async () => {
    const pinned = `${registry.host}/base/node@${digestOf(await inspect(`docker://${multiBase}`, "--raw"))}`;
    const app = sampleApp();
    const { digest } = await buildAs("offline", app, "--base", multiBase);
    const withoutLogin = { ...registry.env, DOCKER_CONFIG: tempFolder() };
    expect(
      (await build(app, ["--base", pinned, "--image", `${registry.host}/offline`], withoutLogin)).digest,
    ).toBe(digest);
  });

  test("the commands in docs/images.md work on the template", async () => {
    const app = join(tempFolder(), "sensor-data");
    await streamwright(["init", app]);
    const samples = docSamples("docs/images.md");
    for (const { title, code } of samples) if (title) writeFiles(app, { [title]: code });
    const lines = samples.flatMap(({ language, code }) => (language === "sh" ? code.trim().split("\n") : []));
    expect(lines.length).toBeGreaterThan(2);
    for (const line of lines) {
      const [command, ...args] = line.replaceAll("registry.example.com", registry.host).split(/ +/);
      const flags = [
        ...args.map((arg) => arg.replace("linux/amd64", `linux/${hostArchitecture}`)),
        "--base",
        base,
      ];
      const { code, stderr } = await streamwright(flags, { cwd: app, env: registry.env });
      expect([command, code], stderr).toEqual(["streamwright", 0]);
    }
    expect(existsSync(join(app, "target/image/app/src/main/typescript/sensordata/limits.json"))).toBe(true);
  });
});
