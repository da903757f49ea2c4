import { recall, remember } from "../data/memory.ts";
import { Store } from "../data/store.ts";

const system = matchMedia("(prefers-color-scheme: dark)");
const systemTheme = (): string => (system.matches ? "dark" : "light");

export const theme = new Store(recall("localStorage", "theme") ?? systemTheme());

function apply(): void {
  document.documentElement.dataset.theme = theme.value;
}

apply();
theme.listen(apply);
system.addEventListener("change", () => theme.set(recall("localStorage", "theme") ?? systemTheme()));

/** Going back to the system's theme also goes back to following it. */
export function switchTheme(): void {
  const other = theme.value === "dark" ? "light" : "dark";
  remember("localStorage", "theme", other === systemTheme() ? undefined : other);
  theme.set(other);
}
