// The ready-made sinks.
import { avro, json, text } from "streamwright";
import { fileEgress, httpEgress } from "streamwright/connectors";

export const PostLines = httpEgress(text());

export const FileRows = fileEgress(
  json(
    avro({
      type: "record",
      name: "Row",
      fields: [
        { name: "n", type: "int" },
        { name: "shade", type: "string" },
      ],
    }),
  ),
);
