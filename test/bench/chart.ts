/** A bar for each contender's seconds, as SVG that reads on a light page and on a dark one. */
export function barChart(title: string, seconds: Record<string, number>): string {
  const bars = Object.entries(seconds).sort(([, a], [, b]) => a - b);
  const most = Math.max(...Object.values(seconds));
  const rows = bars.map(([name, value], place) => {
    const [y, width] = [40 + 28 * place, Math.round((400 * value) / most)];
    return `  <text x="190" y="${y + 15}" text-anchor="end">${name}</text>
  <rect x="200" y="${y}" width="${width}" height="20" fill="${name.startsWith("kindling") ? "#e8590c" : "#868e96"}"/>
  <text x="${208 + width}" y="${y + 15}">${value.toFixed(0)} s</text>`;
  });
  return `<svg xmlns="http://www.w3.org/2000/svg" viewBox="0 0 680 ${48 + 28 * bars.length}" role="img" font-family="sans-serif" font-size="14" fill="#212529">
  <title>${title}</title>
  <rect width="100%" height="100%" fill="#fff"/>
  <text x="12" y="22" font-weight="bold">${title}</text>
${rows.join("\n")}
</svg>
`;
}
