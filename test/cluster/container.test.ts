import { once } from "node:events";
import { createServer } from "node:http";
import type { AddressInfo } from "node:net";
import { expect, onTestFinished, test } from "vitest";
import { containersAvailable, pullImage, runContainer } from "../support/container.ts";
import { pushNodeBase, registryAvailable, startRegistry } from "../support/registry.ts";

const server = `
  const fs = require("node:fs");
  const writable = (folder) => { try { fs.writeFileSync(folder + "/x", ""); return true } catch { return false } };
  process.on("SIGTERM", () => process.exit(7));
  require("node:http").createServer(async (_, response) => response.end(JSON.stringify({
    uid: process.getuid(),
    name: process.env.NAME,
    secret: fs.readFileSync("/etc/secret/word", "utf8"),
    writable: ["/", "/etc/secret", "/tmp"].filter(writable),
    capabilities: /CapBnd:\\s*(\\w+)/.exec(fs.readFileSync("/proc/self/status", "utf8"))[1],
    host: await (await fetch("http://127.0.0.1:" + process.argv[1])).text(),
  }))).listen(3000, () => console.log("listening"));`;

test.runIf(registryAvailable() && containersAvailable())(
  "the stand-in for a kubelet runs confined pods side by side on one port, and they reach the host",
  async () => {
    const registry = await startRegistry({ login: { username: "tester", password: "open sesame" } });
    onTestFinished(registry.stop);
    const image = await pullImage(registry, await pushNodeBase(registry, { otherArchitectures: ["s390x"] }));
    onTestFinished(image.remove);
    const host = createServer((_, response) => response.end("from the host")).listen(0, "127.0.0.1");
    onTestFinished(() => void host.close());
    await once(host, "listening");
    const { port } = host.address() as AddressInfo;

    const check = async (name: string) => {
      const container = await runContainer(image, {
        metadata: { name },
        hostPorts: [port],
        secrets: [{ metadata: { name: "words" }, data: { word: btoa(`for ${name}`) } }],
        pod: {
          securityContext: { runAsUser: 1000, fsGroup: 1000 },
          volumes: [
            { name: "secret", secret: { secretName: "words", defaultMode: 0o400 } },
            { name: "tmp", emptyDir: {} },
          ],
          containers: [
            {
              name: "main",
              command: ["node", "-e", server, String(port)],
              env: [{ name: "NAME", valueFrom: { fieldRef: { fieldPath: "metadata.name" } } }],
              ports: [{ containerPort: 3000 }],
              volumeMounts: [
                { name: "secret", mountPath: "/etc/secret" },
                { name: "tmp", mountPath: "/tmp" },
              ],
            },
          ],
        },
      });
      onTestFinished(async () => void (await container.stop()));
      await expect.poll(container.output, { timeout: 30_000 }).toContain("listening");
      expect(await (await fetch(container.url(3000))).json()).toEqual({
        uid: 1000,
        name,
        secret: `for ${name}`,
        writable: ["/tmp"],
        capabilities: "0000000000000000",
        host: "from the host",
      });
      return container;
    };
    const containers = await Promise.all(["one", "two"].map(check));
    expect(await Promise.all(containers.map((container) => container.stop()))).toEqual([7, 7]);
  },
);
