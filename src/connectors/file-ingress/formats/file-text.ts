import { isAscii, isUtf8 } from "node:buffer";
import { orUndefined } from "../../../common/errors.ts";
import { Incomplete, type ReadContext, Unreadable } from "../reader.ts";

type Unicode = "utf-8" | "utf-16le" | "utf-16be";

/** What a file of bytes has turned out to be in: UTF-8, or what the parameter `encoding` names. */
export type Charset = "utf-8" | "other";

export interface LinePosition {
  readonly offset: number;
  /** How many lines lie before. */
  readonly lines: number;
  /** Where the last of them began, if it ended with the file and not with a line break. */
  readonly open?: number | undefined;
}

/** Without its line break. */
export interface Line {
  readonly bytes: Buffer;
  readonly units: string;
  readonly start: number;
  readonly end: LinePosition;
}

const sampleSize = 256 * 1024;

/**
 * A text file's encoding. Lines are cut in code units, before they are decoded, so that every place has an exact
 * offset and a bad byte spoils only its line.
 */
export class FileText {
  readonly encoding: Unicode;
  /** Past the byte-order mark. */
  readonly start: number;
  /** In bytes. */
  readonly unit: number;
  /** Undefined while all has been ASCII. */
  charset: Charset | undefined;
  readonly #reading: ReadContext;
  readonly #other: InstanceType<typeof TextDecoder> | undefined;

  static async open(reading: ReadContext, charset?: Charset): Promise<FileText> {
    const head = (await reading.file.read(0, 4)).toString("latin1");
    if (head === "\xff\xfe\0\0" || head === "\0\0\xfe\xff")
      throw new Unreadable(undefined, "The file is UTF-32. Save it as UTF-8.");
    if (!reading.settled && (head.length === 1 || head === "\xef\xbb"))
      throw new Incomplete(undefined, "It has only begun.");
    if (head.startsWith("\xef\xbb\xbf")) return new FileText(reading, "utf-8", 3, "utf-8");
    if (head.startsWith("\xff\xfe")) return new FileText(reading, "utf-16le", 2);
    if (head.startsWith("\xfe\xff")) return new FileText(reading, "utf-16be", 2);
    if (head.length > 1 && (head[0] === "\0") !== (head[1] === "\0"))
      return new FileText(reading, head[0] === "\0" ? "utf-16be" : "utf-16le", 0);
    return new FileText(reading, "utf-8", 0, charset);
  }

  private constructor(reading: ReadContext, encoding: Unicode, start: number, charset?: Charset) {
    const other = new TextDecoder(reading.settings.encoding, { fatal: true });
    this.#reading = reading;
    this.#other = other.encoding.startsWith("utf-") ? undefined : other;
    this.encoding = encoding;
    this.start = start;
    this.unit = encoding === "utf-8" ? 1 : 2;
    this.charset = charset;
  }

  /** One character for each whole code unit. */
  units(bytes: Buffer): string {
    if (this.encoding === "utf-8") return bytes.toString("latin1");
    const whole = bytes.subarray(0, bytes.length & ~1);
    return (this.encoding === "utf-16le" ? whole : Buffer.from(whole).swap16()).toString("utf16le");
  }

  /** Undefined for a line that is not in the encoding of the others. */
  async decode(line: Line, place: string): Promise<string | undefined> {
    const { bytes, units } = line;
    if (line.end.open !== undefined && this.#endsInsideCharacter(line))
      throw new Incomplete(
        place,
        "The file ends in the middle of a character, or needs the parameter `encoding`.",
      );
    if (this.unit === 2 || isAscii(bytes)) return units;
    this.charset ??= await this.#judge(line);
    if (this.charset === "utf-8") return isUtf8(bytes) ? bytes.toString() : undefined;
    if (this.#other === undefined) {
      this.charset = undefined;
      throw new Unreadable(
        place,
        "The file is not UTF-8, and its code page cannot be told. Save it as UTF-8, or set the parameter `encoding`: `windows-1252` for Excel in Western Europe and the Americas.",
      );
    }
    const other = this.#other;
    // Without `stream`, some versions of Node read windows-1252 as Latin-1, and lose the euro sign.
    return orUndefined(() => other.decode(bytes, { stream: true }) + other.decode());
  }

  get misfit(): string {
    return `It holds bytes that are not ${this.charset === "other" ? this.#other?.encoding : "UTF-8"}, as the rest of the file is.`;
  }

  #endsInsideCharacter({ bytes, units }: Line): boolean {
    if (this.unit === 2) return bytes.length % 2 === 1 || /[\ud800-\udbff]$/.test(units);
    const mayBeOther = this.#other !== undefined && this.charset !== "utf-8";
    return (
      !mayBeOther && /(?:[\xc2-\xf4]|[\xe0-\xf4][\x80-\xbf]|[\xf0-\xf4][\x80-\xbf]{2})$/.test(units.slice(-3))
    );
  }

  /** By the majority of the lines from here on: a code page's text is hardly ever valid UTF-8. */
  async #judge({ start, bytes }: Line): Promise<Charset> {
    const rest = await this.#reading.file.read(start + bytes.length, start + bytes.length + sampleSize);
    const following = rest
      .toString("latin1")
      .split(/[\r\n]/)
      .slice(0, -1);
    const telling = [bytes, ...following.map((line) => Buffer.from(line, "latin1"))].filter(
      (line) => !isAscii(line),
    );
    return 2 * telling.filter((line) => isUtf8(line)).length >= telling.length ? "utf-8" : "other";
  }
}
