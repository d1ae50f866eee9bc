import { once } from "node:events";
import { type AddressInfo, createServer, type Socket } from "node:net";
import { describe, expect, onTestFinished, test } from "vitest";
import { freePorts } from "../../../src/local/kafka/free-ports.ts";
import { connect, eventually } from "../helpers.ts";

async function serve(onSocket: (socket: Socket) => void) {
  const sockets = new Set<Socket>();
  const server = createServer((socket) => {
    sockets.add(socket.on("error", () => {}).on("close", () => sockets.delete(socket)));
    onSocket(socket.resume());
  });
  await once(server.listen(0, "127.0.0.1"), "listening");
  onTestFinished(() => void server.close());
  return { address: `127.0.0.1:${(server.address() as AddressInfo).port}`, sockets };
}

describe("connecting to what is not Kafka", () => {
  test("names each address that refused", async () => {
    const addresses = (await freePorts(2)).map((port) => `127.0.0.1:${port}`);
    await expect(connect(addresses.join(", "))).rejects.toMatchObject({
      code: "kafka-unreachable",
      message: expect.stringContaining(addresses.map((each) => `${each} refused the connection`).join("; ")),
    });
  });

  const answers = (answer: string) => (socket: Socket) =>
    socket.once("data", () => socket.write(answer, "latin1"));

  test.each<[string, (socket: Socket) => void, string]>([
    ["says nothing", () => {}, "did not answer within"],
    ["hangs up", (socket) => socket.end(), "closed the connection"],
    ["speaks HTTP", answers("HTTP/1.1 400 Bad Request\r\n\r\n"), "does not answer as Kafka does"],
    ["sends an empty frame", answers("\0\0\0\0"), "does not answer as Kafka does"],
    ["sends a frame of negative size", answers("\xff\xff\xff\xf0more"), "does not answer as Kafka does"],
    ["takes none of a broker's requests", answers(`\0\0\0\x0a${"\0".repeat(10)}`), "is not a broker"],
    ["sends half an answer", answers("\0\0\0\x05\0\0\0\0\0"), "could not be read"],
  ])("fails, and leaves no socket open, when the server %s", async (_, onSocket, clause) => {
    const { address, sockets } = await serve(onSocket);
    const patience = { "socket.connection.setup.timeout.ms": clause.includes("within") ? "300" : "30000" };
    await expect(connect(address, patience)).rejects.toMatchObject({
      code: "kafka-unreachable",
      message: expect.stringContaining(clause),
    });
    await eventually(() => expect(sockets.size).toBe(0));
  });
});
