import { existsSync, globSync, readFileSync } from "node:fs";
import { dirname, join } from "node:path";
import { expect, test } from "vitest";

const proseOf = (page) => readFileSync(page, "utf8").replace(/```.*?```/gs, "");

/** As GitHub makes them of the headings. */
const anchorsOf = (page) =>
  Array.from(proseOf(page).matchAll(/^#+ (.+)/gm), ([, title]) =>
    title
      .toLowerCase()
      .replace(/[^\w -]/g, "")
      .replaceAll(" ", "-"),
  );

test.each(globSync(["*.md", "docs/*.md"]))("the links and the source files that %s names exist", (page) => {
  const links = Array.from(proseOf(page).matchAll(/\]\((?!https?:)([^)]+)\)/g), ([, link]) => link);
  const isBroken = (link) => {
    const [path, anchor] = link.split("#");
    const target = path ? join(dirname(page), path) : page;
    return !existsSync(target) || (anchor !== undefined && !anchorsOf(target).includes(anchor));
  };
  expect(links.filter(isBroken)).toEqual([]);

  const paths = proseOf(page).match(/(?<=`)(api|workers|shared|infra|test)\/[\w./-]+(?=`)/g) ?? [];
  expect(paths.filter((path) => !existsSync(path))).toEqual([]);
});
