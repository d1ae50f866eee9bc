import type { HoconObject } from "../../hocon/value.ts";
import type { TopicLayer } from "../kafka/topic-layer.ts";
import { engineNames } from "../model/engines.ts";
import type { Setting } from "../reading/setting.ts";
import type { Streamlets } from "../wiring/blueprint.ts";

export interface Settings {
  /**
   * `check` and `local` need every required parameter, and `build` does not. `deploy` needs them and an address
   * for every topic, and refuses what makes sense only on the developer's machine.
   */
  readonly purpose: "check" | "local" | "build" | "deploy";
  /** `local.conf`: the lowest layer. */
  readonly localConfig?: HoconObject;
  /** The `--conf` files and then the arguments, lowest first. */
  readonly configs?: readonly HoconObject[];
  /** `--kafka`: the default cluster's servers, above all configuration. */
  readonly kafka?: string;
}

export const runtimes = ["node", "akka", ...engineNames] as const;

/** All layers of configuration, sorted by what they are about. Lists of layers have the lowest first. */
export interface Configuration {
  readonly streamlets: Map<string, StreamletSection>;
  readonly runtimes: Record<(typeof runtimes)[number], ProcessSection>;
  readonly topics: Map<string, TopicLayer[]>;
  readonly clusters: Map<string, TopicLayer[]>;
  /** Whether ports were given to a topic that was reported as unknown. */
  hasLostPorts?: boolean;
}

/** What a runtime or a streamlet says about its processes. Each is an object, merged over all layers so far. */
export interface ProcessSection {
  config?: Setting;
  kubernetes?: Setting;
}

export interface StreamletSection extends ProcessSection {
  readonly params: Map<string, Setting & { readonly layer?: Layer }>;
  readonly volumes: Map<string, string>;
  onError?: Setting;
  inlets?: Setting;
  maxStateSize?: Setting;
  /** Whether a section that was reported as misnamed was probably meant for this streamlet. */
  isMisnamed?: boolean;
}

/** One file, or the arguments, being added to a configuration. */
export interface Layer {
  readonly configuration: Configuration;
  readonly streamlets: Streamlets;
  readonly topicIds: ReadonlySet<string>;
  readonly purpose: Settings["purpose"];
  readonly isLocal: boolean;
}
