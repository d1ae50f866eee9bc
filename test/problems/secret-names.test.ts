import { expect, test } from "vitest";
import { isSecretKey } from "../../src/blueprint/model/secrets.ts";
import { maskCredentials } from "../../src/problems/credentials.ts";

const verdicts = (key: string) => [
  isSecretKey(key),
  !maskCredentials(`${key} = hunter2`, "/app/local.conf").includes("hunter2"),
];

test.for(
  "slack.webhook-url sentry.dsn db.creds pin.passcode signingKeys api.tokens auth-header APIKey DBPassword".split(
    " ",
  ),
)("%s is kept out of both stored files and excerpts", (key) => expect(verdicts(key)).toEqual([true, true]));

test.for("secret-ref basic.auth.credentials.source max-tokens token.endpoint.uri sort-key".split(" "))(
  "%s is hidden in neither",
  (key) => expect(verdicts(key)).toEqual([false, false]),
);
