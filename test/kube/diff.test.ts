import { expect, test } from "vitest";
import { differences } from "../../src/kube/deploy/diff.ts";
import { appManifests } from "../../src/kube/manifests/manifests.ts";
import { releaseOf } from "./apps.ts";

const secretWith = (config: string) =>
  appManifests(releaseOf(`streamlets.pricing.config { ${config} }`), new Map()).find(
    ({ kind, metadata }) => kind === "Secret" && metadata.name === "shop-pricing",
  )!;

test.each([
  "header { name = Authorization, value = VALUE }",
  "headers = [{ name = Authorization, value = VALUE }, { name = Authorization, value = other }]",
  'databases = [{ name = "postgres://me:VALUE@db/shop", pool = 1 }]',
  "users = [{ name = bob, password = VALUE }]",
])("a secret is seen to change and is not shown: %s", (config) => {
  const [live, result] = ["hunter2", "hunter3"].map((value) => secretWith(config.replace("VALUE", value)));
  const changes = differences("shop", [{ live, wanted: result!, result: result! }], []);
  expect(changes).toMatchObject([{ fields: [{ before: "********", after: "********" }] }]);
  expect(JSON.stringify(changes)).not.toContain("hunter");
});
