// The charts on one product.
"use strict";

const CURVE_COLOURS = [GREEN, "#2f6fb7", "#c9771a", "#8a4fa3", RED, "#2aa3b0", "#7d8a1e", "#d0639b", SOFT];
const weekdayAndDay = new Intl.DateTimeFormat("en-GB", { weekday: "short", day: "numeric", timeZone: "UTC" });

function drawComingDays({ known_units_by_day: known, expected_units_by_day: expected }) {
  const first = Date.parse(document.body.dataset.asOf);
  const labels = expected.map((_, days) => weekdayAndDay.format(first + days * 864e5));
  const overlaid = { grouped: false, categoryPercentage: 1, barPercentage: 0.85 };
  const datasets = [
    { label: "Known", data: known, ...overlaid, ...coloured(GREEN) },
    { label: "Expected in all", data: expected, ...overlaid, ...coloured(GREY) },
  ];
  const scales = { x: { grid: { display: false }, ticks: { maxRotation: 0 } }, y: axis("Units a day") };
  draw("coming", "bar", { labels, datasets }, { interaction: byIndex, scales });
}

function drawDemand(product) {
  const labels = data.weeks.week_start.map(day);
  const level = (label, units, colour) => ({
    type: "line",
    label,
    data: labels.map(() => units),
    pointRadius: 0,
    borderWidth: 2,
    ...coloured(colour),
  });
  const sold = product.units.map((units, week) => (data.weeks.is_open[week] ? units : null));
  const bars = (label, promoted, colour) => ({
    label,
    data: sold.map((units, week) => (product.promoted.includes(week) === promoted ? units : null)),
    grouped: false,
    categoryPercentage: 1,
    barPercentage: 0.85,
    ...coloured(colour),
  });
  const datasets = [
    level("Enough for the coming week", product.stock_units, AMBER),
    level("Forecast", product.expected_units, GREEN),
    bars("Sold", false, GREY),
    ...(product.promoted.length ? [bars("Sold on promotion", true, CURVE_COLOURS[1])] : []),
  ];
  const scales = { x: weekAxis, y: axis("Units a week") };
  draw("demand", "bar", { labels, datasets }, { interaction: byIndex, scales });
}

/** Lines of money against a share. */
function drawCurves(id, datasets, x, y, legend) {
  const label = ({ dataset, parsed }) => `${dataset.label}: ${cents(parsed.y)} at ${percent(parsed.x)}`;
  const options = {
    showLine: true,
    interaction: { mode: "nearest", intersect: false },
    elements: { point: { radius: 0 }, line: { borderWidth: 2 } },
    plugins: { legend: { display: legend }, tooltip: { callbacks: { label } } },
    scales: { x, y },
  };
  draw(id, "scatter", { datasets }, options);
}

function drawAdi(product) {
  const points = product.adi.map((y, step) => ({ x: data.responseShares[step], y }));
  const datasets = [{ label: "Saved", data: points, ...coloured(GREEN) }];
  drawCurves("adi", datasets, axis("Buyers who answer", inPercent), axis("Saved a week"), false);
}

function drawProfit(ownSegments, offers, ownCurves) {
  const datasets = [];
  for (const { segment } of ownSegments) {
    const discount = offers.find((offer) => offer.segment === segment)?.discount ?? null;
    const curve = ownCurves.find((candidate) => candidate.segment === segment);
    if (!curve) continue;
    const points = curve.added.map((y, step) => ({ x: curve.highest_discount * data.discountSteps[step], y }));
    if (discount !== null) points.push({ x: discount, y: curve.added_by_choice, chosen: true });
    points.sort((first, second) => first.x - second.x);
    datasets.push({
      label: discount === null ? `${segment} (no offer)` : segment,
      data: points,
      pointRadius: points.map((point) => (point.chosen ? 5 : 0)),
      segment: { borderDash: discount === null ? [5, 4] : [] },
      clip: { left: 6, right: 6, top: 6, bottom: 0 },
      ...coloured(CURVE_COLOURS[datasets.length]),
    });
  }
  // The losses of deep discounts would flatten the peaks, so the axis stops short of them.
  const added = ownCurves.flatMap((curve) => curve.added);
  const [peak, trough] = [Math.max(0, ...added), Math.min(0, ...added)];
  const y = axis("Profit added a week", peak > 0 && trough < -peak ? { min: -peak, ticks: { includeBounds: false } } : {});
  drawCurves("profit", datasets, axis("Discount", inPercent), y, true);
}
