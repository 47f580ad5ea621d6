// A row for each name: a bar from 0, or a dot with its interval.

/** Names that differ often do so only at the end. */
function shortenInside(text, most) {
  const letters = [...text];
  if (letters.length <= most) return text;
  const tail = Math.floor((most - 1) / 2);
  return [...letters.slice(0, most - 1 - tail), "…", ...letters.slice(-tail)].join("");
}

function drawBars(chart, svg, legend, width) {
  const { names, values, low, high } = chart;
  const dots = low.length > 0;
  const labels = names.map((name) => shortenInside(name, Math.floor(width / 19)));
  const texts = labels.map((label) => draw(svg, "text", { "text-anchor": "end" }, label));
  const left = 10 + Math.min(Math.max(...texts.map((text) => text.getComputedTextLength())), 0.7 * width);
  const line = clamp(200 / names.length, 19, 44);
  const [right, bottom] = [width - 20, 6 + line * names.length];
  resize(svg, width, bottom + 40);
  const axis = axisAround(dots ? [...values, ...low, ...high, ...chart.span] : [0, ...values], { label: chart.label });
  if (!dots) axis.low = 0;
  const x = makeScale(axis, left, right);
  for (const [value, text] of ticksOf(axis, Math.max(2, Math.floor((right - left) / 75)))) {
    draw(svg, "line", { class: "grid", x1: x(value), x2: x(value), y1: 6, y2: bottom });
    draw(svg, "text", { x: x(value), y: bottom + 17, "text-anchor": "middle" }, text);
  }
  draw(svg, "path", { class: "edge", d: `M${left},${bottom}H${right}` });
  draw(svg, "text", { x: (left + right) / 2, y: bottom + 35, "text-anchor": "middle" }, shorten(chart.label, Math.floor((right - left) / 7)));

  const color = "var(--c0)";
  const drawBar = (parent, from, to, y, height) => draw(parent, "rect", { x: from, y: y - height / 2, width: Math.max(to - from, 1), height, fill: color });
  const drawDot = (parent, from, at, to, y) => {
    draw(parent, "path", { d: `M${from},${y}H${to}`, stroke: color, "stroke-width": 2, opacity: 0.5 });
    draw(parent, "circle", { cx: at, cy: y, r: 4, fill: color });
  };
  texts.forEach((text, i) => {
    const y = 6 + line * (i + 0.5);
    text.setAttribute("x", left - 8);
    text.setAttribute("y", y + 4);
    if (values[i] === null) return;
    if (dots) drawDot(svg, x(low[i] ?? values[i]), x(values[i]), x(high[i] ?? values[i]), y);
    else drawBar(svg, x(0), x(values[i]), y, 0.64 * line);
  });
  addLegendEntry(legend, chart.legend, (sample) => (dots ? drawDot(sample, 0, 10, 20, 7) : drawBar(sample, 6, 20, 7, 10)));
  onHover(svg, (_, y, cursor) => {
    const i = Math.floor((y - 6) / line);
    if (i < 0 || i >= names.length) return null;
    draw(cursor, "rect", { x: left, y: 6 + line * i, width: right - left, height: line, opacity: 0.3 });
    const interval = dots ? ` (${formatNumber(low[i], 4)} to ${formatNumber(high[i], 4)})` : "";
    return [{ text: names[i] }, { text: `${chart.label}: ${formatNumber(values[i], dots ? 4 : 3)}${interval}` }];
  });
}
