// The entry point of a process that imports its arguments in turn, only to see that each import comes to an end.
import { pathToFileURL } from "node:url";

const { exit } = process;
// Listening keeps the process alive while a module waits for what never comes.
process.on("disconnect", () => exit());
// Failures are found, and explained, by the import that follows this one.
process.on("uncaughtException", () => {});
process.exit = () => {
  throw new Error("process.exit was called");
};
for (const module of process.argv.slice(2)) {
  await import(pathToFileURL(module).href).catch(() => {});
  process.send?.({ imported: module });
}
