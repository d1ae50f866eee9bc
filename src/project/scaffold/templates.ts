import { readdirSync, readFileSync } from "node:fs";
import { installationPath } from "../installation.ts";

interface Template {
  readonly name: string;
  readonly description: string;
}

export function listTemplates(): Template[] {
  return readdirSync(installationPath("templates"), { withFileTypes: true })
    .filter((entry) => entry.isDirectory())
    .map(({ name }) => {
      const packageFile = readFileSync(installationPath("templates", name, "package.json"), "utf8");
      return { name, description: (JSON.parse(packageFile) as Pick<Template, "description">).description };
    });
}
