import { expect, test } from "vitest";
import { containerLimits } from "../../infra/container-limits.ts";
import { GIB } from "../../shared/units.ts";
import { useSandbox } from "../support/platform.ts";

const sandbox = useSandbox();
const V1 = "5:cpuset:/other\n4:memory:/docker/a\n3:cpu,cpuacct:/docker/a\n0::/";
const v1 = (group, quota, bytes) => ({
  [`cpu/${group}cpu.cfs_quota_us`]: quota,
  [`cpu/${group}cpu.cfs_period_us`]: 100_000,
  [`memory/${group}memory.limit_in_bytes`]: bytes,
});

test.each([
  ["v2 in a container", "0::/", { "cpu.max": "200000 100000", "memory.max": GIB, "memory.high": "max" }, [2, GIB]],
  ["v2 with less than a core", "0::/", { "cpu.max": "25000 100000", "memory.max": "max" }, [0.25, Infinity]],
  ["v2 without limits", "0::/a", { "a/cpu.max": "max 100000", "a/memory.max": "max" }, [Infinity, Infinity]],
  [
    "v2 with lower limits further up",
    "0::/pod/a",
    {
      "pod/cpu.max": "50000 50000",
      "pod/a/cpu.max": "400000 100000",
      "pod/memory.high": GIB,
      "pod/a/memory.max": 2 * GIB,
    },
    [1, GIB],
  ],
  ["v2 outside its namespace", "0::/../b", { "cpu.max": "100000 100000" }, [Infinity, Infinity]],
  ["v1 in a container, which sees only its own group", V1, v1("", 150_000, GIB), [1.5, GIB]],
  ["v1 on a host", V1, { ...v1("", -1, "9223372036854771712"), ...v1("docker/a/", 300_000, 2 * GIB) }, [3, 2 * GIB]],
  ["no control groups", "", {}, [Infinity, Infinity]],
])("limits are read from %s", (_, membership, groups, [cores, memoryBytes]) => {
  const files = Object.entries(groups).map(([name, value]) => [`sys/fs/cgroup/${name}`, `${value}\n`]);
  const root = sandbox.files({ "proc/self/cgroup": `${membership}\n`, ...Object.fromEntries(files) });
  expect(containerLimits(root)).toEqual({ cores, memoryBytes });
});
