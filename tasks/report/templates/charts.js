// The charts' common look, and those on the whole shop.
"use strict";

const style = getComputedStyle(document.body);
const [GREEN, GREY, AMBER, SOFT, LINE] = ["green", "grey", "amber", "soft", "line"].map((name) =>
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

/** For each label, a grey bar and a green one. `series` maps their names to their values. */
function drawPairs(id, labels, series, valueAxis) {
  if (!byId(id)) return;
  byId(id).parentElement.style.height = `${110 + 28 * labels.length}px`;
  const datasets = Object.entries(series).map(([label, values], position) => ({
    label,
    data: values,
    ...coloured([GREY, GREEN][position]),
  }));
  const shortened = (position) => labels[position].replace(/^(.{19}).{2,}/su, "$1…");
  const y = { grid: { display: false }, ticks: { autoSkip: false, callback: shortened } };
  const interaction = { mode: "index", axis: "y", intersect: false };
  draw(id, "bar", { labels, datasets }, { indexAxis: "y", interaction, scales: { x: valueAxis, y } });
}

{
  const { categories, coverage, calibration } = data;
  for (const [what, unit] of [["cost", moneyAWeek], ["waste", "Units a week"]]) {
    const series = { "Without offers": categories[`${what}_before`] };
    if (data.offers.sku.length) series["With the offers"] = categories[`${what}_after`];
    drawPairs(`category-${what}`, categories.category, series, axis(unit));
  }
  const rest = (shares) => shares.map((share) => 1 - share);
  drawPairs(
    "coverage",
    coverage.label,
    { Aim: rest(coverage.service_level), Happened: rest(coverage.weeks_covered) },
    axis("Weeks in which the stock ran short", inPercent),
  );
  drawPairs(
    "calibration",
    calibration.segment,
    { Forecast: calibration.predicted, Happened: calibration.actual },
    axis("Weeks with a purchase", inPercent),
  );
}
