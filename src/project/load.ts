import type { Settings } from "../blueprint/config/configuration.ts";
import type { App } from "../blueprint/model/app.ts";
import { verify } from "../blueprint/verify.ts";
import { classReferences, hasUnresolvedWiring } from "../blueprint/wiring/blueprint.ts";
import type { Replacements } from "../blueprint/wiring/replacements.ts";
import type { ParseOptions } from "../hocon/parse.ts";
import type { ProblemCode } from "../problems/codes.ts";
import { hasErrors, isProblemError, type Place, type Problem } from "../problems/problem.ts";
import { type Importer, loadStreamlets, type StreamletCode } from "./classes/streamlets.ts";
import { loadConfigs, loadFile } from "./config/config.ts";
import { findBlueprint, findLocalConfig, openProject } from "./files/layout.ts";
import { readPackageFile } from "./files/package-file.ts";
import { generateTypes } from "./generated.ts";

export interface LoadOptions extends Pick<Settings, "purpose" | "kafka"> {
  /** Configuration files; later ones win. */
  readonly conf?: readonly string[];
  /** `key=value` settings, which win over the files. */
  readonly args?: readonly string[];
  /** Whether to read `local.conf`. By default, when the purpose is `check` or `local`. */
  readonly localConfig?: boolean;
  /** For the blueprint and all configuration. */
  readonly parsing?: ParseOptions;
  readonly importer?: Importer;
  readonly replacements?: Replacements;
}

export interface LoadedApp {
  /** Present exactly when no problem is an error. */
  readonly app?: App;
  /** Despite errors, as much as could be made of it, if all its configuration could be read. */
  readonly draft?: App;
  readonly problems: Problem[];
  /** By streamlet name. */
  readonly code: ReadonlyMap<string, StreamletCode>;
}

/** Finds what `blueprint/` cannot, in an application or its draft. */
type FurtherCheck = (app: App, placeOf: (className: string) => Place | undefined) => Promise<Problem[]>;

const missingSettings = new Set<ProblemCode>([
  "missing-parameter",
  "missing-bootstrap-servers",
  "missing-key",
  "unknown-cluster",
]);

/**
 * Finds, compiles and verifies the application in a folder. Each stage goes on with whatever the earlier ones
 * could give it, so one call reports all that it can. Each call runs the application's modules afresh.
 */
export async function loadProject(
  folder: string,
  options: LoadOptions,
  check: FurtherCheck,
): Promise<LoadedApp> {
  const { purpose, conf = [], args = [], kafka, parsing, importer, replacements } = options;
  const { localConfig = purpose === "check" || purpose === "local" } = options;
  const problems: Problem[] = [];
  const code = new Map<string, StreamletCode>();
  const noted = <T extends { readonly problems: readonly Problem[] }>(stage: T): T => {
    for (const problem of stage.problems) problems.push(problem);
    return stage;
  };

  try {
    const project = openProject(folder);
    const packageFile = noted(readPackageFile(project.root));
    const { file } = noted(findBlueprint(project, packageFile.blueprint));
    // Without a blueprint this may be any folder at all, so nothing is written to it.
    if (file === undefined) return { problems, code };

    const schemas = noted({ problems: await generateTypes(project) });
    const { value: blueprint, problems: inBlueprint } = noted(loadFile(file, parsing));
    const localFile = localConfig ? noted(findLocalConfig(project, file)).file : undefined;
    const local = localFile === undefined ? undefined : noted(loadFile(localFile, parsing));
    const given = noted(loadConfigs(conf, args, parsing));
    if (!blueprint || hasUnresolvedWiring(blueprint)) return { problems, code };

    const references = classReferences(blueprint);
    const { classes, problems: inCode } = await loadStreamlets(
      project,
      references,
      hasErrors(schemas.problems),
      importer,
    );
    // The compiler reads package.json too, and would only repeat what is wrong with it.
    noted({
      problems: inCode.filter((problem) => !packageFile.problems.some(({ file }) => file === problem.file)),
    });
    for (const { streamlet, className } of references) {
      const found = classes.get(className);
      if (found) code.set(streamlet, found.code);
    }
    const { id, version } = packageFile;
    const settings = { purpose, localConfig: local?.value, configs: given.configs, kafka };
    const verified = verify({ id, version, blueprint, classes, replacements, ...settings });
    // What seems to be missing may be in the configuration that could not be read.
    const isPartial = hasErrors([...inBlueprint, ...(local?.problems ?? []), ...given.problems]);
    noted({
      problems: verified.problems.filter((problem) => !(isPartial && missingSettings.has(problem.code))),
    });
    const checked = verified.app ?? verified.draft;
    if (checked) noted({ problems: await check(checked, (name) => classes.get(name)?.place) });
    if (!hasErrors(problems)) return { app: verified.app, problems, code };
    return { draft: isPartial ? undefined : checked, problems, code };
  } catch (thrown) {
    if (!isProblemError(thrown)) throw thrown;
    return { problems: [...problems, ...thrown.problems], code };
  }
}
