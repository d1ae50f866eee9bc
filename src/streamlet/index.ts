export { avroBlockDecoder, codecOf } from "../schema/codec.ts";
export { avro, bytes, json, text } from "../schema/define.ts";
export type { DataField, DataType } from "../schema/describe/data-type.ts";
export { typeOf } from "../schema/describe/type-of.ts";
export { isJsonRecordsError, readJsonRecords } from "../schema/json/read-records.ts";
export type {
  JsonPosition,
  JsonRecord,
  JsonRecordsError,
  JsonRecordsOptions,
} from "../schema/json/record.ts";
export {
  type PartialRecord,
  type RandomRecordOptions,
  randomRecordsOf,
} from "../schema/random/random-records.ts";
export type { RecordError } from "../schema/record-error.ts";
export { isRecordError } from "../schema/record-error.ts";
export type {
  BlockDecoder,
  BlockRecord,
  Codec,
  Json,
  Schema,
  Service,
  ServiceMethod,
  Writable,
} from "../schema/schema.ts";
export type { Clock, Context, Logger } from "./context.ts";
export { isOutage } from "./outage.ts";
export { type Param, type ParamOptions, param, type StringParamOptions } from "./params.ts";
export type { Partition, PartitionWriter, Positioned, RecordPosition } from "./partitions.ts";
export { type Inlet, type InletOptions, inlet, type Outlet, outlet, type PortOptions } from "./ports.ts";
export type { ServerOption } from "./server.ts";
export { type KeyedState, keyedState, type State } from "./state.ts";
export type { Emitter, SendOptions, Stream } from "./stream.ts";
export { type Streamlet, streamlet } from "./streamlet.ts";
export type { Transaction, Turn } from "./turn.ts";
export type { Duration, Size } from "./units.ts";
export { type Verdict, withVerdict } from "./verdict.ts";
export { type Volume, volume } from "./volume.ts";
export {
  type Aggregation,
  type FixedWindows,
  type Joined,
  type JoinOptions,
  type SessionAggregation,
  type SessionOptions,
  type SessionWindows,
  sessions,
  sliding,
  tumbling,
  type WindowOptions,
  type WindowResult,
} from "./windows.ts";
