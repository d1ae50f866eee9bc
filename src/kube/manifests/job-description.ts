import { isDeepStrictEqual } from "node:util";
import { maskSecrets } from "../../blueprint/model/secrets.ts";
import type { Engine } from "../../engines/engine.ts";
import { flink } from "../../engines/flink/engine.ts";
import { spark } from "../../engines/spark/engine.ts";
import { sqlStreamlet } from "../../engines/sql/sql-streamlet.ts";
import type { Binding } from "../../streamlet/binding.ts";
import type { StreamletShape } from "../../streamlet/shape.ts";
import { jsonText } from "./volumes.ts";

/** The file that a launcher reads. The resource has the real parallelism, so that `scale` need change nothing else. */
export function describeJob(shape: StreamletShape, binding: Binding, checkpoints: string): string {
  const engine: Engine = shape.runtime?.kind === "flink" ? flink : spark;
  const job = engine.job(sqlStreamlet(shape, binding, engine.dialect), { checkpoints, parallelism: 1 });
  // For `--diff`, which could not tell such a value from the rest of a query.
  const hasSecretParameters = !isDeepStrictEqual(maskSecrets(binding.params), binding.params);
  return jsonText({ ...job, ...(hasSecretParameters && { hasSecretParameters }) });
}
