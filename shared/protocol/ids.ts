export const APP_ID = /^app-[0-9a-z]{15}$/;

/** Taken before a program can replace it. Node seeds it from the system, and node:crypto takes 9 ms to load. */
const { random } = Math;

export const randomBelow = (bound: number): number => Math.floor(random() * bound);

/** Unique, but not secret. */
export function randomId(length: number): string {
  return Array.from({ length }, () => randomBelow(36).toString(36)).join("");
}

let lastMs = 0;

/** Ids sort by the time at which they were made, and strictly so within one process. */
export function newAppId(): string {
  lastMs = Math.max(Date.now(), lastMs + 1);
  return `app-${lastMs.toString(36).padStart(9, "0")}${randomId(6)}`;
}

/** When an app's id was made, in milliseconds since 1970. */
export const madeAt = (appId: string): number => Number.parseInt(appId.slice(4, 13), 36);
