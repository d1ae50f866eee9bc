import { once } from "node:events";
import { createServer, get } from "node:http";
import { describe, expect, onTestFinished, test } from "vitest";
import { hasChromium, screenshot, useBrowser } from "../../support/browser.ts";
import { eventually, runLocal } from "../../support/local-run.ts";
import { notesApp, smallBlueprint, treeBlueprint } from "./support.ts";

const inMemory = (blueprint: string) => runLocal(notesApp("notes", blueprint), ["--kafka", "memory"]);

/** WCAG's ratio for the text on the page that stands out least from its background. */
function leastContrast() {
  const luminance = (colour) => {
    const [r, g, b] = colour
      .match(/[\d.]+/g)
      .map((c) => (c / 255 <= 0.04045 ? c / 255 / 12.92 : ((c / 255 + 0.055) / 1.055) ** 2.4));
    return 0.2126 * r + 0.7152 * g + 0.0722 * b + 0.05;
  };
  const ground = (node) => {
    const { backgroundColor } = getComputedStyle(node);
    return backgroundColor === "rgba(0, 0, 0, 0)" ? ground(node.parentElement) : backgroundColor;
  };
  const ratios = [...document.querySelectorAll("body *")]
    .filter((node) => [...node.childNodes].some(({ nodeType, data }) => nodeType === 3 && data.trim()))
    .map((node) => luminance(getComputedStyle(node).color) / luminance(ground(node)));
  return {
    ratio: Math.min(...ratios.map((r) => Math.max(r, 1 / r))),
    page: luminance(ground(document.body)),
  };
}

