// Lines, steps and dots against a common x.

const paletteSize = 8;
const seriesColor = (series) => `var(--c${series.color % paletteSize})`;
const isDots = (series) => series.style === "dots" || series.style === "marks";

function strokeOf(series) {
  // Beyond the palette, the pattern tells series apart.
  const lap = ["none", "8 3", "2 3"][Math.floor(series.color / paletteSize) % 3];
  return {
    fill: "none",
    stroke: seriesColor(series),
    "stroke-width": series.style === "dashed" ? 1.5 : 2,
    "stroke-dasharray": series.style === "dashed" ? "5 4" : lap,
    "stroke-linejoin": "round",
  };
}

/** The places of a series' values, in runs that have no gap. */
function unbrokenRuns(series) {
  const runs = [[]];
  series.y.forEach((value, i) => (value === null || series.x[i] === null ? runs.push([]) : runs.at(-1).push(i)));
  return runs.filter((run) => run.length > 0);
}

function drawBand(svg, series, run, { x, y }) {
  const places = run.filter((i) => series.low[i] !== null && series.high[i] !== null);
  if (places.length === 0) return;
  const edge = (values) => places.map((i) => [x(series.x[i]), y(values[i])]);
  const outline = [...edge(series.low), ...edge(series.high).reverse()];
  draw(svg, "path", { d: polyline(outline) + "Z", fill: seriesColor(series), opacity: 0.16 });
}

function drawSeries(svg, series, frame, many) {
  const [r, opacity] = series.style === "marks" ? [4, 1] : many ? [1.6, 0.4] : [2.8, 0.6];
  const dot = { r, fill: seriesColor(series), "fill-opacity": opacity };
  for (const run of unbrokenRuns(series)) {
    if (series.low.length) drawBand(svg, series, run, frame);
    let points = run.map((i) => [frame.x(series.x[i]), frame.y(series.y[i])]);
    if (isDots(series) || points.length === 1) {
      for (const [cx, cy] of points) draw(svg, "circle", { cx, cy, ...dot });
      continue;
    }
    if (series.style === "steps")
      points = points.flatMap((point, i) => (i > 0 ? [[point[0], points[i - 1][1]], point] : [point]));
    draw(svg, "path", { d: polyline(points), ...strokeOf(series) });
  }
}

function describeColumn(chart, frame, pixel, cursor) {
  const gap = (series, i) => Math.abs(frame.x(series.x[i]) - pixel);
  const isLevel = (series) => series.x.length === 2 && series.y[0] === series.y[1];
  const hits = chart.series.flatMap((series) => {
    const places = unbrokenRuns(series).flat();
    if (places.length === 0) return [];
    const i = places.reduce((best, other) => (gap(series, other) < gap(series, best) ? other : best));
    return [{ series, i, gap: gap(series, i) }];
  });
  if (hits.length === 0) return null;
  const nearest = hits.reduce((best, hit) => (hit.gap < best.gap ? hit : best));
  const at = nearest.series.x[nearest.i];
  draw(cursor, "line", { x1: frame.x(at), x2: frame.x(at), y1: frame.top, y2: frame.bottom, opacity: 0.3 });
  const lines = [{ text: `${chart.xLabel} ${formatNumber(at)}` }];
  for (const { series, i, gap: distance } of hits) {
    if (distance > nearest.gap + 3 && !isLevel(series)) continue;
    if (!isLevel(series)) draw(cursor, "circle", { cx: frame.x(series.x[i]), cy: frame.y(series.y[i]), r: 4 });
    const elsewhere = series.x[i] === at || isLevel(series) ? "" : ` at ${formatNumber(series.x[i])}`;
    const band = series.low.length ? ` (${formatNumber(series.low[i], 4)} to ${formatNumber(series.high[i], 4)})` : "";
    lines.push({ text: `${series.name}: ${formatNumber(series.y[i], 6)}${band}${elsewhere}`, color: seriesColor(series) });
  }
  return lines;
}

function describeDot(chart, frame, [px, py], cursor) {
  const dots = chart.series.filter(isDots).flatMap((series) =>
    unbrokenRuns(series).flat().map((i) => ({ series, i, cx: frame.x(series.x[i]), cy: frame.y(series.y[i]) })),
  );
  const gap = ({ cx, cy }) => Math.hypot(cx - px, cy - py);
  const dot = dots.reduce((best, other) => (gap(other) <= (best ? gap(best) : 16) ? other : best), null);
  if (!dot) return null;
  const { series, i, cx, cy } = dot;
  draw(cursor, "circle", { cx, cy, r: 6 });
  const place = [`${chart.xLabel}: ${formatNumber(series.x[i])}`, `${chart.yLabel}: ${formatNumber(series.y[i])}`];
  return [{ text: series.name, color: seriesColor(series) }, ...place.map((text) => ({ text }))];
}

function drawLineChart(chart, svg, legend, width) {
  const xAxis = axisAround(chart.series.flatMap((series) => series.x), { label: chart.xLabel, log: chart.logX, air: chart.scatter ? 0.05 : 0.015 });
  const heights = chart.series.flatMap((series) => [...series.y, ...series.low, ...series.high]).concat(chart.span);
  const yAxis = axisAround(chart.shares ? [0, 1] : heights, { label: chart.yLabel, log: chart.logY });
  const frame = drawFrame(svg, width, xAxis, yAxis, (room) => [room, chart.scatter ? clamp(0.6 * room, 220, 300) : clamp(0.4 * room, 170, 240)]);
  const many = chart.series.some((series) => series.y.length > 400);
  for (const series of chart.series) {
    drawSeries(svg, series, frame, many);
    if (!series.name) continue;
    addLegendEntry(legend, series.name, (sample) =>
      isDots(series)
        ? draw(sample, "circle", { cx: 14, cy: 7, r: 3.5, fill: seriesColor(series), "fill-opacity": 0.7 })
        : draw(sample, "path", { d: "M0,7H20", ...strokeOf(series) }),
    );
  }
  onHover(svg, (x, y, cursor) => (chart.scatter ? describeDot(chart, frame, [x, y], cursor) : describeColumn(chart, frame, x, cursor)));
}
