// Charts are drawn at their true size, so their text stays legible at any width.

const painters = { lines: drawLineChart, bars: drawBars, map: drawMap, correlations: drawCorrelations };

function keepDrawn(figure) {
  const chart = JSON.parse(figure.querySelector("script").textContent);
  const [legend, svg] = [figure.querySelector(".legend"), figure.querySelector(".canvas")];
  let drawnWidth = 0;
  const redraw = () => {
    const width = legend.clientWidth;
    if (width === drawnWidth || width === 0) return;
    drawnWidth = width;
    legend.replaceChildren();
    svg.replaceChildren();
    painters[chart.kind](chart, svg, legend, width);
  };
  redraw();
  new ResizeObserver(() => requestAnimationFrame(redraw)).observe(figure);
}

document.querySelectorAll("figure.chart").forEach(keepDrawn);
addEventListener("scroll", () => (tip.hidden = true));
