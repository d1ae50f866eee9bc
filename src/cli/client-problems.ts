// Tries properties on the Kafka client's own rules, leaving out all that only a pod can know: the contents of its
// key stores and of its environment.
import { type Client, clientsOf } from "../blueprint/kafka/clients.ts";
import type { App } from "../blueprint/model/app.ts";
import { createReport, type Report } from "../blueprint/reading/report.ts";
import { groupBy } from "../common/collections.ts";
import { isProblemError, type Problem } from "../problems/problem.ts";

const security = /^(?:ssl|sasl|security|config\.providers)\b/;
const storeContents = /^ssl\.(?:key|trust)store\.(?:location|key|certificates|certificate\.chain)$/;
const placeholder = /\$\{env:[^}]*\}/g;

/** A JAAS option with its value. A placeholder there says nothing about whether the entry is well-formed. */
const loginOption = /=\s*(?:"(?:[^"\\]|\\.)*"|'(?:[^'\\]|\\.)*'|[^\s;]+)/g;

/**
 * What the Kafka client would refuse when a pod starts. Unless the configuration `isComplete`, a property that is
 * only missing is a warning: a blueprint often leaves the login to a `--conf` file.
 */
export async function clientProblems(app: App | undefined, isComplete: boolean): Promise<Problem[]> {
  const report = createReport();
  // All the topics of a cluster tend to have its properties and no others.
  for (const alike of groupBy(app ? clientsOf(app) : [], (client) =>
    JSON.stringify([client.properties, [...client.places]]),
  ).values()) {
    const [client] = alike;
    const isShared = alike.some(({ topic }) => topic !== client.topic);
    await rehearse(client, isComplete, report.about({ topic: isShared ? undefined : client.topic }));
  }
  return report.problems();
}

/** The client stops at its first objection, so what it objects to is taken away until it has none. */
async function rehearse({ properties, places }: Client, isComplete: boolean, report: Report): Promise<void> {
  const { clientSettings } = await import("../log/kafka/properties/client-settings.ts");
  const namedIn = (message: string): string[] =>
    message.match(/(?<=`)[^`\s]+(?=`)/g)?.filter((name) => places.has(name)) ?? [];
  const isUnknowable = (name: string): boolean => dependsOnEnvironment(name, properties[name] ?? "");

  for (let names = Object.keys(properties); names.length > 0; ) {
    const standIns = names.map((name) => [name, standIn(name, properties[name] as string)]);
    try {
      const { warnings } = await clientSettings(
        { ...Object.fromEntries(standIns), "bootstrap.servers": "kafka:9092" },
        "",
      );
      for (const message of warnings) {
        const [name = ""] = namedIn(message);
        if (!security.test(name)) continue;
        report.warning("ignored-key", message, places.get(name), "Set `security.protocol`, or remove this.");
      }
      return;
    } catch (thrown) {
      if (!isProblemError(thrown)) throw thrown;
      const [{ code, message, hint = "" }] = thrown.problems as [Problem];
      const [culprit, ...others] = namedIn(message);
      // Only a login has properties that must be there, and it is the protocol that asks for one.
      const name = culprit ?? "security.protocol";
      if (code === "kafka-property-unsupported" || ![name, ...others].some(isUnknowable)) {
        report[culprit || isComplete ? "error" : "warning"](code, message, places.get(name), hint);
      }
      const rest = names.filter((each) => (security.test(name) ? !security.test(each) : each !== name));
      if (rest.length === names.length) return;
      names = rest;
    }
  }
}

function standIn(name: string, value: string): string {
  return storeContents.test(name) ? "" : value.replace(placeholder, "x");
}

function dependsOnEnvironment(name: string, value: string): boolean {
  return (name === "sasl.jaas.config" ? value.replace(loginOption, "") : value).includes("${env:");
}
