import fc from "fast-check";
import { expect, test } from "vitest";
import { formatReference, parseReference } from "../../src/blueprint/model/image-reference.ts";
import { tagFor } from "../../src/image/default-names.ts";

const digest = `sha256:${"ab".repeat(32)}`;

test.each([
  ["node", "docker.io/library/node"],
  ["node:24-slim", "docker.io/library/node:24-slim"],
  ["acme/app", "docker.io/acme/app"],
  ["index.docker.io/node", "docker.io/library/node"],
  ["localhost/app", "localhost/app"],
  ["localhost:5000", "docker.io/library/localhost:5000"],
  ["Registry.Example.com:5000/a/b__c/d--e:V1.0_x", "registry.example.com:5000/a/b__c/d--e:V1.0_x"],
  ["[::1]:5000/app", "[::1]:5000/app"],
  [`node:24@${digest}`, `docker.io/library/node:24@${digest}`],
])("%s is short for %s", (text, full) => {
  expect(formatReference(parseReference(text))).toBe(full);
});

test.each([
  ["", "a repository is"],
  ["Acme/App", "a repository is"],
  ["example.com/a/../b", "a repository is"],
  ["example.com/app/", "a repository is"],
  ["node\nRUN true", "a repository is"],
  ["app:", "a tag is"],
  ["app:1.0+build", "a tag is"],
  ["app@sha256:abc", "64 hexadecimal digits"],
  ["example.com:99999/app", "not a host"],
  ["https://example.com/app", "scheme"],
])("%j is refused with the reason", (text, reason) => {
  expect(() => parseReference(text)).toThrow(reason);
});

test("a password typed into a name is not repeated", () => {
  for (const text of ["ann:hunter2@example.com/app", `https://ann:hunter2@example.com/app@${digest}`]) {
    expect(() => parseReference(text)).toThrow(/^`(https:\/\/)?\*\*\*@example\.com\/app/);
  }
});

test("any version gives a valid tag", () => {
  expect(tagFor("1.2.0-rc.1+build.5")).toBe("1.2.0-rc.1_build.5");
  fc.assert(
    fc.property(fc.string({ unit: "binary", maxLength: 200 }), (version) => {
      expect(parseReference(`app:${tagFor(version)}`).tag).toBe(tagFor(version));
    }),
    { seed: 1 },
  );
});
