import { readdirSync } from "node:fs";
import { join } from "node:path";
import { expect, test } from "vitest";
import { hasEngine } from "../engines/support/jobs.ts";
import { hasJavaClient } from "../support/java-client.ts";
import { useApplications } from "./support/application.ts";
import { covers } from "./support/covers.ts";
import { harnessed } from "./support/deployable.ts";
import { closers, eventsFrom, fixedWindows, numbered } from "./support/events.ts";
import { forEachRelease, today } from "./support/releases.ts";
import { needsEngines, upgradedTemplate } from "./support/templates.ts";

const application = useApplications();

forEachRelease(hasJavaClient && (await hasEngine("flink")) && (await hasEngine("spark")), (release) => {
  /** Stops the release's job with windows open, and checks that it left this file. Today's job must close them. */
  async function resume(job: string, leftBehind: RegExp) {
    const app = application(harnessed(job));
    const [before, after] = [eventsFrom(0, 107), eventsFrom(107, 93)];
    const old = await app.run(release);
    await app.send("in", before);
    await old.until(async () =>
      expect(await app.lines("out")).toEqual(expect.arrayContaining(numbered("copy", before))),
    );
    await old.stop();
    const files = readdirSync(join(app.folder, "target/local"), { recursive: true });
    expect(files).toContainEqual(expect.stringMatching(leftBehind));

    const expected = [
      ...numbered("copy", [...before, ...after, ...closers]),
      ...fixedWindows([...before, ...after], 40).map(
        ({ key, start, members }) =>
          `sum ${key} ${start} ${members.length} ${members.reduce((a, b) => a + b)}`,
      ),
    ].sort();
    const upgraded = await app.run(today);
    await app.send("in", after);
    await upgraded.until(async () =>
      expect(await app.lines("out")).toEqual(expect.arrayContaining(numbered("copy", after))),
    );
    await app.send("in", closers);
    await upgraded.until(async () => expect(await app.lines("out")).toEqual(expected));
    await upgraded.stop();
    expect(await app.lines("out")).toEqual(expected);
  }

  test(
    "Flink finds each operator's state in the release's savepoint",
    covers("The ids of Flink's operators"),
    () => resume("SumsOnFlink", /savepoint-.*\/_metadata$/),
  );

  test("Spark goes on from the release's checkpoint", covers("What a Spark checkpoint's state means"), () =>
    resume("SumsOnSpark", /sums\/aggregates\.json$/),
  );

  test(`its template ${needsEngines} passes its own tests with today's package`, async () => {
    await (await upgradedTemplate(release, needsEngines)).runOwnTests();
  });
});
