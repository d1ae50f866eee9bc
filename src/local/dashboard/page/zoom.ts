import type { Picture } from "../views.ts";

/** Any smaller and names cannot be read, so at first a large graph scrolls instead. */
const leastLegible = 0.7;
const [least, most, step] = [0.1, 2, 1.25];

/** The size at which the graph is shown in its frame. */
export class Zoom {
  readonly #frame: HTMLElement;
  #picture: Picture | undefined;
  #chosen: number | "fit" | undefined;

  constructor(frame: HTMLElement) {
    this.#frame = frame;
    new ResizeObserver(() => this.#apply()).observe(frame, { box: "border-box" });
  }

  show(picture: Picture): void {
    this.#picture = picture;
    this.#apply();
  }

  change(how: "in" | "out" | "fit"): void {
    const stepped = this.#scale() * (how === "in" ? step : 1 / step);
    this.#chosen = how === "fit" ? how : Math.min(most, Math.max(least, stepped));
    this.#apply();
  }

  #scale(): number {
    if (typeof this.#chosen === "number") return this.#chosen;
    const { width = 1, height = 1 } = this.#picture ?? {};
    const fitting = Math.min(
      1.15,
      (this.#frame.offsetWidth - 2) / width,
      (this.#frame.offsetHeight - 2) / height,
    );
    return Math.max(this.#chosen === "fit" ? least : leastLegible, fitting);
  }

  #apply(): void {
    this.#frame.style.setProperty("--zoom", String(this.#scale()));
  }
}
