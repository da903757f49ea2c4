#!/usr/bin/env node
// This file must run on Node 20, which many machines have; everything under dist/ needs a newer one.
import { enableCompileCacheIfPresent, isSupportedNode, relaunch } from "./node-version.js";

if (isSupportedNode()) {
  enableCompileCacheIfPresent();
  await import("../dist/infra/cli/main.js");
} else {
  relaunch(new URL(import.meta.url));
}
