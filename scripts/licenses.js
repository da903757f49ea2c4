import { readdirSync, readFileSync, writeFileSync } from "node:fs";
import { join } from "node:path";

/** Writes `licenses.txt` into a bundle's folder, with the licence of each package that one of these inputs is in. */
export function writeLicenses(target, inputs) {
  const packages = new Set(inputs.flatMap((path) => /^.*node_modules\/(?:@[^/]+\/)?[^/]+/.exec(path) ?? []));
  const notices = [...packages].sort().map((folder) => {
    const { name, version, license } = JSON.parse(readFileSync(join(folder, "package.json"), "utf8"));
    const licence = readdirSync(folder).find((file) => /^licen[cs]e/i.test(file));
    if (!licence && !license) throw new Error(`${name} is bundled, but names no licence.`);
    const text = licence ? readFileSync(join(folder, licence), "utf8").trim() : `Licence: ${license}`;
    return `${name} ${version}\n\n${text}\n`;
  });
  writeFileSync(join(target, "licenses.txt"), notices.join(`\n${"-".repeat(80)}\n\n`));
}
