import type { Settings } from "../../params.ts";

export type DecimalMark = "point" | "comma";
export type DateOrder = "day-first" | "month-first";

/** How a file writes what can be read in two ways. Each is unknown until it is configured, or the file shows it. */
export interface Conventions {
  mark?: DecimalMark | undefined;
  order?: DateOrder | undefined;
}

/** A cell has two readings, and it takes a convention to choose. */
export class Ambiguous extends Error {
  readonly convention: keyof Conventions;
  /** What holds if nothing in the file says otherwise. */
  readonly presumed: DecimalMark | undefined;

  constructor(convention: keyof Conventions, message: string, presumed?: DecimalMark) {
    super(message);
    this.convention = convention;
    this.presumed = presumed;
  }
}

export function conventionsOf(settings: Settings, found: Conventions = {}): Conventions {
  const { "csv-decimal-mark": mark, "csv-date-order": order } = settings;
  return {
    mark: mark === "auto" ? found.mark : (mark as DecimalMark),
    order: order === "auto" ? found.order : (order as DateOrder),
  };
}
