// Without its install script the `node` package leaves npm's scripts on the machine's own Node, silently.
if (!process.versions.node.startsWith("24.")) {
  console.error(
    `The checks run on Node 24, but this is ${process.version}. Run "npm ci" with install scripts allowed.`,
  );
  process.exit(1);
}
