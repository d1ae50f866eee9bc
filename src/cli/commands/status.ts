import type { CommandUnknownOpts } from "commander";
import { roughDuration } from "../../common/text.ts";
import type { AppStatus, StreamletStatus } from "../../kube/operate/status.ts";
import { explainHold } from "../../runtime/process/event-time-reading.ts";
import { appCommand } from "../cluster/options.ts";
import { table } from "../output.ts";

export function statusCommand(): CommandUnknownOpts {
  return appCommand("status", "status sensor-data")
    .description(
      "show a deployed application's pods, rates, lag and event time, and why any pod is not ready",
    )
    .action(async (appId, _options, command) => {
      const { openSession } = await import("../cluster/session.ts");
      const { appStatus } = await import("../../kube/operate/status.ts");
      const session = openSession(command, appId);
      const status = await appStatus(session);
      session.finish(status, tablesOf(status).map(table).filter(Boolean).join("\n\n"));
    });
}

function tablesOf({ name, namespace, version, created, status, streamlets }: AppStatus): string[][][] {
  return [
    [
      ["Name:", name],
      ["Namespace:", namespace],
      ["Version:", version],
      ["Created:", created],
      ["Status:", status],
    ],
    [["STREAMLET", "POD", "READY", "STATUS", "RESTARTS"], ...streamlets.flatMap(podRows)],
    jobRows(streamlets),
    trafficRows(streamlets),
    eventTimeRows(streamlets),
    streamlets.flatMap(holdLines).map((line) => [line]),
    streamlets
      .flatMap((streamlet) => [streamlet, ...streamlet.pods])
      .flatMap(({ name, reason }) => (reason === undefined ? [] : [[`${name}: ${reason}`]])),
  ];
}

function jobRows(streamlets: readonly StreamletStatus[]): string[][] {
  const rows = streamlets.flatMap(({ name, replicas, job }) =>
    job
      ? [[name, `${job.kind}/${job.name}`, job.state ?? "-", String(replicas), job.checkpoints ?? "-"]]
      : [],
  );
  return rows.length === 0 ? [] : [["STREAMLET", "JOB", "STATE", "REPLICAS", "CHECKPOINTS"], ...rows];
}

function trafficRows(streamlets: readonly StreamletStatus[]): string[][] {
  if (streamlets.every(({ traffic }) => traffic === undefined)) return [];
  const rows = streamlets.map(({ name, traffic }) => [
    name,
    ...[traffic?.rateIn, traffic?.rateOut, traffic?.lag, traffic?.errors].map((figure) =>
      String(figure ?? "-"),
    ),
  ]);
  return [["STREAMLET", "IN/S", "OUT/S", "LAG", "ERRORS"], ...rows];
}

function eventTimeRows(streamlets: readonly StreamletStatus[]): string[][] {
  const rows = streamlets.flatMap(({ name, eventTime = [] }) =>
    eventTime.map(({ state, watermark, lateDropped }) => [
      name,
      state,
      watermark ?? "-",
      String(lateDropped),
    ]),
  );
  return rows.length === 0 ? [] : [["STREAMLET", "WINDOW/JOIN", "WATERMARK", "LATE DROPPED"], ...rows];
}

function holdLines({ name, eventTime = [] }: StreamletStatus): string[] {
  return eventTime.flatMap(({ state, holds }) =>
    holds.map((hold) => {
      const lasted = roughDuration(hold.seconds);
      return `${name}: time in \`${state}\` has been held back for ${lasted} by \`${hold.by}\`, ${explainHold(hold)}`;
    }),
  );
}

function podRows({ name, replicas, pods }: StreamletStatus): string[][] {
  if (pods.length === 0) return [[name, "-", "0/0", replicas === 0 ? "Stopped" : "Missing", "0"]];
  return pods.map((pod) => [
    name,
    pod.name,
    `${pod.readyContainers}/${pod.containers}`,
    pod.status,
    String(pod.restarts),
  ]);
}
