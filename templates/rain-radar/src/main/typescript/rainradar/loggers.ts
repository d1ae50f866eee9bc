import { logger } from "streamwright/connectors";
import { Clutter, Rain } from "#schemas/rainradar";

export const RainLogger = logger(Rain);
export const ClutterLogger = logger(Clutter);
