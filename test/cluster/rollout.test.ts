import { describe, expect, test } from "vitest";
import { appFile, kafka } from "../kube/apps.ts";
import { deployed, eventually, freshNamespace, hasCluster } from "./support/cluster.ts";
import { crashing, running, startKubelet, waiting } from "./support/kubelet.ts";

describe.runIf(hasCluster)("waiting for a rollout", () => {
  test("shows progress, and ends when the new pods are ready and the old ones gone", async () => {
    const namespace = await freshNamespace();
    await startKubelet(namespace);
    for (const edits of [{}, { ingress: "new", pricing: "new" }]) {
      const { code, stdout, stderr } = await namespace.run([
        "deploy",
        appFile({ edits }),
        ...kafka,
        "--scale",
        "pricing=2",
      ]);
      expect({ code, stdout }).toEqual({ code: 0, stdout: "shop 1.0.0 is running.\n" });
      expect(stderr).toMatch(/pricing +2\/2 ready\n/);
      for (const name of ["ingress", "pricing"])
        await namespace
          .kubectl(["rollout", "status", "--watch=false", `deployment/shop-${name}`])
          .then((said) => expect(said).toContain("successfully"));
    }
    expect((await namespace.run(["status", "shop"])).stdout).toMatch(/Status: +Running/);
  });

  test("says which pod fails and why, and is not misled by that pod once it is mended", async () => {
    const namespace = await freshNamespace();
    let broken: string | undefined;
    await startKubelet(namespace, ({ metadata, spec }) => {
      broken ??= spec.containers[0].image;
      if (spec.containers[0].image !== broken) return running;
      if (metadata.name.includes("pricing")) return crashing("Error: no such rate table");
      return metadata.name.includes("ingress") ? waiting("ImagePullBackOff", "manifest unknown") : running;
    });
    const { code, stdout } = await namespace.run(["deploy", appFile(), ...kafka, "--json"]);
    const [, ingress, pricing] = await namespace.names("pods");
    expect(code).toBe(1);
    expect(JSON.parse(stdout).problems).toMatchObject([
      {
        code: "rollout-failed",
        message: `\`ingress\` does not start: the pod \`${ingress}\` is ImagePullBackOff: manifest unknown.`,
      },
      {
        code: "rollout-failed",
        message: expect.stringMatching(`${pricing}.*CrashLoopBackOff.*code 1: Error: no such rate table`),
      },
    ]);
    const status = (await namespace.run(["status", "shop"])).stdout;
    expect(status).toMatch(/Status: +CrashLoopBackOff/);
    expect(status).toMatch(new RegExp(`pricing +${pricing} +0/1 +CrashLoopBackOff +2\n`));
    expect(status).toContain("no such rate table");

    expect((await namespace.run(["deploy", appFile({ edits: { pricing: "mended" } })])).code).toBe(0);
  });

  test("says so when a Deployment has been paused", async () => {
    const namespace = await deployed();
    await startKubelet(namespace);
    await namespace.kubectl(["rollout", "status", "deployment/shop-pricing"]);
    await namespace.kubectl(["rollout", "pause", "deployment/shop-pricing"]);
    expect(await namespace.run(["deploy", appFile({ edits: { pricing: "new" } })])).toMatchObject({
      code: 1,
      stderr: expect.stringMatching(/`pricing` does not start: its Deployment is paused.*rollout resume/s),
    });
  });

  test("reports pods that the cluster will not create", async () => {
    const namespace = await freshNamespace();
    await namespace.kubectl(["create", "quota", "none", "--hard=pods=0"]);
    await expect
      .poll(async () => (await namespace.get("quota", "none")).status.hard, eventually)
      .toBeDefined();
    const { code, stderr } = await namespace.run(["deploy", appFile(), ...kafka]);
    expect(code).toBe(1);
    expect(stderr).toMatch(/rollout-failed.*`archive`.*exceeded quota/);
    expect((await namespace.run(["status", "shop"])).stdout).toMatch(
      /Status: +Error.*archive +- +0\/0 +Missing/s,
    );
  });

  test("ends at the timeout with what each pod waits for", async () => {
    const namespace = await deployed();
    await expect.poll(() => namespace.names("pods"), eventually).toHaveLength(3);
    const [pod] = await namespace.names("pods");
    const conditions = [
      { type: "PodScheduled", status: "False", message: "0/3 nodes are available: 3 Insufficient cpu." },
    ];
    await namespace.kubectl([
      "patch",
      "pod",
      pod,
      "--subresource=status",
      "-p",
      JSON.stringify({ status: { conditions } }),
    ]);
    const { code, stderr } = await namespace.run(["deploy", appFile(), "--timeout", "1s"]);
    expect(code).toBe(1);
    expect(stderr).toMatch(new RegExp(`rollout-timeout.*${pod}.*Insufficient cpu`));
  });
});
