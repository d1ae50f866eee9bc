import { cpSync } from "node:fs";
import { join } from "node:path";
import { expect, test } from "vitest";
import { repository, tempFolder, writeFiles } from "../support/files.ts";
import { compile, entryPoints } from "./public-types.ts";

const declarations = entryPoints.flatMap(({ declarations }) => declarations);

/** What an example may take for granted, beside the public API. */
const prelude = `
import type * as sw from "streamwright";
import type { modelServer, Tensors } from "streamwright/connectors";
import type { AppTest, StreamletTest } from "streamwright/testkit";
import type * as schemas from "./schemas.ts";

type Ports = [{ in: sw.Inlet<Order> }, { out: sw.Outlet<Order> }];
type States = { total: sw.KeyedState<number>; orders: sw.KeyedState<Order>; payments: sw.KeyedState<Payment> };
type Context = sw.Context<Ports[0], Ports[1], {}, {}, false, States>;

declare global {
  type Order = schemas.Order;
  type Payment = schemas.Payment;
  const { Order, ScoredOrder, OrderService, order }: typeof schemas;
  const { outlets, state, log, clock, lead, config }: Context;
  const orders: sw.Stream<Order>;
  const payments: sw.Stream<Payment>;
  const turn: sw.Turn<Ports[1]>;
  const request: Request;
  const chunks: AsyncIterable<Uint8Array>;
  const error: unknown;
  const riskOptions: Parameters<typeof modelServer<Order, schemas.ScoredOrder, Tensors, Tensors, {}>>[0];
  const LargeOrders: sw.Streamlet<Ports[0], Ports[1]>;
  const tested: StreamletTest<typeof LargeOrders>;
  const app: AppTest;
  function save(batch: readonly Order[]): Promise<void>;
}
`;

function examplesIn(comment: string) {
  const text = comment.slice(3, -3).replace(/^ \* ?/gm, "");
  return text.split(/^(?=@)/m).flatMap((part) => /^@example\s([\s\S]*)/.exec(part)?.[1] ?? []);
}

test.each(entryPoints)(
  "each export of $specifier has a sentence and an example",
  ({ exported, declarations }) => {
    const documented = ({ comment }) =>
      /^\/\*\*\n \* [^@]+\.\n/.test(comment) && examplesIn(comment).length > 0;
    const lacking = exported.filter((name) => {
      const found = declarations.filter((each) => each.name === name);
      return found.length === 0 || !found.every(documented);
    });
    expect(lacking).toEqual([]);
  },
);

test.each([
  "Stream",
  "Emitter",
  "State",
  "Context",
  "Clock",
  "Turn",
  "InletTap",
  "OutletTap",
  "Harness",
  "param",
])("each member of %s has a sentence", (type) => {
  const { body } = declarations.find(({ name }) => name === type)!;
  expect(body).toContain("/**");
  expect(body.match(/(?<!\*\/\n)^ {4}\w.*/gm)).toBeNull();
});

test("each parameter of a connector has a sentence, and its default or the word that it has none", () => {
  const { text } = entryPoints.find(({ specifier }) => specifier.endsWith("/connectors"))!;
  expect(text.match(/(?<!\*\/\n)^ +\S+: Param<.*/gm)).toBeNull();
  expect(text).toMatch(/How often it looks for changes\. @default "1 second" \*\/\n +"poll-interval"/);
  expect(text).toMatch(/The server's port\. Required\. \*\/\n +port:/);
  expect(text).toContain("- `batch-size` (`500`): The most records in a batch.");
});

test("every example compiles", () => {
  const folder = tempFolder({ "package.json": '{ "type": "module" }', "src/prelude.d.ts": prelude });
  cpSync(join(import.meta.dirname, "library/schemas.ts"), join(folder, "src/schemas.ts"));
  for (const { name, kind, comment } of declarations) {
    for (const [index, example] of examplesIn(comment).entries()) {
      const imports = entryPoints.map(({ specifier, exported }) => {
        const used = exported.filter((each) => new RegExp(`(?<![\\w.])${each}\\b(?!:)`).test(example));
        return `import { ${used.join(", ")} } from "${specifier}";`;
      });
      writeFiles(folder, { [`src/${kind}-${name}-${index}.ts`]: `${imports.join(" ")}\n${example}` });
    }
  }
  const paths = Object.fromEntries(
    entryPoints.map(({ specifier, types }) => [specifier, [join(repository, types)]]),
  );
  expect(compile(folder, { noEmit: true, paths })).toBe("");
});
