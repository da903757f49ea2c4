import { cpSync } from "node:fs";
import { join } from "node:path";
import { parseAllDocuments } from "yaml";
import { parseSize } from "../../../shared/units.ts";
import { PACKAGE_ROOT } from "../../../shared/version.ts";
import { Container, type Site } from "./container.ts";
import type { Image } from "./image.ts";

const envFile = (values: object): string =>
  Object.entries(values)
    .map(([name, value]) => `${name}=${value}\n`)
    .join("");

/** The objects that `kubectl apply -k` would send, given the operator's two files of secrets. */
export async function renderManifests({ sandbox, tools }: Site, platform: object, storage: object) {
  const folder = sandbox.files({ "platform.env": envFile(platform), "storage.env": envFile(storage) });
  cpSync(join(PACKAGE_ROOT, "infra/kubernetes"), folder, { recursive: true, force: false });
  const kubectl = sandbox.spawn(join(tools, "bin/kubectl"), ["kustomize", folder], {
    env: { KUBECONFIG: "/dev/null" },
  });
  return parseAllDocuments(await kubectl.output()).map((document) => document.toJS());
}

export const named = (objects, kind: string, name: string) =>
  objects.find((object) => object.kind === kind && object.metadata.name === name);

/** Expands `$(NAME)` from the variables so far. */
const expanded = (text: string, env): string => text.replace(/\$\((\w+)\)/g, (whole, name) => env[name] ?? whole);

function environmentOf(objects, { envFrom = [], env = [] }) {
  const secret = (name: string) =>
    Object.fromEntries(Object.entries(named(objects, "Secret", name).data).map(([key, text]) => [key, atob(text)]));
  const values: Record<string, string> = {};
  for (const { configMapRef, secretRef } of envFrom)
    Object.assign(values, secretRef ? secret(secretRef.name) : named(objects, "ConfigMap", configMapRef.name).data);
  for (const { name, value, valueFrom: { secretKeyRef } = {} as never } of env)
    values[name] = secretKeyRef ? secret(secretKeyRef.name)[secretKeyRef.key] : expanded(value, values);
  return values;
}

/** Starts a pod of a workload, gives it the names of the Services that select it, and waits until it is ready. */
export async function startPod(site: Site, objects, workload, imageOf: (name: string) => Image) {
  const { metadata, spec: pod } = workload.spec.template;
  const [spec] = pod.containers;
  const [image, env, host] = [imageOf(spec.image), environmentOf(objects, spec), await site.network.addHost(false)];
  const portOf = (port: string): number => spec.ports.find(({ name }) => name === port).containerPort;
  for (const { kind, metadata: service, spec: { selector, ports } = {} as never } of objects) {
    if (kind !== "Service" || selector.app !== metadata.labels.app) continue;
    if (portOf(ports[0].targetPort) !== ports[0].port) throw new Error("A name here cannot lead to another port.");
    for (const name of [service.name, `${service.name}.${service.namespace}.svc`]) site.network.name(name, host);
  }
  const { cpu, memory } = spec.resources.limits;
  const container = new Container(site, host, {
    image,
    words: [...(spec.command ?? image.entrypoint), ...spec.args].map((word) => expanded(word, env)),
    env,
    user: pod.securityContext.runAsUser,
    isReadOnly: spec.securityContext.readOnlyRootFilesystem,
    volumes: spec.volumeMounts.map(({ mountPath }) => mountPath),
    cores: cpu && Number(cpu),
    memoryBytes: parseSize(memory.replace(/i$/, "")),
  });

  async function passes(kind: "startup" | "liveness" | "readiness"): Promise<boolean> {
    const { httpGet, tcpSocket, exec } = spec[`${kind}Probe`];
    if (exec) return container.passes(exec.command);
    if (tcpSocket) return container.passes(["bash", "-c", `: </dev/tcp/${host.address}/${portOf(tcpSocket.port)}`]);
    return (await site.network.request(`http://${host.address}:${portOf(httpGet.port)}${httpGet.path}`)).status === 200;
  }
  for (const kind of ["startup", "readiness", "liveness"] as const)
    if (spec[`${kind}Probe`]) await container.untilHealthy(() => passes(kind));
  return { container, passes };
}

/** The replicas that KEDA and its autoscaler come to, once they have waited out their windows. */
export async function replicasWanted({ network }: Site, { spec }, token: string): Promise<number> {
  const each = spec.triggers.map(async ({ metadata: { url, valueLocation, targetValue } }) =>
    Math.ceil((await network.client(url, token)(url))[valueLocation] / Number(targetValue)),
  );
  return Math.min(spec.maxReplicaCount, Math.max(spec.minReplicaCount, ...(await Promise.all(each))));
}
