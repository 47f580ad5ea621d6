// A matrix of correlations. Columns go by their rows' numbers, so that it fits a phone.

function drawCorrelations({ names, values }, svg, legend, width) {
  const count = names.length;
  const roomy = width >= 640;
  const left = roomy ? 184 : 142;
  const cell = Math.min((width - left) / count, 96);
  const line = clamp(cell, 15, 28);
  const small = roomy ? {} : { style: "font-size:10px" };
  resize(svg, left + cell * count, line * count + 22);

  names.forEach((name, i) => {
    const y = line * i + line / 2 + 4;
    draw(svg, "text", { x: left - (roomy ? 30 : 24), y, "text-anchor": "end", ...small }, shorten(name, 24));
    draw(svg, "text", { x: left - 6, y, "text-anchor": "end", ...small }, i + 1);
    if (cell >= 14 || i % 2 === 0)
      draw(svg, "text", { x: left + cell * (i + 0.5), y: line * count + 15, "text-anchor": "middle", ...small }, i + 1);
    names.forEach((_, j) => {
      const value = values[i * count + j];
      const fill = value === null ? "var(--c7)" : rgb(signedRamp((value + 1) / 2));
      const box = { x: left + cell * j, y: line * i, width: Math.max(cell - 1, 1), height: line - 1 };
      draw(svg, "rect", { ...box, rx: 2, fill, opacity: value === null ? 0.35 : 1 });
      if (cell < 36 || value === null) return;
      const style = `font-size:11px;fill:${Math.abs(value) > 0.8 ? "#fff" : "#1b2430"}`;
      const text = (Math.round(100 * value) / 100 + 0).toFixed(2).replace("-", "−");
      draw(svg, "text", { x: box.x + cell / 2, y, "text-anchor": "middle", style }, text);
    });
  });

  addRampEntry(legend, "−1", "+1", signedRamp);
  if (values.includes(null))
    addLegendEntry(legend, "not defined", (sample) => draw(sample, "rect", { y: 2, width: 12, height: 11, fill: "var(--c7)", opacity: 0.35 }), 12);
  onHover(svg, (x, y, cursor) => {
    const [i, j] = [Math.floor(y / line), Math.floor((x - left) / cell)];
    if (Math.min(i, j) < 0 || Math.max(i, j) >= count) return null;
    draw(cursor, "rect", { x: left + cell * j, y: line * i, width: cell - 1, height: line - 1 });
    return [{ text: formatNumber(values[i * count + j], 3) }, { text: names[i] }, { text: names[j] }];
  });
}
