export const settings = { scale: 1 };
export let offset = 0;

export function setOffset(value: number): void {
  offset = value;
}

export const scaled = (x: number): number => x * settings.scale + offset;
