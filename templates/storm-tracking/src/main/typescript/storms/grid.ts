export interface Place {
  readonly latitude: number;
  readonly longitude: number;
}

/** How near a radar's reading must be to a station, in kilometres. */
export const reach = 25;

const kilometresPerDegree = 111.2;
const cellsPerDegree = 2;
const columns = 360 * cellsPerDegree;

const indexOf = (degrees: number) => Math.floor(degrees * cellsPerDegree);
const nameOf = (row: number, column: number) => `${row}:${(column + 2 * columns) % columns}`;
const radians = (degrees: number) => (degrees * Math.PI) / 180;

export function cellOf({ latitude, longitude }: Place): string {
  return nameOf(indexOf(latitude), indexOf(longitude));
}

/** Every cell that may hold a station within reach. */
export function cellsAround({ latitude, longitude }: Place): Set<string> {
  const north = reach / kilometresPerDegree;
  const east = Math.min(180, north / Math.cos(radians(Math.min(90, Math.abs(latitude) + north))));
  const cells = new Set<string>();
  for (let row = indexOf(latitude - north); row <= indexOf(latitude + north); row++) {
    for (let column = indexOf(longitude - east); column <= indexOf(longitude + east); column++)
      cells.add(nameOf(row, column));
  }
  return cells;
}

/** Along the ground, in kilometres. */
export function distanceBetween(a: Place, b: Place): number {
  const haversine = (degrees: number) => Math.sin(radians(degrees) / 2) ** 2;
  const narrowing = Math.cos(radians(a.latitude)) * Math.cos(radians(b.latitude));
  const sum = haversine(a.latitude - b.latitude) + narrowing * haversine(a.longitude - b.longitude);
  return (2 * Math.asin(Math.sqrt(sum)) * kilometresPerDegree) / radians(1);
}
