import type { App } from "../../blueprint/model/app.ts";
import { reconfigure } from "../../blueprint/verify.ts";
import { engineProblems } from "../../engines/verify.ts";
import { type Reporter, warnOrThrow } from "../../kube/cluster/session.ts";
import { type GivenConfig, nextSettings, type Setting } from "../../kube/model/settings.ts";
import { ProblemError } from "../../problems/problem.ts";
import { loadConfigs } from "../../project/config/config.ts";
import { clientProblems } from "../client-problems.ts";
import type { ChangeOptions } from "./options.ts";

export function givenConfig(
  reporter: Reporter,
  args: readonly string[],
  { conf = [], kafka }: ChangeOptions,
): GivenConfig {
  const { configs, problems } = loadConfigs(conf, args);
  warnOrThrow(reporter, problems);
  return { configs, kafka };
}

/** The application under the given configuration, and whatever stays of the earlier one. */
export async function configured(
  reporter: Reporter,
  base: App & { readonly image: string },
  earlier: readonly Setting[],
  given: GivenConfig,
  { merge = false }: ChangeOptions,
): Promise<{ app: App & { readonly image: string }; settings: readonly Setting[] }> {
  const { configs, settings, problems: losses } = nextSettings(base, earlier, given, merge);
  const { app, draft, problems } = reconfigure(base, { purpose: "deploy", configs, kafka: given.kafka });
  const all = [...losses, ...problems, ...(await clientProblems(app ?? draft, true))];
  if (app) all.push(...(await engineProblems(app)));
  if (app === undefined) throw new ProblemError(all);
  warnOrThrow(reporter, all);
  return { app: { ...app, image: base.image }, settings };
}
