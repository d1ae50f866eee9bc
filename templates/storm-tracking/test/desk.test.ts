import { testStreamlet } from "streamwright/testkit";
import { expect, test } from "vitest";
import { AlertDesk } from "../src/main/typescript/storms/desk.ts";

test("the desk takes two alerts a second, and says when to come back", async () => {
  await using desk = await testStreamlet(AlertDesk);
  const post = () => fetch(desk.url, { method: "POST", body: "{}" });

  const answers = [await post(), await post(), await post()];
  await desk.clock.advance("1 second");
  answers.push(await post());

  expect(answers.map(({ status }) => status)).toEqual([202, 202, 429, 202]);
  expect(answers[2].headers.get("retry-after")).toBe("1");
});
