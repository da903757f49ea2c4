/** The web console in Chromium, on a real platform. The first test needs the platform empty. */
import { describe } from "vitest";
import { testEndedApps } from "./console/ended-apps.ts";
import { testForms } from "./console/forms.ts";
import { testLiveApps } from "./console/live-apps.ts";
import { Rig } from "./console/rig.ts";
import { testShell } from "./console/shell.ts";
import { testSignIn } from "./console/sign-in.ts";
import { testStreams } from "./console/streams.ts";
import { testWorkflows } from "./console/workflows.ts";

const rig = new Rig();

describe("every page", () => testShell(rig));
describe("an ended app", () => testEndedApps(rig));
describe("a live app", () => testLiveApps(rig));
describe("an app that streams", () => testStreams(rig));
describe("workflows", () => testWorkflows(rig));
describe("forms", () => testForms(rig));
describe("signing in", () => testSignIn(rig));
