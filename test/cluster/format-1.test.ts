import { expect, test } from "vitest";
import { appFile } from "../kube/apps.ts";
import { format1Binding, format1File } from "../kube/format-1.ts";
import { claim, freshNamespace, hasCluster } from "./support/cluster.ts";

test.runIf(hasCluster)("what the first release deployed is configured, upgraded and undeployed", async () => {
  const namespace = await freshNamespace();
  await namespace.create(claim("archive"));
  await namespace.kubectl(["apply", "--server-side", "--field-manager=streamwright", "-f", format1File]);
  const run = async (...args: string[]) => expect(await namespace.run(args)).toMatchObject({ code: 0 });
  const objects = await namespace.names("deployments,services,secrets,pdb");

  await run("configure", "shop", "--merge", "archive.rate=5");
  await run("deploy", appFile({ version: "2.0.0", edits: { pricing: "new" } }), "--merge", "--no-wait");
  expect(await namespace.names("deployments,services,secrets,pdb")).toEqual(objects);
  expect(await namespace.binding("shop-pricing")).toMatchObject(format1Binding("pricing"));
  expect((await namespace.binding("shop-archive")).params.rate).toBe(5);
  expect((await namespace.get("deployment", "shop-pricing")).spec.replicas).toBe(2);

  await run("undeploy", "shop");
  expect(await namespace.snapshot()).toEqual([]);
});
