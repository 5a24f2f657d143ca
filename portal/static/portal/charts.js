// Draws each `{% chart %}` from the JSON beside its canvas.
"use strict";

(() => {
  const PALETTE = ["#2b62c9", "#2a9d8f", "#e0a030", "#8464c4", "#d0644f", "#5aa9dd", "#7f9c45", "#c4639a", "#77849a", "#1d3d78"];
  const TONES = { info: "#2b62c9", success: "#2a9466", warning: "#e0a030", danger: "#cf4444", neutral: "#9aa6b8" };
  const SHAPES = { info: "rect", success: "circle", warning: "triangle", danger: "rectRot" };
  const locale = document.documentElement.lang;
  const colour = (index) => PALETTE[index % PALETTE.length];

  Chart.defaults.font.family = getComputedStyle(document.body).fontFamily;
  Chart.defaults.font.size = 11;
  Chart.defaults.color = "#5b677a";

  // Millions are abbreviated, with as many digits as it takes to tell the ticks apart.
  function tick(value, _index, ticks) {
    const largest = Math.max(...ticks.map((each) => Math.abs(each.value)));
    const notation = largest >= 1e6 ? "compact" : "standard";
    return new Intl.NumberFormat(locale, { notation, maximumSignificantDigits: 8 }).format(value);
  }

  function dataset(spec, series, index) {
    const data = series.values.map((value) => (value === null ? null : Number(value)));
    const common = { label: series.label, data };
    const tones = series.tones.length ? series.tones.map((tone) => TONES[tone]) : null;
    if (spec.kind === "doughnut") {
      return { ...common, backgroundColor: tones ?? data.map((_, at) => colour(at)), borderWidth: 2 };
    }
    if (spec.kind !== "line") {
      return { ...common, backgroundColor: tones ?? colour(index), borderRadius: 2, maxBarThickness: 28 };
    }
    if (series.reference) {
      return { ...common, borderColor: TONES.neutral, backgroundColor: TONES.neutral, borderWidth: 1, pointRadius: 1, spanGaps: true };
    }
    const markSize = Object.keys(series.marks).length > 15 ? 3 : 5;
    const alone = (at) => (data[at - 1] ?? null) === null && (data[at + 1] ?? null) === null;
    return {
      ...common,
      borderColor: colour(index),
      borderWidth: 2,
      backgroundColor: `${colour(index)}14`,
      fill: spec.series.length === 1 ? "start" : false,
      pointRadius: data.map((_, at) => (series.marks[at] ? markSize : alone(at) ? 3 : 0)),
      pointHoverRadius: 5,
      pointBorderWidth: 0,
      pointStyle: data.map((_, at) => SHAPES[series.marks[at]] ?? "circle"),
      pointBackgroundColor: data.map((_, at) => TONES[series.marks[at]] ?? colour(index)),
    };
  }

  function scales(spec) {
    if (spec.kind === "doughnut") return {};
    const across = spec.kind === "horizontal-bar";
    const stacked = spec.stacked;
    const labels = { stacked, grid: { display: false }, ticks: across ? { autoSkip: false } : { maxRotation: 0, autoSkipPadding: 24 } };
    const figures = { stacked, border: { display: false }, grid: { color: "#ebeef3" }, ticks: { callback: tick, maxTicksLimit: 6 } };
    return across ? { x: figures, y: labels } : { x: labels, y: figures };
  }

  function draw(figure) {
    const canvas = figure.querySelector("canvas");
    if (Chart.getChart(canvas)) return;
    const spec = JSON.parse(figure.querySelector("script").textContent);
    const round = spec.kind === "doughnut";
    const indexAxis = spec.kind === "horizontal-bar" ? "y" : "x";
    const linkOf = (points) => points.length && spec.links[points[0].index];
    new Chart(canvas, {
      type: spec.kind === "horizontal-bar" ? "bar" : spec.kind,
      data: { labels: spec.labels, datasets: spec.series.map((series, index) => dataset(spec, series, index)) },
      options: {
        locale,
        indexAxis,
        animation: false,
        maintainAspectRatio: false,
        scales: scales(spec),
        ...(round ? { cutout: "64%" } : { interaction: { mode: "index", axis: indexAxis, intersect: false } }),
        onHover: (_event, points) => { canvas.style.cursor = linkOf(points) ? "pointer" : ""; },
        onClick: (_event, points) => { if (linkOf(points)) window.location.assign(linkOf(points)); },
        plugins: {
          legend: { display: round || spec.series.length > 1, position: round ? "right" : "bottom", labels: { boxWidth: 10, boxHeight: 10 } },
          tooltip: {
            backgroundColor: "#15233b",
            callbacks: { label: (point) => ` ${point.dataset.label}: ${spec.series[point.datasetIndex].texts[point.dataIndex]}` },
          },
        },
      },
    });
  }

  const drawAll = () => document.querySelectorAll("figure.chart").forEach(draw);
  drawAll();
  document.addEventListener("htmx:afterSettle", drawAll);
  document.addEventListener("htmx:beforeCleanupElement", ({ target }) => {
    if (target instanceof HTMLCanvasElement) Chart.getChart(target)?.destroy();
  });
})();
