import { child } from "./location.ts";

const DIGITS = "0123456789abcdefghijklmnopqrstuvwxyz";

/** Swaps each digit for its opposite, so that listings, which only ascend, give the newest app first. */
const mirrored = (id: string): string => id.replace(/[0-9a-z]/g, (digit) => DIGITS[35 - DIGITS.indexOf(digit)] ?? "");

/** Where the platform keeps its own objects. docs/architecture.md draws the tree. */
export class Layout {
  readonly root: string;
  /** Names the Redis that owns the scratch objects, since several platforms may share one storage. */
  readonly platformId: string;

  constructor(root: string, platformId: string) {
    this.root = root;
    this.platformId = platformId;
  }

  app(appId: string): string {
    return child(this.root, "apps", appId);
  }

  spec(appId: string): string {
    return child(this.app(appId), "spec.json");
  }

  /** A result too large to travel inline. */
  result(appId: string, runId: string): string {
    return child(this.app(appId), `result-${runId}.json`);
  }

  /** An ended app's log and events. */
  trail(appId: string): string {
    return child(this.app(appId), "trail.json");
  }

  get history(): string {
    return child(this.root, "history");
  }

  historyName(appId: string): string {
    return `${mirrored(appId.slice("app-".length))}.json`;
  }

  historyRecord(appId: string): string {
    return child(this.history, this.historyName(appId));
  }

  get allScratch(): string {
    return child(this.root, "scratch", this.platformId);
  }

  /** Everything that is removed when the app ends. */
  scratch(appId: string): string {
    return child(this.allScratch, appId);
  }

  /** The scratch objects of one run of the app's driver. */
  run(appId: string, runId: string): string {
    return child(this.scratch(appId), runId);
  }

  /** A note of each output that the app has begun, so that one it left unfinished can be undone. */
  writes(appId: string): string {
    return child(this.scratch(appId), "writes");
  }
}
