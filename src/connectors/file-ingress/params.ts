import { succeeds } from "../../common/errors.ts";
import { param } from "../../streamlet/index.ts";
import { checkAtLeast } from "../checks.ts";
import type { ValuesOf } from "../types.ts";

export const fileIngressParams = () => ({
  path: param.string({ default: "", description: "A folder, a file or a glob within the volume" }),
  format: param.string({
    default: "auto",
    pattern: /auto|json|jsonl|csv|text|avro|parquet/,
    description: "`auto` goes by each file's extension",
  }),
  "max-files": param.int({ default: 1, description: "How many files are read at a time" }),
  "newest-first": param.boolean({ default: false, description: "Whether the newest file goes first" }),
  "poll-interval": param.duration({ default: "1 second", description: "How often it looks for changes" }),
  "settle-time": param.duration({
    default: "10 seconds",
    description: "How long a file must stay unchanged before its end is believed",
  }),
  "forget-after": param.duration({
    default: "1 hour",
    description: "How long a missing file is remembered",
  }),
  encoding: param.string({
    default: "utf-8",
    description: "That of CSV and text files which are neither UTF-8 nor UTF-16, such as windows-1252",
  }),
  "time-zone": param.string({
    default: "",
    description: "That of times which name none, such as UTC or Europe/Berlin",
  }),
  "csv-delimiter": param.string({
    default: "auto",
    pattern: /auto|tab|[ !#-/:-@[-`{-~\t]/,
    description: "What parts the cells",
  }),
  "csv-decimal-mark": param.string({
    default: "auto",
    pattern: /auto|point|comma/,
    description: "How 1.234 and 1,234 are read",
  }),
  "csv-date-order": param.string({
    default: "auto",
    pattern: /auto|day-first|month-first/,
    description: "How 01/02/2024 is read",
  }),
  "csv-trim": param.boolean({
    default: true,
    description: "Whether space around unquoted text is dropped",
  }),
});

export type FileIngressParams = ReturnType<typeof fileIngressParams>;
export type Settings = ValuesOf<FileIngressParams>;

/** Refuses what a parameter's type alone cannot. */
export function checkSettings(settings: Settings): void {
  const refuse = (name: keyof Settings, wanted: string): never => {
    throw new RangeError(`The parameter \`${name}\` must be ${wanted}, but is \`${settings[name]}\`.`);
  };
  if (/^\/|(?:^|\/)\.\.(?:\/|$)/.test(settings.path))
    refuse(
      "path",
      "a path within the volume `input`, such as `in/*.csv` (`volume-mounts.input` says where that is)",
    );
  checkAtLeast(settings, { "max-files": 1, "poll-interval": 1 });
  if (!succeeds(() => new TextDecoder(settings.encoding)))
    refuse("encoding", "the name of an encoding, such as `windows-1252` or `shift_jis`");
  if (!succeeds(() => new Intl.DateTimeFormat("en", { timeZone: settings["time-zone"] || "UTC" })))
    refuse("time-zone", "`UTC` or a zone such as `Europe/Berlin`");
}
