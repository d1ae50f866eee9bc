import type { CommandUnknownOpts } from "commander";
import { Cluster } from "../../kube/cluster/cluster.ts";
import type { Session } from "../../kube/cluster/session.ts";
import { progress } from "../output.ts";
import type { ClusterOptions } from "./options.ts";
import { createReport, type Report } from "./report.ts";

export type CommandSession = Session & Report;

export function openCluster(command: CommandUnknownOpts): Cluster {
  const { kubeConfig, kubeconfig, context, logLevel = "" } = command.opts() as ClusterOptions;
  const trace = /^(?:debug|trace)$/i.test(logLevel) ? progress : undefined;
  return new Cluster({ kubeConfig: kubeConfig ?? kubeconfig, context }, trace);
}

export function openSession(
  command: CommandUnknownOpts,
  appId: string,
  report = createReport(command),
): CommandSession {
  const { namespace = appId } = command.opts() as ClusterOptions;
  return { ...report, cluster: openCluster(command), appId, namespace };
}
