import { execFileSync } from "node:child_process";
import { mkdirSync } from "node:fs";
import { join } from "node:path";
import { type Browser, chromium } from "playwright-core";
import { afterAll, beforeAll, expect, onTestFinished } from "vitest";
import { repository } from "./files.ts";
import { available, onPath } from "./toolchain.ts";

export const hasChromium = available("Chromium", onPath("chromium"));

/** One Chromium for a suite. Each page that it opens must end with no script error and no request to another origin. */
export function useBrowser() {
  let browser: Browser;
  beforeAll(async () => {
    const executablePath = execFileSync("sh", ["-c", "command -v chromium"], { encoding: "utf8" }).trim();
    browser = await chromium.launch({ executablePath, args: ["--disable-quic"] });
  });
  afterAll(() => browser?.close());
  return async function open(url: string, { colorScheme = "light", strict = true } = {}) {
    const page = await browser.newPage({ viewport: { width: 1280, height: 860 }, colorScheme });
    const faults: string[] = [];
    page.on("pageerror", (error) => faults.push(error.message));
    page.on("dialog", (dialog) => faults.push(`dialog: ${dialog.message()}`));
    page.on("console", (line) => /Content Security|Trusted/.test(line.text()) && faults.push(line.text()));
    page.on(
      "request",
      (request) => request.url().startsWith(new URL(url).origin) || faults.push(request.url()),
    );
    onTestFinished(async () => {
      await page.close();
      if (strict) expect(faults).toEqual([]);
    });
    await page.goto(url);
    return page;
  };
}

/** For people to look at, in target/screenshots/. */
export async function screenshot(page, name: string) {
  const folder = join(repository, "target/screenshots");
  mkdirSync(folder, { recursive: true });
  await page.screenshot({ path: join(folder, `${name}.png`) });
}
