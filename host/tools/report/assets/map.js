// Marks on a plane, over a field that is painted pixel by pixel.

const bandCount = 12;

/** The field between its mesh points; `u` and `v` run from 0 to 1. NaN where it has no value. */
function sampleField({ values, rows, columns, blockRows, blockColumns }, u, v) {
  const place = (share, count, blocks) => (blocks ? Math.min(Math.floor(share * count), count - 1) : share * (count - 1));
  const [across, up] = [place(u, columns, blockColumns), place(v, rows, blockRows)];
  const [j, i] = [Math.floor(across), Math.floor(up)];
  const at = (row, column) => values[row * columns + column] ?? NaN;
  const along = (row) => at(row, j) * (1 - (across - j)) + at(row, Math.ceil(across)) * (across - j);
  return along(i) * (1 - (up - i)) + along(Math.ceil(up)) * (up - i);
}

/** Quantiles that crowd towards the low values, where the optima are. */
function contourLevels(values) {
  const sorted = values.filter((value) => value !== null).sort((a, b) => a - b);
  return Array.from({ length: bandCount - 1 }, (_, i) => sorted[Math.floor(((i + 1) / bandCount) ** 1.8 * sorted.length)]);
}

function paintField(field, width, height) {
  const levels = field.contours ? contourLevels(field.values) : [];
  const shades = field.contours ? bandCount : 256;
  const colors = Array.from({ length: shades }, (_, i) => (field.contours ? bandRamp : heatRamp)(i / (shades - 1)));
  const shadeOf = (value) => {
    if (!field.contours) return Math.round(255 * clamp((value - field.low) / (field.high - field.low) || 0, 0, 1));
    const band = levels.findIndex((level) => value < level);
    return band < 0 ? bandCount - 1 : band;
  };
  const image = new ImageData(width, height);
  const above = [];
  for (let row = 0; row < height; ++row) {
    for (let column = 0; column < width; ++column) {
      const value = sampleField(field, (column + 0.5) / width, 1 - (row + 0.5) / height);
      if (Number.isNaN(value)) continue;
      const shade = shadeOf(value);
      const onContour = field.contours && (shade !== (above[column] ?? shade) || shade !== (above[column - 1] ?? shade));
      above[column] = shade;
      const start = 4 * (row * width + column);
      for (let c = 0; c < 3; ++c) image.data[start + c] = colors[shade][c] * (onContour ? 0.78 : 1);
      image.data[start + 3] = 255;
    }
  }
  const canvas = Object.assign(document.createElement("canvas"), { width, height });
  canvas.getContext("2d").putImageData(image, 0, 0);
  return canvas.toDataURL();
}

function drawStar(svg, x, y, size) {
  const corners = Array.from({ length: 10 }, (_, i) => {
    const [angle, reach] = [(i * Math.PI) / 5, i % 2 ? 0.42 * size : size];
    return [x + reach * Math.sin(angle), y - reach * Math.cos(angle)];
  });
  draw(svg, "path", { d: polyline(corners) + "Z", fill: "#fff", stroke: "#1b2430", "stroke-width": 1.2 });
}

/** A dark line on a light one, which shows on any colour. */
function drawOutline(svg, shape, dashed = false) {
  draw(svg, "ellipse", { ...shape, fill: "none", stroke: "#fff", "stroke-width": 3, opacity: 0.7 });
  draw(svg, "ellipse", { ...shape, fill: "none", stroke: "#1b2430", "stroke-width": 1.1, ...(dashed && { "stroke-dasharray": "4 3" }) });
}

