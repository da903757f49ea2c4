// Preloaded by the processes that make a release's folder. It then names no real host, and is old from its first day,
// so whatever would expire it fails the test at once.
const YEARS_AGO_MS = 2 * 365 * 86_400_000;

require("node:os").hostname = () => "host";
require("node:module").syncBuiltinESMExports();

const { now } = Date;
Date.now = () => now() - YEARS_AGO_MS;
globalThis.Date = new Proxy(Date, {
  construct: (original, args, target) => Reflect.construct(original, args.length > 0 ? args : [Date.now()], target),
});
