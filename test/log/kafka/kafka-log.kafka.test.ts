import { describe } from "vitest";
import { hasKafka, useKafka } from "../../support/kafka.ts";
import { logContract } from "../contract.ts";
import { connect } from "../helpers.ts";

const kafka = useKafka();

describe.skipIf(!hasKafka)("the Kafka log", () => {
  logContract(() => connect(kafka.address));
});
