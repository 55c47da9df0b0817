// One product in detail, under one plan at a time. The address holds both, so a reload keeps them.
"use strict";

const MOST_MATCHES = 8;
const bySku = (table) => new Map(rowsOf(table).map((row) => [row.sku, row]));
const [products, listRows, index, families] = ["products", "listRows", "index", "families"].map(bySku);
const [segments, curves, reasons] = ["segments", "curves", "reasons"].map(rowsOf);
const plans = { list: rowsOf("list"), tailored: rowsOf("tailored") };

const addressOf = (sku, plan) => `#product/${plan}/${encodeURIComponent(sku)}`;
const usualPlan = (sku) => (listRows.has(sku) ? "list" : "tailored");
const labelOf = ({ sku, name }) => (name ? `${name} (${sku})` : sku);
const withCode = (text) => text.split("`").map((part, odd) => (odd % 2 ? element("code", {}, part) : part));
const sum = (rows, column) => rows.reduce((total, row) => total + row[column], 0);

function showProduct(sku, plan) {
  const product = products.get(sku);
  const ofIt = (rows) => rows.filter((row) => row.sku === sku);
  const why = reasons[index.get(sku)?.why] ?? { status: "planned" };
  const offers = ofIt(plans[plan]);
  const isPlanned = why.status === "planned";
  byId("product-name").textContent = labelOf(index.get(sku) ?? product);
  byId("product-plans").hidden = !isPlanned;
  for (const tab of byId("product-plans").children) {
    tab.href = addressOf(sku, tab.dataset.plan);
    tab.ariaCurrent = tab.dataset.plan === plan;
  }
  const lines = isPlanned ? describePlan(sku, plan, offers, why) : [`Not planned. ${why.status}`];
  if (isPlanned && !product) lines.push(`This page has no more on it. \`subplan explain ${shellWord(sku)}\` has.`);
  byId("product-answer").replaceChildren(...lines.map((line) => element("p", {}, ...withCode(line))));
  byId("product-detail").hidden = !product;
  if (!product) return;

  showFacts(product);
  byId("segment-table").hidden = plan === "list" && !offers.length;
  byId("segment-table").caption.textContent = `${titleOf(plan)}, by buyer group`;
  byId("segment-table").tBodies[0].replaceChildren(...ofIt(segments).map((each) => segmentRow(each, offers, plan)));
  byId("profit").closest("figure").hidden = plan === "list";
  if (byId("coming")) drawComingDays(product);
  drawDemand(product);
  drawAdi(product);
  drawProfit(ofIt(segments), ofIt(plans.tailored), ofIt(curves));
}

const titleOf = (plan) => byId("product-plans").querySelector(`[data-plan=${plan}]`).textContent;
const shellWord = (text) => (/^\w[\w.-]*$/.test(text) ? text : "SKU");

function describePlan(sku, plan, offers, why) {
  const row = listRows.get(sku);
  const unlisted = row ? [] : [`Not on the list. ${why.unlisted ?? ""}`];
  const worth = (subscribers, gain) => `Subscribers: ${whole(subscribers)}. Gain a year: ${whole(gain)}`;
  if (plan === "list") {
    return row ? [`${titleOf(plan)}: ${row.off}, ${row.delivered}. ${worth(row.subscribers, row.gain)}.`] : unlisted;
  }
  if (why.no_offer) return [`The tailored plan has no offer for it. ${why.no_offer}`, ...unlisted];
  const figures = offers.length ? ` ${worth(sum(offers, "expected_subscribers"), sum(offers, "gain"))}, if all see it.` : "";
  return [`The tailored plan gives each buyer group its own terms.${figures}`, ...unlisted];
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

function segmentRow(segment, offers, plan) {
  const offer = offers.find((each) => each.segment === segment.segment);
  const cell = (className, ...content) => element("td", { className }, ...content);
  const reason = plan === "list" ? "No delivery interval fits their habit, or none of them can be asked." : segment.decision;
  return element(
    "tr",
    { className: offer ? "" : "unoffered" },
    cell("", segment.segment),
    cell("number", quantity(segment.customers)),
    cell("optional", segment.habit),
    offer ? cell("total", terms(offer)) : cell("", ...withCode(reason)),
    cell("number optional", offer ? quantity(offer.expected_subscribers) : ""),
    cell("number", offer ? money(offer.gain) : ""),
  );
}

/** Letter case and accents do not count, and a SKU that is typed in full comes before the list. */
function findProducts(typed) {
  const plain = (text) => text.normalize("NFD").replace(/\p{M}/gu, "").toLowerCase();
  const words = plain(typed).split(/\s+/);
  const found = [...index.values()].filter((row) => {
    row.text ??= plain(labelOf(row));
    return words.every((word) => row.text.includes(word));
  });
  found.sort((first, second) => listRows.has(second.sku) - listRows.has(first.sku));
  const exact = index.get(families.get(typed)?.current_sku ?? typed);
  return exact ? [exact, ...found.filter((row) => row !== exact)] : found;
}

function showMatches() {
  const typed = byId("product-search").value.trim();
  const found = typed ? findProducts(typed) : [];
  const note = ({ sku, why }) => {
    if (reasons[why].status !== "planned") return "not planned";
    if (listRows.has(sku)) return "on the list";
    return reasons[why].no_offer ? "no offer" : "in the tailored plan";
  };
  const link = (row) => element("a", { href: addressOf(row.sku, usualPlan(row.sku)) }, labelOf(row));
  const items = found.slice(0, MOST_MATCHES).map((row) => element("li", {}, link(row), ` ${note(row)}`));
  if (found.length > MOST_MATCHES) items.push(element("li", {}, `and ${whole(found.length - MOST_MATCHES)} more`));
  if (typed && !found.length) items.push(element("li", {}, "No product on this page matches."));
  if (families.has(typed)) items.unshift(element("li", {}, `${typed} is planned with its family, as:`));
  byId("product-matches").replaceChildren(...items);
}

/** Show the product in the page's address, and say whether it has one. */
function follow(address) {
  const [, plan, code] = address.match(/^#product\/(list|tailored)\/(.+)/) ?? [];
  const sku = new URLSearchParams(`sku=${code}`).get("sku");
  if (!plan || !(index.has(sku) || products.has(sku))) return false;
  byId("product").open = true;
  showProduct(sku, plan);
  byId("product").scrollIntoView();
  return true;
}

byId("product-search").addEventListener("input", showMatches);
byId("product-search").addEventListener("keydown", ({ key }) => key === "Enter" && byId("product-matches").querySelector("a")?.click());
window.addEventListener("hashchange", () => follow(location.hash));
document.addEventListener("click", ({ target }) => target.hash && follow(target.hash));
if (!follow(location.hash)) {
  const [first] = [...listRows.keys(), ...products.keys(), ...index.keys()];
  if (first !== undefined) showProduct(first, usualPlan(first));
}
