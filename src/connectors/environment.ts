/** A setting with each `${env:NAME}` filled in, as in a Kafka property, so that a secret can stay in its cluster. */
export function withEnvironment(text: string, subject: string): string {
  return text.replace(/\$\{env:([^}]*)\}/g, (_, name: string) => {
    const value = Object.hasOwn(process.env, name) ? process.env[name] : undefined;
    if (value) return value;
    throw new Error(`${subject} needs the environment variable \`${name}\`, which is empty or not set.`);
  });
}
