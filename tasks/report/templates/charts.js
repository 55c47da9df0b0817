// The charts' common look, and those on the whole shop.
"use strict";

const style = getComputedStyle(document.body);
const [GREEN, GREY, AMBER, RED, SOFT, LINE] = ["green", "grey", "amber", "red", "soft", "line"].map((name) =>
  style.getPropertyValue(`--${name}`),
);

Object.assign(Chart.defaults, {
  animation: false,
  maintainAspectRatio: false,
  locale: "en",
  color: SOFT,
  borderColor: LINE,
});
Chart.defaults.font.family = style.fontFamily;
Object.assign(Chart.defaults.plugins.legend, { position: "bottom", align: "start" });
Object.assign(Chart.defaults.plugins.legend.labels, { boxWidth: 12, boxHeight: 12 });

const axis = (text, more) => ({ title: { display: true, text }, beginAtZero: true, ...more });
const inPercent = { ticks: { callback: (share) => percent(share) } };
const coloured = (colour) => ({ backgroundColor: colour, borderColor: colour });

function draw(id, type, content, options) {
  Chart.getChart(id)?.destroy();
  new Chart(id, { type, data: content, options });
}

const weekAxis = axis("Week from", { grid: { display: false }, ticks: { maxTicksLimit: 5, maxRotation: 0 } });
const byIndex = { mode: "index", intersect: false };

if (byId("subscriber-weeks")) {
  const { week_start, active, started, cancelled } = data.subscribers;
  const line = { type: "line", pointRadius: 2, borderWidth: 2 };
  const datasets = [
    { label: "Active", data: active, ...line, ...coloured(GREEN) },
    { label: "New", data: started, ...coloured(GREY) },
    { label: "Cancelled", data: cancelled, ...coloured(RED) },
  ];
  const scales = { x: weekAxis, y: axis("Subscriptions", { ticks: { precision: 0 } }) };
  draw("subscriber-weeks", "bar", { labels: week_start.map(day), datasets }, { interaction: byIndex, scales });
}

if (byId("calibration")) {
  const { segment, predicted, actual } = data.calibration;
  const datasets = [
    { label: "Forecast", data: predicted, ...coloured(GREY) },
    { label: "Happened", data: actual, ...coloured(GREEN) },
  ];
  const scales = { x: axis("Weeks with a purchase", inPercent), y: { ticks: { autoSkip: false } } };
  draw("calibration", "bar", { labels: segment, datasets }, { indexAxis: "y", scales });
}
