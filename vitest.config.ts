import { defineConfig } from "vitest/config";

const serial = { fileParallelism: false, testTimeout: 120_000, hookTimeout: 600_000 };

/** Left out of `npm test` to keep it quick: most of these start brokers or whole applications of their own. */
const slow = [
  "test/{bench,templates}/**/*.test.ts",
  "test/image/bundle.test.ts",
  "test/local/dashboard/page*.test.ts",
  "test/local/watch/*.test.ts",
  "test/local/kafka/*.kafka.test.ts",
  "test/local/unruly.test.ts",
  "test/log/kafka/{faults,java-interop,security}.kafka.test.ts",
  "test/processes/reaper.test.ts",
];

/** Connectors against their real counterparts, through crashes. */
const connectors = [
  "test/connectors/**/*.kafka.test.ts",
  "test/connectors/file-ingress/{avro,duckdb,from-egress,watching}.test.ts",
  "test/connectors/file-egress/*.test.ts",
  "test/connectors/{grpc-ingress,http-streams}.test.ts",
  "test/connectors/models/{onnx,remote}.test.ts",
];

const suites = {
  unit: {
    include: ["test/**/*.test.ts"],
    exclude: [
      "**/*.kafka.test.ts",
      "test/{cluster,compatibility,faults,package}/**",
      "**/*.engine.test.ts",
      ...slow,
      ...connectors,
    ],
    testTimeout: 60_000,
    // Every core: many of these only wait for a process that they started.
    maxWorkers: "100%",
  },
  integration: { include: ["test/**/*.kafka.test.ts"], exclude: [...slow, ...connectors], ...serial },
  slow: { include: slow, exclude: ["**/*.engine.test.ts"], ...serial, testTimeout: 180_000 },
  connectors: { include: connectors, ...serial, testTimeout: 180_000 },
  engines: { include: ["test/**/*.engine.test.ts"], ...serial, testTimeout: 600_000 },
  faults: { include: ["test/faults/*.test.ts"], ...serial, testTimeout: 600_000 },
  compatibility: {
    include: ["test/compatibility/*.test.ts"],
    exclude: ["**/*.{engine,cluster}.test.ts"],
    ...serial,
    testTimeout: 600_000,
  },
  package: { include: ["test/package/*.test.ts"], ...serial },
  cluster: {
    include: ["test/cluster/*.test.ts", "test/compatibility/*.cluster.test.ts"],
    globalSetup: "test/cluster/control-plane/setup.ts",
    ...serial,
  },
};

export default defineConfig({
  test: {
    globalSetup: ["test/support/build.ts", "test/support/shared-kafka.ts"],
    projects: Object.entries(suites).map(([name, suite], groupOrder) => ({
      test: { name, ...suite, sequence: { groupOrder } },
    })),
  },
});
