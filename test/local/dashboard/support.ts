import { tempFolder } from "../../support/files.ts";

const note = {
  type: "record",
  name: "Note",
  namespace: "demo",
  fields: [
    { name: "text", type: "string" },
    { name: "size", type: "long", default: 0 },
  ],
};

const streamlets = `
  import { inlet, outlet, param, streamlet } from "streamwright";
  import { logger } from "streamwright/connectors";
  import { Note } from "#schemas/demo";
  export const Printer = logger(Note);
  export const Ticker = streamlet({
    outlets: { out: outlet(Note, { key: "text" }) },
    async logic({ outlets, clock, signal }) {
      for (let size = 0; !signal.aborted; size++) {
        await outlets.out.send({ text: "tick", size });
        await clock.sleep(100);
      }
    },
  });
  export const Relay = streamlet({
    description: "<u>Passes</u> notes on",
    inlets: { in: inlet(Note) },
    outlets: { out: outlet(Note, { key: "text" }) },
    params: { greeting: param.string({ default: "<b>hello</b>" }), "db-password": param.string({ default: "hunter2" }) },
    logic({ inlets, outlets }) {
      inlets.in.forEach((note) => {
        if (note.text.startsWith("refuse")) throw new Error("I will not take " + note.text);
        outlets.out.emit(note);
      });
    },
  });
  export const Fragile = streamlet({
    inlets: { in: inlet(Note) },
    logic({ inlets }) {
      inlets.in.forEach((note) => note.text === "crash" && new Promise(() => setImmediate(() => process.exit(3))));
    },
  });`;

export function notesApp(name: string, blueprint: string) {
  return tempFolder({
    "package.json": JSON.stringify({ name, type: "module" }),
    "note.avsc": JSON.stringify(note),
    "src/demo/streamlets.ts": streamlets,
    "blueprint.conf": `blueprint { ${blueprint} }`,
  });
}

/** notes → relay → relayed → printer and fragile */
export const smallBlueprint = (name: string) => `
  streamlets { relay = demo.Relay, printer = demo.Printer, fragile = demo.Fragile }
  topics {
    notes { topic.name = ${name}-notes, consumers = [relay.in] }
    relayed { topic.name = ${name}-relayed, producers = [relay.out], consumers = [printer.in, fragile.in] }
  }`;

/** A source, and a tree of relays below it in which each has up to three readers. */
export function treeBlueprint(count: number) {
  const ids = Array.from({ length: count }, (_, index) => index);
  const children = (id: number) => [1, 2, 3].map((n) => 3 * id + n).filter((child) => child < count);
  const kind = (id: number) => (id === 0 ? "Ticker" : children(id).length > 0 ? "Relay" : "Printer");
  const topics = ids
    .filter((id) => children(id).length > 0)
    .map(
      (id) =>
        `notes-${id} { producers = [step-${id}.out], consumers = [${children(id).map((c) => `step-${c}.in`)}] }`,
    );
  return `streamlets { ${ids.map((id) => `step-${id} = demo.${kind(id)}`)} }, topics { ${topics} }`;
}
