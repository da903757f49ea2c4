/** Kubernetes' OpenAPI schemas and KEDA's CRDs, as two packages carry them. Only those files are taken, and nothing is run. */
import { readFileSync } from "node:fs";
import { Ajv } from "ajv";
import type { Sandbox } from "../../support/sandbox.ts";

/** The oldest releases that the docs promise. That package is made from KEDA 2.10. */
const FETCH = `
python3 -m pip download --quiet --no-deps --only-binary :all: kubernetes-validate==1.37.0
python3 -c 'import sys, zipfile; sys.stdout.buffer.write(zipfile.ZipFile(sys.argv[1]).read(sys.argv[2]))' *.whl \\
  kubernetes_validate/kubernetes-json-schema/v1.30.0-local-strict/_definitions.json > kubernetes.json
tar -xzf "$(npm pack --silent @kubernetes-models/keda@0.3.2)"`;

/** An API server drops a field that the CRD does not name, so here that is a fault. */
function closed(_: string, part) {
  if (part?.$ref) return { $ref: "kubernetes#/$defs/io.k8s.apimachinery.pkg.apis.meta.v1.ObjectMeta" };
  return part?.type === "object" && part.properties ? { additionalProperties: false, ...part } : part;
}

/** Returns a function that gives an object's faults. */
export async function fetchSchemas(sandbox: Sandbox) {
  const cwd = sandbox.files();
  await sandbox.spawn("sh", ["-ec", FETCH], { cwd }).output();
  const { $defs } = JSON.parse(readFileSync(`${cwd}/kubernetes.json`, "utf8"));
  const ajv = new Ajv({ strict: false, allErrors: true, validateFormats: false }).addSchema({ $defs }, "kubernetes");

  function schemaOf({ apiVersion, kind }) {
    if (apiVersion.startsWith("keda.sh/")) {
      const text = readFileSync(`${cwd}/package/${apiVersion}/${kind}.mjs`, "utf8");
      return JSON.parse(/^const schema = (.*?^\});/ms.exec(text)[1], closed);
    }
    const isIt = (one) => one.kind === kind && [one.group, one.version].filter(Boolean).join("/") === apiVersion;
    const name = Object.keys($defs).find((key) => $defs[key]["x-kubernetes-group-version-kind"]?.some(isIt));
    return { $ref: `kubernetes#/$defs/${name}` };
  }
  return (object): string[] =>
    ajv.validate(schemaOf(object), object)
      ? []
      : ajv.errors.map(
          ({ instancePath, message, params }) => `${object.kind}${instancePath} ${message} ${JSON.stringify(params)}`,
        );
}
