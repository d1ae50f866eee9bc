import { once } from "node:events";
import { connect, createServer } from "node:net";
import { createInterface } from "node:readline";
import { expect, onTestFinished, test } from "vitest";
import { tcpClientIngress, tcpIngress } from "../../src/connectors/index.ts";
import { lineReader } from "../../src/connectors/tcp/lines.ts";
import { freePorts } from "../../src/local/kafka/free-ports.ts";
import { text } from "../../src/streamlet/index.ts";
import { eventually } from "../support/local-run.ts";
import { Int, Reading, started } from "../support/streamlets.ts";
import { withHeldWrites } from "./held-writes.ts";

function client(url) {
  const socket = connect(Number(new URL(url).port), "127.0.0.1");
  onTestFinished(() => void socket.destroy());
  const answers: any[] = [];
  createInterface({ input: socket })
    .on("line", (line) => answers.push(JSON.parse(line)))
    .on("error", () => {});
  return { socket, answers, closed: once(socket, "close") };
}

test("lines are the same however they are cut into packets", async () => {
  const bytes = Buffer.concat([
    Buffer.from("\uFEFFé\r\n\n12345\r\n123456\n1234567890\n"),
    Buffer.from("\xe9\nend", "latin1"),
  ]);
  for (const size of [1, 2, 5, 100]) {
    async function* chunks() {
      for (let at = 0; at < bytes.length; at += size) yield bytes.subarray(at, at + size);
    }
    const found: unknown[] = [];
    for await (const { read, line } of (await lineReader(text(), 5))(chunks()))
      found.push(
        await Promise.resolve()
          .then(read)
          .catch(({ kind }) => `${line} ${kind}`),
      );
    expect(found).toEqual(["é", "", "12345", "4 too-large", "5 too-large", "6 invalid", "end"]);
  }
});

test("UTF-16 is read by its mark, and without one is never taken for UTF-8", async () => {
  const t = await started(tcpIngress(text()));
  const utf16 = (lines) => Buffer.from(lines, "utf16le");
  for (const bytes of [
    utf16("\uFEFFé\r\nb\r\n"),
    utf16("\uFEFFc\n\uFEFFd").swap16(),
    utf16("e\nf"),
    utf16("\uFEFFg\n\uD800"),
  ]) {
    const { socket, closed } = client(t.url);
    socket.end(bytes);
    await closed.catch(() => {});
  }
  expect(t.outlets.out.values).toEqual(["é", "b", "c", "d", "g"]);
  expect(t.logs.map(({ msg }) => /a NUL|begins as UTF-16/.exec(msg)?.[0])).toEqual([
    "a NUL",
    "a NUL",
    "begins as UTF-16",
  ]);
});

test("a bad line is logged and skipped, and nothing is sent back", async () => {
  const t = await started(tcpIngress(Reading, { key: "id" }));
  const { socket, answers, closed } = client(t.url);
  socket.end('{"id":"a","value":1}\n\n{"id":"b"}\n{"id":"c","value":3}');
  await closed;
  expect([t.outlets.out.records.map(({ key }) => key), answers]).toEqual([["a", "c"], []]);
  expect(t.logs).toMatchObject([
    { level: "warn", msg: expect.stringMatching(/^Line 3 from 127.* `value` is missing/) },
  ]);
});

test("with `acknowledge` a client hears what Kafka has, and of the first bad line", async () => {
  const { t, writes, release } = await withHeldWrites(tcpIngress(Int), { acknowledge: true });
  const { socket, answers, closed } = client(t.url);
  socket.write("1\n2\n3\n");
  await eventually(() => writes.length).toBe(3);
  for (const at of [0, 2]) writes[at]!.resolve();
  await eventually(() => answers).toEqual([{ accepted: 1 }]);
  release();
  await eventually(() => answers.at(-1)).toEqual({ accepted: 3 });
  socket.write("4\nfive\n6\n");
  await closed;
  expect(answers.at(-1)).toEqual({
    error: expect.stringContaining("`five`"),
    record: 5,
    line: 5,
    accepted: 4,
  });
  expect(writes).toHaveLength(4);
});

test("a line that a broken connection cut short is not written", async () => {
  const t = await started(tcpIngress(text()));
  const { socket } = client(t.url);
  socket.write("whole\nhal");
  await eventually(() => t.outlets.out.values).toEqual(["whole"]);
  socket.resetAndDestroy();
  await eventually(() => t.logs[0]?.msg).toContain("broke after 1 records");
  expect(t.outlets.out.values).toEqual(["whole"]);
});

test("the client waits for its server, says so once, and comes back after a close", async () => {
  const [port] = await freePorts(1);
  const t = await started(tcpClientIngress(text()), { params: { host: "127.0.0.1", port } });
  const later = (read) => eventually(() => t.clock.advance("1 s").then(read));
  await later(() => t.logs.length).toBe(1);
  await t.clock.advance("5 s");
  const greetings = ["a\nb\n", "c\n"];
  const server = createServer((socket) =>
    socket[greetings.length > 1 ? "end" : "write"](greetings.shift()!),
  ).listen(port, "127.0.0.1");
  onTestFinished(() => void server.close());
  await later(() => t.outlets.out.values).toEqual(["a", "b", "c"]);
  await t.stop();
  expect(t.logs.map(({ msg }) => msg.replace(/ to .*\d(?= \(|\.$)/, ""))).toEqual([
    "Cannot connect (ECONNREFUSED). Trying again every 1 s.",
    "Connected.",
    "Lost the connection (closed by the server). Trying again every 1 s.",
    "Connected.",
  ]);
});
