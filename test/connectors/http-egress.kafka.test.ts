import { expect, test } from "vitest";
import { groupBy } from "../../src/common/collections.ts";
import { deploy, sessionOf, sessions, until } from "../faults/deployment.ts";
import { numbers, write } from "../log/helpers.ts";
import { hasKafka, useKafka } from "../support/kafka.ts";
import { startEndpoint } from "./endpoint.ts";

const kafka = useKafka();
const blueprint = { streamlets: { s: "PostLines" }, topics: { in: { consumers: ["s.in"] } } };

test.skipIf(!hasKafka)(
  "through throttling, kill -9 and the server's own absence, each record arrives, always under one key",
  async () => {
    const taken = [];
    let killAt = 150;
    const answer = async (request) => {
      if (request.number % 7 === 0) return [request.number % 2 ? 429 : 503];
      taken.push(request);
      // Taken, but never answered: this one must come again.
      if (taken.length === killAt) await replica.kill();
      return [202];
    };
    const endpoint = await startEndpoint(answer);
    const settings = `streamlets.s.config-parameters { url = "${endpoint.url}", back-off = 5 ms, max-back-off = 20 ms }`;
    const app = await deploy(kafka.address, blueprint, `${sessionOf(sessions.short)}\n${settings}`);
    await app.createTopics();
    let replica = await app.start("s");
    await write(app.log, app.topic("in"), numbers(300));
    await replica.ended;

    killAt = -1;
    await endpoint.close();
    replica = await app.start("s");
    await until(() =>
      expect(replica.logs.map(({ message }) => message).join()).toContain("cannot be reached"),
    );
    expect(await replica.healthy()).toBe(false);
    await startEndpoint(answer, endpoint.port);
    await app.caughtUp("s");
    await replica.stop();

    const keyOf = ({ headers }) => headers["idempotency-key"];
    const byKey = [...groupBy(taken, keyOf).values()].map((same) =>
      [...new Set(same.map(({ body }) => body))].join(),
    );
    expect(byKey.sort()).toEqual(numbers(300).sort());
    expect(taken.length).toBeGreaterThan(300);
  },
);
