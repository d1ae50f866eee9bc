import { succeeds } from "../../common/errors.ts";
import { checkAtLeast } from "../checks.ts";
import type { Settings } from "./params.ts";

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
