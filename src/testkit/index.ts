export type { LogEntry } from "../streamlet/context.ts";
export type { Harness, TestClock } from "./harness.ts";
export type { InletTap, OutletTap } from "./taps.ts";
export { type AppTest, type AppTestOptions, testApp } from "./test-app.ts";
export { type StreamletTest, type StreamletTestOptions, testStreamlet } from "./test-streamlet.ts";
