// One product in detail.
"use strict";

const products = new Map(rowsOf("products").map((product) => [product.sku, product]));
const segments = rowsOf("segments");
const curves = rowsOf("curves");
const CURVE_COLOURS = [GREEN, "#2f6fb7", "#c9771a", "#8a4fa3", RED, "#2aa3b0", "#7d8a1e", "#d0639b", SOFT];

function showProduct(sku) {
  const product = products.get(sku);
  const own = segments.filter((segment) => segment.sku === sku);
  byId("product-choice").value = sku;
  showFacts(product);
  byId("segment-table").tBodies[0].replaceChildren(...own.map(segmentRow));
  drawDemand(product);
  drawAdi(product);
  drawProfit(own, curves.filter((curve) => curve.sku === sku));
}

function showFacts(product) {
  const flagged = (text, isAssumed) => (isAssumed ? [text, " ", assumed()] : [text]);
  const price = product.price_varies ? "Average price" : "Price";
  const facts = {
    [product.tax_rate ? `${price}, with ${percent(product.tax_rate)} tax` : price]: [money(product.price)],
    Cost: flagged(money(product.unit_cost), product.cost_assumed),
    "Shelf life": flagged(`${quantity(product.shelf_life_days)} days`, product.shelf_life_source !== "product"),
    ...(product.order_every_days && { "Days between orders": flagged(quantity(product.order_every_days), product.order_every_assumed) }),
    "Demand in the coming week": [`${quantity(product.expected_units)} units`],
    [`Enough ${percent(product.service_level)} of the time`]: [`${quantity(product.stock_units)} units`],
    "Waste a week": [`${quantity(product.expected_waste_units)} units`],
    "Waste and lost sales a week": [money(product.uncertainty_cost)],
  };
  if (document.body.dataset.model === "paper") delete facts["Shelf life"];
  byId("product-facts").replaceChildren(
    ...Object.entries(facts).map(([name, value]) =>
      element("div", {}, element("dt", {}, name), element("dd", {}, ...value)),
    ),
  );
}

function segmentRow(segment) {
  const offered = segment.discount !== null;
  const cell = (className, ...content) => element("td", { className }, ...content);
  const reason = segment.decision.split("`").map((part, odd) => (odd % 2 ? element("code", {}, part) : part));
  return element(
    "tr",
    { className: offered ? "" : "unoffered" },
    cell("", segment.segment),
    cell("number", quantity(segment.customers)),
    cell("optional", segment.habit),
    offered ? cell("total", terms(segment)) : cell("", ...reason),
    cell("number optional", offered ? quantity(segment.expected_subscribers) : ""),
    cell("number", offered ? money(segment.gain) : ""),
  );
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

function drawProfit(ownSegments, ownCurves) {
  const datasets = [];
  for (const { segment, discount } of ownSegments) {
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

if (products.size) {
  const choices = [...products.values()].map(({ sku, name }) => new Option(name ? `${name} (${sku})` : sku, sku));
  byId("product-choice").append(...choices);
  byId("product-choice").addEventListener("change", (event) => showProduct(event.target.value));
  document.addEventListener("click", ({ target }) => {
    if (products.has(target.dataset.sku)) showProduct(target.dataset.sku);
  });
  showProduct(choices[0].value);
}
