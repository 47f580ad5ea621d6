// Scales, ticks and the frame around a plot.

/** Maps `axis.low` and `axis.high` to the pixels `from` and `to`. */
function makeScale(axis, from, to) {
  // Halving keeps the widest ranges from overflowing.
  const warp = (value) => (axis.log ? Math.log10(value > 0 ? value : axis.low) : value / 2);
  const [start, span] = [warp(axis.low), warp(axis.high) - warp(axis.low)];
  const scale = (value) => from + clamp((warp(value) - start) / span, -1e3, 1e3) * (to - from);
  scale.lengthOf = (size) => Math.abs(((axis.log ? size : size / 2) / span) * (to - from));
  scale.invert = (pixel) => {
    const warped = start + ((pixel - from) / (to - from)) * span;
    return axis.log ? 10 ** warped : 2 * warped;
  };
  return scale;
}

/** An axis around the values, with some air at both ends. */
function axisAround(values, { label, log = false, air = 0.05 }) {
  const positive = values.filter((value) => value > 0);
  log &&= positive.length > 0;
  let [low, high] = extent(log ? positive : values);
  if (low > high) [low, high] = [0, 1];
  if (log) {
    const factor = Math.max(10 ** (air * (Math.log10(high) - Math.log10(low))), 1.1);
    const foot = values.some((value) => value !== null && value <= 0) ? 10 : factor;
    return { label, log, low: Math.max(low / foot, Number.MIN_VALUE), high: Math.min(high * factor, Number.MAX_VALUE) };
  }
  const gap = air * high - air * low || Math.abs(low) / 10 || 1;
  const whole = values.every((value) => value === null || Number.isInteger(value));
  const most = Number.MAX_VALUE;
  return { label, whole, low: Math.max(low - gap, -most), high: Math.min(high + gap, most) };
}

function linearTicks({ low, high, whole }, count) {
  const rough = high / count - low / count;
  const power = 10 ** Math.floor(Math.log10(rough));
  const nice = power * [1, 2, 5, 10].find((factor) => factor * power >= 0.8 * rough);
  const step = whole && high - low > 2 ? Math.max(nice, 1) : nice;
  const ticks = Array.from({ length: 2 * count + 2 }, (_, i) => (Math.ceil(low / step) + i) * step);
  return [...new Set(ticks)].filter((tick) => tick <= high);
}

function logTicks(axis, count) {
  const [first, last] = [Math.floor(Math.log10(axis.low)), Math.ceil(Math.log10(axis.high))];
  const stride = Math.ceil((last - first) / (count + 2));
  const ticks = [];
  for (let decade = Math.ceil(first / stride) * stride; decade <= last; decade += stride) {
    for (const digit of last - first <= 2 ? [1, 2, 5] : [1]) ticks.push(Number(`${digit}e${decade}`));
  }
  const inside = ticks.filter((tick) => tick >= axis.low && tick <= axis.high);
  return inside.length >= 2 ? inside : linearTicks(axis, count);
}

/** Pairs of a value and its text. */
function ticksOf(axis, count) {
  if (axis.categories?.length) {
    const stride = Math.ceil(axis.categories.length / (axis.numbered ? 3 * count : count + 2));
    return axis.categories.map((name, i) => [i, axis.numbered ? `#${i + 1}` : shorten(name, 11)]).filter(([i]) => i % stride === 0);
  }
  const choose = axis.log ? logTicks : linearTicks;
  const few = choose(axis, count);
  // One tick alone gives no scale.
  return (few.length > 1 ? few : choose(axis, count + 2)).map((tick) => [tick, formatNumber(tick, 12)]);
}

/**
 * Draws the axes and sizes `svg` to fit. `shape(room)` gives the plot's [width, height].
 * Returns the plot's box and scales.
 */
function drawFrame(svg, width, xAxis, yAxis, shape, { grid = true, inset = 0 } = {}) {
  const yTicks = ticksOf(yAxis, yAxis.categories?.length && !yAxis.numbered ? 14 : 5);
  const left = 30 + 7 * Math.max(3, ...yTicks.map(([, text]) => text.length));
  const [plotWidth, plotHeight] = shape(Math.max(width - left - 14, 60));
  const [top, right, bottom] = [10, left + plotWidth, 10 + plotHeight];
  resize(svg, right + 14, bottom + 40);
  const x = makeScale(xAxis, left + inset, right - inset);
  const y = makeScale(yAxis, bottom - inset, top + inset);

  for (const [value, text] of yTicks) {
    const ends = grid ? { class: "grid", x1: left, x2: right } : { class: "edge", x1: left - 4, x2: left };
    draw(svg, "line", { ...ends, y1: y(value), y2: y(value) });
    draw(svg, "text", { x: left - 7, y: y(value) + 4, "text-anchor": "end" }, text);
  }
  for (const [value, text] of ticksOf(xAxis, Math.max(2, Math.floor(plotWidth / 75)))) {
    draw(svg, "line", { class: "edge", x1: x(value), x2: x(value), y1: bottom, y2: bottom + 4 });
    draw(svg, "text", { x: x(value), y: bottom + 17, "text-anchor": "middle" }, text);
  }
  draw(svg, "path", { class: "edge", d: grid ? `M${left},${bottom}H${right}` : `M${left},${top}V${bottom}H${right}V${top}Z` });
  const title = (axis, room) => shorten(axis.label, Math.floor(room / 7) - 6) + (axis.log ? " (log)" : "");
  draw(svg, "text", { x: (left + right) / 2, y: bottom + 35, "text-anchor": "middle" }, title(xAxis, plotWidth + 60));
  draw(svg, "text", { transform: `translate(12,${(top + bottom) / 2}) rotate(-90)`, "text-anchor": "middle" }, title(yAxis, plotHeight + 40));
  return { left, right, top, bottom, x, y };
}
