export type RefusalKind =
  | "invalid"
  | "too-large"
  | "unsupported"
  | "unauthenticated"
  | "idle"
  | "unavailable"
  /** The connection broke, so nobody will hear of it. */
  | "gone"
  | "failed";

export interface RefusalPlace {
  readonly field?: string;
  /** Counted from 1, as `line` is. */
  readonly record?: number;
  readonly line?: number;
}

/** Why a server takes no more from a client. Each protocol has its own way to say so. */
export class Refusal extends Error {
  readonly kind: RefusalKind;
  readonly place: RefusalPlace;

  constructor(kind: RefusalKind, message: string, place: RefusalPlace = {}) {
    super(message);
    this.kind = kind;
    this.place = place;
  }
}
