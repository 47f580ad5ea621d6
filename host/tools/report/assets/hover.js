// Shows a chart's values under the pointer. Users' text only ever reaches the page as text nodes.
//
// Each <template> beside an <svg> is a table with tabs between its cells. A tip has a line for each
// text that is not empty, and the first row holds what stands before each of those lines.
//   points, columns: the second row has each line's colour class. Every other row has an x, the ys
//     to circle and then the texts. A point has to be near the pointer; a column only the nearest.
//   cells: four rows have the edges in x, the edges in y, the columns' texts and the rows' texts.
//     The cells' own texts follow.
"use strict";

const tip = Object.assign(document.createElement("div"), { className: "tip", hidden: true });
document.body.append(tip);

function findSpot(tables, pointer) {
  let [found, reach] = [null, 14];
  for (const { kind, keys, rows: [colors, ...spots] } of tables) {
    if (kind === "cells") continue;
    if (kind === "columns") reach = Infinity;
    for (const [x, ys, ...texts] of spots) {
      const distance = Math.hypot(x - pointer.x, kind === "points" ? ys - pointer.y : 0);
      if (distance > reach) continue;
      const shapes = ys.split(" ").map((cy) => ["circle", { cx: x, cy, r: 5 }]);
      [found, reach] = [{ keys, colors, texts, shapes }, distance];
    }
  }
  return found;
}

function findCell(tables, pointer) {
  const table = tables.find(({ kind }) => kind === "cells");
  if (!table) return null;
  const [xs, ys, columns, rows, ...cells] = table.rows;
  const between = (edges, at) => edges.findIndex((edge, k) => (at - edge) * (at - edges[k + 1]) <= 0);
  const [i, j] = [between(ys, pointer.y), between(xs, pointer.x)];
  if (!cells[i]?.[j]) return null;
  const d = `M${xs[j]} ${ys[i]}H${xs[j + 1]}V${ys[i + 1]}H${xs[j]}z`;
  return { keys: table.keys, colors: [], texts: [cells[i][j], columns[j], rows[i]], shapes: [["path", { d }]] };
}

function showTip(svg, { keys, colors, texts }, event) {
  tip.replaceChildren();
  texts.forEach((text, i) => {
    if (!text) return;
    const line = tip.appendChild(document.createElement("div"));
    const series = colors[i] && svg.querySelector(`.${colors[i]}`);
    if (series) line.appendChild(document.createElement("span")).style.background = getComputedStyle(series).fill;
    line.append(keys[i] ? `${keys[i]}: ${text}` : text);
  });
  tip.hidden = false;
  tip.style.left = "0";
  const room = document.documentElement.clientWidth - tip.offsetWidth - 4;
  tip.style.left = `${Math.max(Math.min(event.clientX + 14, room), 4)}px`;
  const above = event.clientY - tip.offsetHeight - 14;
  tip.style.top = `${above > 0 ? above : event.clientY + 20}px`;
}

for (const svg of document.querySelectorAll(".chart svg")) {
  const cursor = svg.appendChild(document.createElementNS(svg.namespaceURI, "g"));
  cursor.classList.add("cursor");
  let tables;
  const clear = () => {
    cursor.replaceChildren();
    tip.hidden = true;
  };
  svg.onpointermove = svg.onpointerdown = (event) => {
    clear();
    tables ??= [...svg.parentNode.querySelectorAll("template")].map(({ className, content }) => {
      const [keys, ...rows] = content.textContent.split("\n").map((line) => line.split("\t"));
      return { kind: className, keys, rows };
    });
    const pointer = new DOMPoint(event.clientX, event.clientY).matrixTransform(svg.getScreenCTM().inverse());
    const found = findSpot(tables, pointer) ?? findCell(tables, pointer);
    if (!found) return;
    for (const [tag, attributes] of found.shapes) {
      const shape = cursor.appendChild(document.createElementNS(svg.namespaceURI, tag));
      for (const [name, value] of Object.entries(attributes)) shape.setAttribute(name, value);
    }
    showTip(svg, found, event);
  };
  svg.onpointerleave = (event) => event.pointerType === "touch" || clear();
}
addEventListener("scroll", () => (tip.hidden = true));
