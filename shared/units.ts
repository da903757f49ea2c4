export const KIB = 1024;
export const MIB = 1024 * KIB;
export const GIB = 1024 * MIB;

const SIZE_UNITS = ["", "k", "m", "g", "t"];
const SIZE_NAMES = ["B", "KiB", "MiB", "GiB", "TiB"];
const DURATION_UNITS: Readonly<Record<string, number>> = { ms: 1, s: 1e3, m: 60e3, min: 60e3, h: 3600e3, d: 86400e3 };

/** Reads `512m`, `2GB` or `1.5GiB` as bytes. Units are powers of 1024, as in Spark. */
export function parseSize(size: string | number, bareUnitBytes = 1): number | undefined {
  const [, amount, unit = "", suffix] = /^(\d+(?:\.\d+)?)\s*([kmgt]?)(i?b|i)?$/i.exec(String(size).trim()) ?? [];
  const scale = unit || suffix ? KIB ** SIZE_UNITS.indexOf(unit.toLowerCase()) : bareUnitBytes;
  const bytes = Math.round(Number(amount) * scale);
  return Number.isSafeInteger(bytes) ? bytes : undefined;
}

/** Reads `90s`, `2h` or `1h30m` as milliseconds. A bare number counts seconds. */
export function parseDuration(duration: string | number): number | undefined {
  const text = String(duration).replaceAll(" ", "").toLowerCase();
  if (text.length > 40) return undefined;
  if (/^\d+(\.\d+)?$/.test(text)) return Math.round(Number(text) * 1000);
  const parts = [...text.matchAll(/(\d+(?:\.\d+)?)(ms|min|[smhd])/gy)];
  if (parts.length === 0 || parts.map(([part]) => part).join("") !== text) return undefined;
  return Math.round(
    parts.reduce((sum, [, amount, unit = ""]) => sum + Number(amount) * (DURATION_UNITS[unit] ?? 0), 0),
  );
}

const rounded = (value: number): number => Number(value.toFixed(2));

/** In the largest unit of which there is at least one. */
export function sizeText(bytes: number, show: (amount: number) => string | number): string {
  const power = Math.max(
    0,
    SIZE_NAMES.findLastIndex((_, place) => bytes >= KIB ** place),
  );
  return `${show(bytes / KIB ** power)} ${SIZE_NAMES[power]}`;
}

export const formatSize = (bytes: number): string => sizeText(bytes, rounded);

export function formatDuration(ms: number): string {
  if (ms >= 3600e3) return `${rounded(ms / 3600e3)} h`;
  if (ms >= 60e3) return `${rounded(ms / 60e3)} min`;
  return ms >= 1000 ? `${rounded(ms / 1000)} s` : `${Math.round(ms)} ms`;
}

export function plural(count: number, noun: string, show: (count: number) => string = String): string {
  return `${show(count)} ${noun}${count === 1 ? "" : "s"}`;
}

export const isoOf = (ms: number | undefined): string | undefined =>
  ms === undefined ? undefined : new Date(ms).toISOString();

/** Of a field that a schema has checked. */
export const bytesOf = (value: string | number | undefined): number | undefined =>
  value === undefined ? undefined : parseSize(value);

export const millisOf = (value: string | number | undefined): number | undefined =>
  value === undefined ? undefined : parseDuration(value);
