import { own } from "../common/collections.ts";

/** A setting with each `${env:NAME}` filled in, as in a Kafka property, so that a secret can stay in its cluster. */
export function withEnvironment(text: string, subject: string): string {
  return text.replace(/\$\{env:([^}]*)\}/g, (_, name: string) => {
    const value = own(process.env, name);
    if (value) return value;
    throw new Error(`${subject} needs the environment variable \`${name}\`, which is empty or not set.`);
  });
}
