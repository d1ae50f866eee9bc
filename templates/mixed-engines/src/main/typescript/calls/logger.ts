import { logger } from "streamwright/connectors";
import { TariffTotals } from "#schemas/calls";

export const TariffTotalsLogger = logger(TariffTotals);
