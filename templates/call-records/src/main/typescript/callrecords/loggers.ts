import { logger } from "streamwright/connectors";
import { AggregatedCallStats, CallRecord, InvalidRecord } from "#schemas/callrecords";

export const CallStatsLogger = logger(AggregatedCallStats);
export const InvalidRecordLogger = logger(InvalidRecord);
export const LateRecordLogger = logger(CallRecord);
