import { test } from "vitest";
import { forEachRelease } from "./support/releases.ts";
import { needsEngines, templatesOf, upgradedTemplate } from "./support/templates.ts";

forEachRelease(true, (release) => {
  test.for(templatesOf(release))("its template %s works with today's package", async (template) => {
    const { typeCheck, runOwnTests } = await upgradedTemplate(release, template);
    await typeCheck();
    if (template !== needsEngines) await runOwnTests();
  });
});
