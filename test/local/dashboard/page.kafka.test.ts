import { describe, expect, test } from "vitest";
import { hasChromium, screenshot, useBrowser } from "../../support/browser.ts";
import { streamwright } from "../../support/cli.ts";
import { heldApp } from "../../support/held-app.ts";
import { hasKafka, uniqueName, useKafka } from "../../support/kafka.ts";
import { eventually, runLocal } from "../../support/local-run.ts";
import { edit } from "../watch/support.ts";
import { notesApp, smallBlueprint } from "./support.ts";

describe.skipIf(!hasKafka || !hasChromium)("in Chromium, on a real broker", () => {
  const kafka = useKafka();
  const open = useBrowser();

  test("a record goes from the form through the application, and its troubles show where they are", async () => {
    const name = uniqueName("notes");
    const folder = notesApp(name, smallBlueprint(name));
    const run = await runLocal(folder, ["--kafka", kafka.address, "--watch"]);
    const page = await open(run.ready.dashboard, { colorScheme: "dark" });
    const part = (kind, title) => page.locator(`.part[href="#${kind}/${title}"]`);
    const textOf = (region) => page.getByRole("region", { name: region }).innerText();
    const send = async (json) => {
      await part("topic", "notes").click();
      await page.getByRole("textbox").fill(json);
      await page.getByRole("button", { name: "Send" }).click();
      await eventually(() => page.getByRole("status").innerText()).not.toMatch(/^$|Sending/);
      return page.getByRole("status").innerText();
    };

    expect(await send('{ "text": "fine" } { "text": 5 }')).toMatch(/`text`.*Nothing was sent\./);
    expect(await textOf("Schema")).toContain("Note {\n  text: string\n  size: long = 0");
    const markup = "<img src=x onerror=alert(1)></code><script>alert(2)</script>";
    expect(await send(`{ "text": "${markup}", "size": 9007199254740993 }`)).toBe("Sent 1 record.");
    await eventually(() => textOf("Latest records")).toContain(
      `{"text":"${markup}","size":9007199254740993}`,
    );
    expect(await textOf("Latest records")).toContain("no key");
    expect(await page.locator(".records li").count()).toBe(1);
    await part("topic", "relayed").click();
    await eventually(() => textOf("Latest records")).toContain(`key ${markup}`);
    await part("streamlet", "printer").click();
    await eventually(() => textOf("Log")).toContain(markup);

    await send(`{ "text": "refuse ${markup}" }`);
    await part("streamlet", "relay").click();
    await eventually(() => textOf("Dead letters")).toContain(
      `I will not take refuse ${markup}\n{"text":"refuse <img`,
    );
    await eventually(() => part("streamlet", "relay").innerText()).toContain("4 errors");
    expect(await textOf("Parameters")).toMatch(/db-password\s+"\*{8}"\s+greeting\s+"<b>hello<\/b>"/);
    expect(await textOf("Log")).toMatch(/streamlets\.ts:\d+/);
    expect(await page.locator("img, main script, aside i, aside u, aside b").count()).toBe(0);

    // It crashes at each start, so it has no metrics: its lag is its group's.
    await send('[{ "text": "crash" }, { "text": "crash" }]');
    await eventually(() => part("streamlet", "fragile").innerText()).toMatch(
      /lag [2-9][\s\S]*crashed · \d+ restart/,
    );
    await part("streamlet", "relay").click();
    edit(folder, "blueprint.conf", "printer.in", "printer.inn");
    await eventually(() => page.getByRole("alert").innerText()).toContain("`printer` has no inlet `inn`");
    await screenshot(page, "troubles");

    await streamwright(["dead-letters", "--discard"], { cwd: folder });
    await eventually(() => textOf("Dead letters")).toContain("None.");

    edit(folder, "blueprint.conf", "printer.inn, fragile.in", "printer.in");
    edit(folder, "blueprint.conf", ", fragile = demo.Fragile", "");
    await eventually(() => part("streamlet", "fragile").count()).toBe(0);
    expect(await page.getByRole("alert").count()).toBe(0);
    expect(await page.getByRole("heading", { level: 2 }).innerText()).toBe("relay");

    await run.interrupt();
    await eventually(() => page.getByRole("alert").innerText()).toContain("run-local does not answer.");
  });

  test("a window shows its watermark, its drops, and the streamlet that holds it back while that is down", async () => {
    const app = heldApp(uniqueName("held"));
    const run = await runLocal(app.folder, ["--kafka", kafka.address]);
    const page = await open(run.ready.dashboard);
    const eventTime = page.getByRole("region", { name: "Event time" });
    const alarm = () => page.locator('.part[href="#streamlet/counter"] .alarm').innerText();

    await app.send("2025-01-01T12:00:00Z");
    await eventually(() => eventTime.innerText()).toMatch(/counter “counts”\s+2025-01-01 12:/);
    await app.send("2025-01-01T11:00:00Z");
    await eventually(alarm).toBe("1 dropped");

    await app.breakRelay("2025-01-01T13:00:00Z");
    await eventually(() => eventTime.innerText()).toMatch(/held back for \d+ s by relay, which is down/);
    await eventually(alarm).toBe("held back · 1 dropped");
    await screenshot(page, "held-back");
    await eventTime.getByRole("link", { name: "relay" }).click();
    await eventually(() => page.getByRole("img", { name: /^Lag/ }).getAttribute("aria-label")).toMatch(
      /highest [1-9]/,
    );

    app.fixRelay();
    await page.getByRole("navigation").getByRole("link", { name: "streamlet counter" }).click();
    await eventually(() => eventTime.innerText()).toMatch(/“counts”\s+2025-01-01 13:/);
    await eventually(alarm).toBe("1 dropped");
    await screenshot(page, "released");
  });
});