describe.skipIf(!hasChromium)("in Chromium", () => {
  const open = useBrowser();

  test("thirty streamlets are drawn apart, legibly in light and dark, each with its rate", async () => {
    const run = await inMemory(treeBlueprint(30));
    for (const colorScheme of ["light", "dark"]) {
      const page = await open(run.ready.dashboard, { colorScheme });
      const rates = () => page.locator(".part .numbers").allInnerTexts();
      await eventually(async () => (await rates()).filter((text) => /[1-9][\d.]*\/s/.test(text)).length).toBe(
        40,
      );
      expect(await page.locator(".overview tbody tr").count()).toBe(30);
      await screenshot(page, `thirty-${colorScheme}`);

      const boxes = await page.locator(".part").evaluateAll((parts) =>
        parts.map((part) => ({
          ...part.getBoundingClientRect().toJSON(),
          holdsItsText: part.querySelector(".middle").scrollWidth <= part.clientWidth + 1,
        })),
      );
      const overlap = (a, b) =>
        a !== b && a.left < b.right && b.left < a.right && a.top < b.bottom && b.top < a.bottom;
      expect(boxes.filter((box) => !box.holdsItsText || boxes.some((other) => overlap(box, other)))).toEqual(
        [],
      );

      await page.getByRole("button", { name: "Fit" }).click();
      expect(await page.locator("#graph").evaluate((frame) => frame.scrollWidth - frame.clientWidth)).toBe(0);
      await page.getByRole("navigation").getByRole("link", { name: "topic notes-1" }).click();
      await page.locator(".records li").first().waitFor();
      const contrast = await page.evaluate(leastContrast);
      expect(contrast.ratio).toBeGreaterThan(4.5);
      expect(contrast.page > 0.5).toBe(colorScheme === "light");
    }
  });

  test("charts go on while no page is open, and say in words what they draw", async () => {
    const run = await inMemory(treeBlueprint(5));
    const address = `${run.ready.dashboard}#streamlet/step-1`;
    const first = await open(address);
    await first.getByRole("img", { name: /^Lag/ }).waitFor();
    await first.close();
    const trend = async () =>
      (await fetch(`${run.ready.dashboard}api/trend?kind=streamlet&name=step-1`)).json();
    const known = async () => (await trend()).filter(({ rateIn }) => rateIn > 0).length;
    const before = await known();
    await eventually(known).toBeGreaterThan(before + 3);

    const page = await open(address);
    const rates = page.getByRole("img", { name: /^Records a second/ });
    expect(await rates.getAttribute("aria-label")).toMatch(
      /over \d minutes?: in from [\d.]+ to .* highest [1-9].*; out from/,
    );
    const places = [...(await rates.locator(".rateIn").getAttribute("d")).matchAll(/[ML]([^,]+),([-\d.]+)/g)];
    expect(places.length).toBeGreaterThan(before + 3);
    expect(places.flatMap(([, x, y]) => [x, y]).filter((share) => !(share >= 0 && share <= 100))).toEqual([]);

    // A source has no lag.
    await page.getByRole("navigation").getByRole("link", { name: "streamlet step-0" }).click();
    await eventually(() => page.locator("figcaption").allTextContents()).toEqual(["Records a secondout"]);
  });

  test("event time is legible in light and dark, and its links keep the focus while its figures change", async () => {
    const run = await inMemory(treeBlueprint(5));
    for (const colorScheme of ["light", "dark"]) {
      const page = await open(run.ready.dashboard, { colorScheme });
      let seconds = 0;
      await page.route("**/api/live*", async (route) => {
        const json = await (await route.fetch()).json();
        const hold = {
          by: "step-0",
          part: { kind: "streamlet", name: "step-0" },
          why: "which is down",
          seconds: ++seconds,
        };
        const watermark = "2025-01-01T12:00:00.000Z";
        json.streamlets["step-1"].eventTime = [
          { state: "<b>sums</b>", watermark, lateDropped: 0, holds: [hold] },
        ];
        json.streamlets["step-2"].eventTime = [
          { state: "pairs", watermark: null, lateDropped: 12, holds: [] },
        ];
        await route.fulfill({ json });
      });
      const region = page.getByRole("region", { name: "Event time" });
      await region.getByRole("link", { name: "step-0" }).focus();
      const focusedAt = await region.getByRole("listitem").innerText();
      expect(focusedAt).toMatch(
        /^Time in step-1 “<b>sums<\/b>” has been held back for \d+ s by step-0, which is down\.$/,
      );
      await eventually(() => region.getByRole("listitem").innerText()).not.toBe(focusedAt);
      expect(await page.evaluate(() => document.activeElement.hash)).toBe("#streamlet/step-0");
      expect(await region.innerText()).toMatch(
        /2025-01-01 12:00:00\s+\d+ d behind the clock\s+0\s+step-2 “pairs”\s+–\s+12/,
      );
      expect(await page.locator(".part .alarm:not(:empty)").allInnerTexts()).toEqual([
        "held back",
        "12 dropped",
      ]);
      expect((await page.evaluate(leastContrast)).ratio).toBeGreaterThan(4.5);
      await screenshot(page, `event-time-${colorScheme}`);
      await page.unrouteAll({ behavior: "ignoreErrors" });
      await region.waitFor({ state: "hidden" });
    }
  });

  test("the keyboard alone reaches each part, sends a record and comes back", async () => {
    const run = await inMemory(smallBlueprint("keys"));
    const page = await open(run.ready.dashboard);
    await page.locator(".part").first().waitFor();
    const focused = () => page.evaluate(() => document.activeElement.hash ?? document.activeElement.tagName);
    const tabTo = async (goal) => {
      for (let presses = 0; presses < 10 && (await focused()) !== goal; presses++)
        await page.keyboard.press("Tab");
      expect(await focused()).toBe(goal);
    };
    await tabTo("#topic/notes");
    const visited = [];
    for (const key of ["Down", "Down", "Down", "Left", "Right", "Up", "Up", "Up"]) {
      await page.keyboard.press(`Arrow${key}`);
      visited.push(await focused());
    }
    expect(new Set(visited).size).toBe(5);

    await page.keyboard.press("Enter");
    await eventually(focused).toBe("H2");
    await tabTo("TEXTAREA");
    await page.keyboard.press("Control+Enter");
    await eventually(() => run.logs("printer")).toEqual(['{"text":"text","size":1}']);
    await page.keyboard.press("Escape");
    await eventually(focused).toBe("#topic/notes");
    expect(await page.getByRole("heading", { level: 2 }).innerText()).toBe("Overview");
  });

  test("another site can neither read nor send, even if it knows the address", async () => {
    const run = await inMemory(smallBlueprint("guard"));
    const { dashboard } = run.ready;
    const other = createServer((_, response) =>
      response.setHeader("content-type", "text/html").end("<body>"),
    );
    await once(other.listen(0, "127.0.0.1"), "listening");
    onTestFinished(() => other.close().closeAllConnections());

    // One is another site; the other only another port, as a streamlet's own server is.
    for (const host of ["localhost", "127.0.0.1"]) {
      const page = await open(`http://${host}:${other.address().port}/`, { strict: false });
      const outcomes = await page.evaluate(async (base) => {
        const records = `${base}api/records?name=notes`;
        const body = '{"text":"forged"}';
        const loading = (tag, src) =>
          new Promise((done) => {
            const node = Object.assign(document.createElement(tag), { src, name: tag });
            Object.assign(node, { onload: () => done("loaded"), onerror: () => done("refused") });
            document.body.append(node);
          });
        const outcome = (asking) => asking.then(() => "read").catch(() => "refused");
        await outcome(fetch(records, { method: "POST", body, mode: "no-cors" }));
        await outcome(
          fetch(records, { method: "POST", body, mode: "no-cors", referrerPolicy: "no-referrer" }),
        );
        await loading("iframe", base);
        return [
          await outcome(fetch(`${base}api/app`)),
          await outcome(fetch(records, { method: "POST", body })),
          await loading("script", `${base}page.js`),
        ];
      }, dashboard);
      expect(outcomes).toEqual(["refused", "refused", "refused"]);
      expect(await page.frames()[1].locator("#graph").count()).toBe(0);

      const posted = page.waitForResponse((response) => response.request().method() === "POST");
      await page.evaluate((action) => {
        const form = Object.assign(document.createElement("form"), {
          action,
          method: "post",
          enctype: "text/plain",
        });
        form.append(Object.assign(document.createElement("input"), { name: '{"text":"forged', value: '"}' }));
        document.body.appendChild(form).submit();
      }, `${dashboard}api/records?name=notes`);
      expect((await posted).status()).toBe(403);
    }

    const statusOf = async (url, headers = {}) =>
      (await once(get(url, { headers }), "response"))[0].resume().statusCode;
    const { origin, pathname } = new URL(dashboard);
    expect(await statusOf(`${dashboard}api/app`, { host: "rebound.example" })).toBe(403);
    expect(await statusOf(`${origin}/api/app`)).toBe(403);
    expect(await statusOf(`${origin}/${"x".repeat(pathname.length - 2)}/api/app`)).toBe(403);
    expect(await statusOf(`${dashboard}api/app`)).toBe(200);
    expect(await (await fetch(`${dashboard}api/records?name=notes`)).json()).toEqual([]);
  });
});
