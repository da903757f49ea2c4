import { href } from "../data/route.ts";

export const stageHref = (appId: string, stage: number, attempt?: number, job?: number): string =>
  href(["apps", appId], { job, stage, attempt });

export const queryHref = (appId: string, query: number): string => href(["apps", appId], { tab: "sql", query });
