import { expect, test } from "vitest";
import { exportsOf, generate } from "./support.ts";

test("a service is exported with its methods, whatever its messages are called and wherever they are", async () => {
  const { Shop, Service } = await exportsOf(
    generate({
      "types.proto":
        'syntax = "proto3"; package shop.types; message Service { message stream {} } message stream {}',
      "api/shop.proto": `syntax = "proto3"; package shop;
        import "types.proto"; import "google/protobuf/empty.proto"; import "google/api/annotations.proto";
        service Shop {
          option deprecated = true;
          rpc One (types.Service) returns (google.protobuf.Empty) { option (google.api.http) = { post: "/{a}" }; };
          rpc Many (stream .shop.types.Service.stream) returns (stream types.stream);
        }`,
    }),
  );
  expect(Shop).toMatchObject({
    name: "shop.Shop",
    file: "api/shop.proto",
    methods: { One: { request: Service } },
  });
  expect(
    Object.entries<any>(Shop.methods).map(([name, each]) => [
      name,
      each.request.definition.name,
      each.clientStreaming,
      each.response.definition.name,
      each.serverStreaming,
    ]),
  ).toEqual([
    ["One", "shop.types.Service", false, "google.protobuf.Empty", false],
    ["Many", "shop.types.Service.stream", true, "shop.types.stream", true],
  ]);
});

test.each([
  ["service S { rpc Put (A) return (A); }", "Expected `returns`"],
  ["service S { rpc Put (B) returns (A); }", "no message `B` here, so the method `Put` is left out"],
  ["service S { rpc Put (A) returns (A); rpc Put (A) returns (A); }", "`Put` is there twice"],
  ["service A {}", "`A` is taken"],
])("the fault in `%s` is a warning, and the messages are still there", async (service, message) => {
  const { modules, problems } = await generate({ "a.proto": `syntax = "proto3";\n${service}\nmessage A {}` });
  expect(problems).toMatchObject([
    { severity: "warning", line: 2, message: expect.stringContaining(message) },
  ]);
  expect(modules.get("default.ts")).toContain("export const A: Schema<A>");
});
