/** The methods behind `Buffer`'s `write` and `toString`. Those spend a quarter of their time on choosing one. */
export interface NativeText extends Buffer {
  utf8Write(text: string, at: number, room: number): number;
  latin1Write(text: string, at: number, room: number): number;
  latin1Slice(start: number, end: number): string;
  utf8Slice(start: number, end: number): string;
}
