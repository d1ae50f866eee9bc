import { groupBy, repeats } from "../common/collections.ts";
import type { HoconObject } from "../hocon/value.ts";
import { hasErrors, type Problem } from "../problems/problem.ts";
import { checkClass, type StreamletClass } from "./checks/classes.ts";
import { checkEventTime } from "./checks/event-time.ts";
import { checkSchemas } from "./checks/schemas.ts";
import { checkTransactions } from "./checks/transactions.ts";
import type { Settings } from "./config/configuration.ts";
import type { App } from "./model/app.ts";
import { isLabel, labelValue, longestName, serviceName, workloadName } from "./model/names.ts";
import { createReport, type Report } from "./reading/report.ts";
import { resolveApp, type Source, sourceOf } from "./resolve.ts";
import { readBlueprint, type Streamlet, type Streamlets } from "./wiring/blueprint.ts";
import { type Replacements, withReplacements } from "./wiring/replacements.ts";

interface VerifyInput extends Settings {
  readonly id: string;
  readonly version: string;
  /** The root of the resolved blueprint file. */
  readonly blueprint: HoconObject;
  /** By class name. One that is missing here has been reported by the caller. */
  readonly classes: ReadonlyMap<string, StreamletClass>;
  readonly replacements?: Replacements;
}

export interface Verification {
  /** Present only if there is no error. */
  readonly app?: App;
  /** As much as could be made of it despite errors. Only for further checks, so that one run reports all. */
  readonly draft?: App;
  /** Sorted by place. */
  readonly problems: Problem[];
}

/** Checks a blueprint and its configuration against the streamlets' shapes, and finds all that is wrong. */
export function verify({
  id,
  version,
  blueprint,
  classes,
  replacements = new Map(),
  ...settings
}: VerifyInput): Verification {
  const report = createReport();
  const { streamlets: declared, ...sections } = readBlueprint(blueprint, report);
  // Everything else refers to streamlets, and would only repeat that there are none.
  if (declared.length === 0) return { problems: report.problems() };

  const all = declared.map(
    (each): Streamlet => ({ ...each, shape: classes.get(each.className ?? "")?.shape }),
  );
  const users = groupBy(all, ({ className }) => className);
  for (const [className, found] of classes) {
    const [first, second] = users.get(className) ?? [];
    checkClass(className, found, report.about({ streamlet: second ? undefined : first?.name }));
  }
  const streamlets = withReplacements(new Map(all.map((each) => [each.name, each])), replacements, report);
  for (const { name, shape, place, replaced } of streamlets.values()) {
    if (shape && replaced) checkClass(`replace.${name}`, { shape, place }, report.about({ streamlet: name }));
  }
  if (isLabel(id) && id.length <= longestName) checkKubernetesNames(id, streamlets, report);
  else {
    const hint = "Give `package.json` a `name` with a letter from a to z or a digit in it.";
    report.error("invalid-name", `\`${id}\` is not a valid id for an application.`, undefined, hint);
  }
  return finish({ id, version, carriesEventTime: true, streamlets, sections }, settings, report);
}

/** Applies other configuration to an application, in place of all that it had. */
export function reconfigure(app: App, settings: Settings): Verification {
  const report = createReport();
  return finish(sourceOf(app, report), settings, report);
}

function finish(source: Source, settings: Settings, report: Report): Verification {
  const app = resolveApp(source, settings, report);
  checkSchemas(app, report);
  checkTransactions(app, report);
  checkEventTime(app, report);
  const problems = report.problems();
  const isWhole = app.streamlets.length === source.streamlets.size && !hasErrors(problems);
  return isWhole ? { app, problems } : { draft: app, problems };
}

function checkKubernetesNames(appId: string, streamlets: Streamlets, report: Report): void {
  const all = [...streamlets.values()].filter(({ name }) => isLabel(name));
  const namings: readonly ((streamlet: Streamlet) => string | undefined)[] = [
    ({ name }) => workloadName(appId, name),
    ({ name, shape }) => (shape?.server ? serviceName(appId, name) : undefined),
    ({ name }) => labelValue(name),
  ];
  for (const naming of namings) {
    for (const [streamlet, first] of repeats(all, naming)) {
      const message = `\`${streamlet.name}\` and \`${first.name}\` would both be \`${naming(first)}\` in Kubernetes.`;
      report
        .about({ streamlet: streamlet.name })
        .error("name-collision", message, streamlet.place, "Rename one of them.");
    }
  }
}
