/** Spark's monitoring API, for live and ended apps alike. */
import type { OpenAPIHono } from "@hono/zod-openapi";
import { z } from "zod";
import { LIMITS } from "../../shared/limits.ts";
import { VERSION } from "../../shared/version.ts";
import { onlyUser } from "../access/caller.ts";
import { findRecord, findRecords } from "../apps/records.ts";
import { readShownSpec } from "../apps/specs.ts";
import { readWorkers } from "../queues/workers.ts";
import type { Services } from "../services.ts";
import { applicationOf, environmentOf, passes, storedRddsOf } from "../spark/applications.ts";
import { type SparkExecutor, sparkExecutorsOf } from "../spark/executors.ts";
import { refuseUnknown } from "../spark/forms.ts";
import { JOB_STATUS, sparkJobsOf } from "../spark/jobs.ts";
import { executionOf } from "../spark/sql.ts";
import { sparkBatchesOf, sparkStreamOf, statisticsOf } from "../spark/streaming.ts";
import { withId } from "../status/records.ts";
import { addForeignRoute, someOf } from "./foreign-route.ts";
import { natural } from "./route-parts.ts";

export const APPLICATION = "/api/v1/applications/{id}";

const id = z.string();
const date = z
  .string()
  .regex(/^\d{4}-\d\d-\d\d(T[\d:.]{12}(GMT|Z|[+-]\d\d:?\d\d))?$/, "Expected 2015-02-10 or 2015-02-03T16:42:40.000GMT")
  .transform((text) => Date.parse(text.replace("GMT", "Z")))
  .refine((time) => !Number.isNaN(time), "There is no such date")
  .optional();
const filter = {
  status: someOf("COMPLETED", "RUNNING"),
  minDate: date,
  maxDate: date,
  minEndDate: date,
  maxEndDate: date,
  limit: natural.default(LIMITS.listedApps),
};
const parts = { details: z.stringbool().default(true), planDescription: z.stringbool().default(true) };

function addApplicationRoutes(http: OpenAPIHono, services: Services): void {
  addForeignRoute(http, ["/api/v1/version", "Spark: get the version"], {}, () => ({ spark: VERSION }));

  addForeignRoute(http, ["/api/v1/applications", "Spark: list apps, newest first"], filter, async (wanted, c) => {
    const user = onlyUser(c);
    const now = Date.now();
    const found = await findRecords(
      services,
      (app) => app.user === (user ?? app.user) && passes(app, wanted, now),
      wanted.limit,
      { isLiveOnly: !wanted.status.includes("COMPLETED") },
    );
    return found.map((app) => applicationOf(app, now));
  });

  addForeignRoute(http, [APPLICATION, "Spark: get an app"], { id }, async ({ id }) =>
    applicationOf(await findRecord(services, id), Date.now()),
  );

  addForeignRoute(http, [`${APPLICATION}/environment`, "Spark: get an app's settings"], { id }, async ({ id }) => {
    const app = await findRecord(services, id);
    return environmentOf(app, await readShownSpec(services, app));
  });
}

function addStreamingRoutes(http: OpenAPIHono, { statuses }: Services): void {
  const path = `${APPLICATION}/streaming`;
  const status = someOf("COMPLETED", "QUEUED", "PROCESSING");
  addForeignRoute(http, [`${path}/statistics`, "Spark: get a stream's statistics"], { id }, async ({ id }) =>
    statisticsOf(sparkStreamOf(await statuses.of(id))),
  );
  addForeignRoute(http, [`${path}/batches`, "Spark: list its batches"], { id, status }, async ({ id, status }) => {
    const batches = sparkBatchesOf(sparkStreamOf(await statuses.of(id)));
    return status.includes("COMPLETED") ? batches : [];
  });
  addForeignRoute(http, [`${path}/batches/{batch}`, "Spark: get a batch"], { id, batch: natural }, async (wanted) => {
    const batches = sparkBatchesOf(sparkStreamOf(await statuses.of(wanted.id)));
    return batches.find(({ batchId }) => batchId === wanted.batch) ?? refuseUnknown(`unknown batch: ${wanted.batch}`);
  });
}

function addJobRoutes(http: OpenAPIHono, { statuses }: Services): void {
  const status = someOf("RUNNING", "SUCCEEDED", "FAILED", "UNKNOWN");
  addForeignRoute(http, [`${APPLICATION}/jobs`, "Spark: list jobs"], { id, status }, async ({ id, status }) => {
    const standing = await statuses.of(id);
    return sparkJobsOf(
      standing,
      standing.status.jobs.filter(({ state }) => status.includes(JOB_STATUS[state])).reverse(),
    );
  });

  addForeignRoute(
    http,
    [`${APPLICATION}/jobs/{job}`, "Spark: get a job"],
    { id, job: natural },
    async ({ id, job }) => {
      const standing = await statuses.of(id);
      const found = standing.status.jobs.filter((one) => one.id === job);
      return sparkJobsOf(standing, found)[0] ?? refuseUnknown(`unknown job: ${job}`);
    },
  );

  const page = { id, ...parts, offset: natural.default(0), length: natural.default(20) };
  addForeignRoute(http, [`${APPLICATION}/sql`, "Spark: list queries"], page, async (wanted) => {
    const standing = await statuses.of(wanted.id);
    const queries = standing.status.queries.slice(wanted.offset, wanted.offset + wanted.length);
    return queries.map((query) => executionOf(standing, query, wanted));
  });

  const one = { id, ...parts, query: natural };
  addForeignRoute(http, [`${APPLICATION}/sql/{query}`, "Spark: get a query"], one, async (wanted) => {
    const standing = await statuses.of(wanted.id);
    const query = withId(standing.status.queries, wanted.query);
    return executionOf(standing, query ?? refuseUnknown(`unknown query execution id: ${wanted.query}`), wanted);
  });
}

function addResourceRoutes(http: OpenAPIHono, { redis, statuses }: Services): void {
  const executorsOf = async ({ id }: { readonly id: string }): Promise<SparkExecutor[]> =>
    sparkExecutorsOf(...(await Promise.all([statuses.of(id), readWorkers(redis)])));
  addForeignRoute(http, [`${APPLICATION}/allexecutors`, "Spark: list all executors"], { id }, executorsOf);
  addForeignRoute(http, [`${APPLICATION}/executors`, "Spark: list active executors"], { id }, async (wanted) =>
    (await executorsOf(wanted)).filter(({ isActive }) => isActive),
  );

  const rdds = `${APPLICATION}/storage/rdd`;
  addForeignRoute(http, [rdds, "Spark: list what is cached"], { id }, async ({ id }) =>
    storedRddsOf((await statuses.of(id)).status),
  );
  addForeignRoute(http, [`${rdds}/{rdd}`, "Spark: get a cached RDD"], { id, rdd: natural }, async ({ id, rdd }) => {
    return withId(storedRddsOf((await statuses.of(id)).status), rdd) ?? refuseUnknown(`no rdd found w/ id ${rdd}`);
  });
}

export function addSparkRoutes(http: OpenAPIHono, services: Services): void {
  for (const add of [addApplicationRoutes, addJobRoutes, addResourceRoutes, addStreamingRoutes]) add(http, services);
}
