import { httpIngress } from "streamwright/connectors";
import { CallRecord } from "#schemas/callrecords";

export const CallRecordIngress = httpIngress(CallRecord, { key: "user" });
