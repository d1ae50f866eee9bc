// Who may import what in src/. docs/architecture.md gives the reasons.

/** Open to every folder, unless it is one of `confined`. */
export const shared = ["common", "problems"];

const verifying = ["hocon", "schema", "streamlet", "blueprint", "project"];
const running = [...verifying, "processes", "log", "runtime"];
const consumers = ["graph", "image", "kube", "local", "testkit"];

/** What each folder may import besides. One that is not listed may import nothing more. */
export const allowed = {
  streamlet: ["schema"],
  blueprint: ["hocon", "schema", "streamlet"],
  project: ["hocon", "schema", "streamlet", "blueprint"],
  processes: ["project"],
  runtime: ["schema", "streamlet", "log"],
  engines: running,
  graph: running,
  image: [...running, "engines", "graph"],
  kube: [...running, "engines", "graph", "image"],
  local: [...running, "engines", "graph", "image", "kube"],
  testkit: [...running, "engines", "graph", "image", "kube", "local"],
  cli: [...running, "engines", "connectors", ...consumers],
};

/** All that these folders may import. */
export const confined = {
  common: [],
  connectors: ["common", "streamlet/index.ts"],
};

/** Packages that only one folder may import. */
export const packageOwners = { kafkajs: "log/kafka" };

/** Folders that do no I/O, with the only packages and Node modules whose code they may import. */
export const pure = { blueprint: ["node:crypto", "node:util"] };

/** The files and subfolders of a folder import each other one way only, but for these. */
export const mutual = [
  // Public types that are defined by one another: a stream has windows, which give a stream.
  ["streamlet/state.ts", "streamlet/stream.ts", "streamlet/windows.ts"],
];