/** Draws one kind of marks, and returns where they are for hovering. */
function drawMarks(svg, clipped, marks, { x, y }) {
  const spots = marks.x
    .map((value, i) => ({ i, cx: x(value), cy: y(marks.y[i]), marks }))
    .filter(({ i }) => marks.x[i] !== null && marks.y[i] !== null);
  const few = spots.length <= 150;
  if (marks.marker === "path" && few && spots.length > 1) {
    const d = polyline(spots.map(({ cx, cy }) => [cx, cy]));
    draw(clipped, "path", { d, fill: "none", stroke: "#6b7684", "stroke-opacity": 0.35, "stroke-width": 0.8 });
  }
  for (const { i, cx, cy } of spots) {
    const [rx, ry] = [x.lengthOf(marks.xRadii[i] ?? 0), y.lengthOf(marks.yRadii[i] ?? 0)];
    if (rx > 0 && ry > 0) drawOutline(clipped, { cx, cy, rx, ry }, marks.marker === "optimum");
    if (marks.marker === "optimum") drawStar(svg, cx, cy, 7);
    if (marks.marker === "ring" && !(rx > 0)) drawOutline(svg, { cx, cy, rx: 7, ry: 7 });
    if (marks.marker !== "path") continue;
    const fill = rgb(timeRamp(i / Math.max(marks.x.length - 1, 1)));
    const rim = few ? { stroke: "#1b2430", "stroke-width": 0.6 } : {};
    draw(svg, "circle", { cx, cy, r: few ? 4 : 2.2, fill, ...rim });
  }
  return spots;
}

function addMapLegend({ field, marks }, legend) {
  for (const { name, marker } of marks) {
    if (marker === "path") addRampEntry(legend, `${name}: first`, "last", timeRamp);
    if (marker === "optimum") addLegendEntry(legend, name, (svg) => drawStar(svg, 7, 7.5, 6.5), 14);
    if (marker === "ring") addLegendEntry(legend, name, (svg) => drawOutline(svg, { cx: 7, cy: 7, rx: 5, ry: 5 }), 14);
  }
  if (!field) return;
  const [low, high] = [formatNumber(field.low, 3), formatNumber(field.high, 3)];
  addRampEntry(legend, field.label ? `${field.label}: ${low}` : low, high, field.contours ? bandRamp : heatRamp);
}

function describeSpot(chart, frame, spots, [px, py], cursor) {
  const gap = ({ cx, cy }) => Math.hypot(cx - px, cy - py);
  const coordinate = (axis, value) => `${axis.label} = ${axis.categories[Math.round(value)] ?? formatNumber(value)}`;
  const spot = spots.reduce((best, other) => (gap(other) <= (best ? gap(best) : 16) ? other : best), null);
  if (spot) {
    const { marks, i, cx, cy } = spot;
    draw(cursor, "circle", { cx, cy, r: 7 });
    const texts = [marks.notes[i] ?? marks.name, coordinate(chart.x, marks.x[i]), coordinate(chart.y, marks.y[i])];
    return texts.map((text) => ({ text }));
  }
  const [u, v] = [(px - frame.left) / (frame.right - frame.left), (frame.bottom - py) / (frame.bottom - frame.top)];
  const value = chart.field && Math.min(u, v) >= 0 && Math.max(u, v) <= 1 ? sampleField(chart.field, u, v) : NaN;
  if (Number.isNaN(value)) return null;
  const place = [coordinate(chart.x, frame.x.invert(px)), coordinate(chart.y, frame.y.invert(py))];
  return [`${chart.field.label} ≈ ${formatNumber(value, 3)}`, ...place].map((text) => ({ text }));
}

function drawMap(chart, svg, legend, width) {
  const { field, aspect } = chart;
  const shape = (room) => [1, aspect].map((side) => Math.round(side * Math.min(room, 460, 460 / aspect)));
  const frame = drawFrame(svg, width, chart.x, chart.y, shape, { grid: false, inset: field ? 0 : 10 });
  const box = { x: frame.left, y: frame.top, width: frame.right - frame.left, height: frame.bottom - frame.top };
  // The dots' shades need a light ground, on a dark page too.
  draw(svg, "rect", { ...box, class: "ground" });
  if (field) {
    if (field.low === field.high) [field.low, field.high] = extent(field.values);
    const sharpness = field.contours ? 2 : 1;
    draw(svg, "image", { ...box, href: paintField(field, sharpness * box.width, sharpness * box.height) });
  }
  const clipped = draw(svg, "svg", { ...box, viewBox: Object.values(box).join(" ") });
  const spots = chart.marks.flatMap((marks) => drawMarks(svg, clipped, marks, frame));
  addMapLegend(chart, legend);
  onHover(svg, (x, y, cursor) => describeSpot(chart, frame, spots, [x, y], cursor));
}
