// What all charts draw with. Users' text only ever reaches the page as text nodes.
"use strict";

const svgNamespace = document.querySelector("svg")?.namespaceURI;

/** Adds an SVG element. */
function draw(parent, tag, attributes = {}, text = "") {
  const element = document.createElementNS(svgNamespace, tag);
  for (const [name, value] of Object.entries(attributes)) element.setAttribute(name, value);
  element.textContent = text;
  return parent.appendChild(element);
}

/** Adds an HTML element. */
function add(parent, tag) {
  return parent.appendChild(document.createElement(tag));
}

function resize(svg, width, height) {
  svg.setAttribute("width", width);
  svg.setAttribute("height", height);
}

const clamp = (value, low, high) => Math.min(Math.max(value, low), high);
const shorten = (text, most) => ([...text].length > most ? [...text].slice(0, most - 1).join("") + "…" : text);
const polyline = (points) => "M" + points.map(([x, y]) => `${x.toFixed(1)},${y.toFixed(1)}`).join("L");

function formatNumber(value, digits = 5) {
  if (value === null) return "not defined";
  const rounded = Number.isInteger(value) && digits === 5 ? value : Number(value.toPrecision(digits));
  const size = Math.abs(rounded);
  const text =
    size >= 1e6 || (size > 0 && size < 1e-3)
      ? Number(value.toPrecision(digits)).toExponential().replace("e+", "e")
      : String(rounded);
  return text.replaceAll("-", "−");
}

function extent(values) {
  let [low, high] = [Infinity, -Infinity];
  for (const value of values) {
    if (value !== null) [low, high] = [Math.min(low, value), Math.max(high, value)];
  }
  return [low, high];
}

/** A function from 0..1 to [red, green, blue], through evenly spaced colours. */
function ramp(...colors) {
  const stops = colors.map((color) => [color >> 16, (color >> 8) & 255, color & 255]);
  return (share) => {
    const place = clamp(share, 0, 1) * (stops.length - 1);
    const i = Math.min(Math.floor(place), stops.length - 2);
    return stops[i].map((from, c) => Math.round(from + (stops[i + 1][c] - from) * (place - i)));
  };
}

// Each of these changes steadily in lightness, so none depends on telling hues apart.
const heatRamp = ramp(0x440154, 0x414487, 0x2a788e, 0x22a884, 0x7ad151, 0xfde725);
const timeRamp = ramp(0xfee391, 0xfe9929, 0xcc4c02, 0x4d1a03);
const bandRamp = ramp(0x7fb0d6, 0xc3dbec, 0xfafcfe);
const signedRamp = ramp(0xb35806, 0xf1b26b, 0xf7f7f7, 0x86b8dc, 0x1a5f9e);
const rgb = (color) => `rgb(${color.join(",")})`;

function addLegendEntry(legend, name, drawSample, width = 20) {
  const entry = add(legend, "span");
  drawSample(draw(entry, "svg", { width, height: 14, "aria-hidden": true }));
  entry.append(name);
}

function addRampEntry(legend, first, last, colors) {
  addLegendEntry(legend, last, (svg) => {
    for (let i = 0; i < 32; ++i)
      draw(svg, "rect", { x: 2 * i, y: 3, width: 2.5, height: 9, fill: rgb(colors(i / 31)) });
  }, 64);
  legend.lastChild.prepend(first);
}

const tip = add(document.body, "div");
tip.className = "tip";
tip.hidden = true;

function showTip(lines, event) {
  tip.replaceChildren();
  for (const { text, color } of lines) {
    const line = add(tip, "div");
    if (color) draw(draw(line, "svg", { width: 10, height: 10 }), "circle", { cx: 5, cy: 5, r: 4, fill: color });
    line.append(text);
  }
  tip.hidden = false;
  tip.style.left = "0";
  const room = document.documentElement.clientWidth - tip.offsetWidth - 4;
  tip.style.left = `${clamp(event.clientX + 14, 4, room)}px`;
  const above = event.clientY - tip.offsetHeight - 14;
  tip.style.top = `${above > 0 ? above : event.clientY + 20}px`;
}

/** `describe(x, y, cursor)` may draw on `cursor`, and returns the lines of the tip, if any. */
function onHover(svg, describe) {
  const cursor = draw(svg, "g", { class: "cursor" });
  const clear = () => {
    cursor.replaceChildren();
    tip.hidden = true;
  };
  svg.onpointermove = svg.onpointerdown = (event) => {
    clear();
    const box = svg.getBoundingClientRect();
    const lines = describe(event.clientX - box.left, event.clientY - box.top, cursor);
    if (lines) showTip(lines, event);
  };
  svg.onpointerleave = (event) => event.pointerType === "touch" || clear();
}
