/**
 * Connects the libraries to each other. Every process that runs users' code imports this module first. It loads little,
 * since each format and extension is imported only when a program uses it.
 */
import "./session/upward-methods.ts";
import "./sources/formats.ts";
import { registerExtension } from "./sql/common/extensions.ts";
import "./sql/tasks.ts";
import "./streaming/tasks.ts";

registerExtension(() => import("./ml/functions/index.ts"));
