/** The parts of the console: the first part of each one's path, and the key that leads there after `g`. */
export const SECTIONS = [
  { title: "Overview", path: "", key: "o", submits: false },
  { title: "Apps", path: "apps", key: "a", submits: false },
  { title: "Workflows", path: "workflows", key: "w", submits: false },
  { title: "SQL", path: "sql", key: "s", submits: true },
  { title: "Submit", path: "submit", key: "n", submits: true },
] as const;
