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
