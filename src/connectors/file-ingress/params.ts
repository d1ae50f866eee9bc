import { param } from "../../streamlet/index.ts";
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
