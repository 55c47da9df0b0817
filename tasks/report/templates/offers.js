// The offer table. Only one page of it is ever in the document, so its length costs nothing.
"use strict";

const PAGE_ROWS = 12;
const OFFER_COLUMNS = [
  { key: "title", heading: "Product", show: productCell, className: "product" },
  { key: "category", heading: "Category", className: "optional category" },
  { key: "segment", heading: "Buyer group", className: "optional" },
  { key: "customers", heading: "Customers", format: quantity, className: "optional" },
  { key: "discount", heading: "Discount", format: percent },
  { key: "cadence_weeks", heading: "Delivered", format: cadence, className: "optional" },
  { key: "subscriber_price", heading: "Subscriber price", format: (price) => (price === null ? "varies" : money(price)), className: "optional" },
  { key: "expected_subscribers", heading: "Subscribers", format: quantity, className: "optional" },
  { key: "gain", heading: "Gain a week, if all see it", format: money },
  { key: "gain_without_extra_volume", heading: "And nobody buys extra", format: money, className: "optional" },
];

function productCell(offer) {
  const isKnown = index.has(offer.sku) || products.has(offer.sku);
  return [
    isKnown ? element("a", { href: addressOf(offer.sku, "tailored") }, offer.title) : offer.title,
    element(
      "small",
      {},
      offer.sku,
      " ",
      offer.pays_in_every_case ? element("b", { className: "safe" }, "pays in every case") : "",
      " ",
      offer.cost_assumed ? assumed("cost assumed") : "",
    ),
    element("small", { className: "narrow" }, `${offer.segment} buyers, ${cadence(offer.cadence_weeks)}`),
  ];
}

function setUpOffers(table, offers) {
  const view = { sortedBy: OFFER_COLUMNS.find(({ key }) => key === "gain"), descending: true, first: 0 };
  const classOf = (column) => `${column.className ?? ""} ${column.format ? "number" : ""}`;
  const collator = new Intl.Collator("en", { numeric: true });
  let found = offers;

  function cell(offer, column) {
    const value = offer[column.key];
    const content = column.show?.(offer) ?? [column.format?.(value) ?? value];
    return element("td", { className: classOf(column) }, ...content);
  }

  function showPage(first) {
    view.first = first;
    const page = found.slice(first, first + PAGE_ROWS);
    const row = (offer) => element("tr", {}, ...OFFER_COLUMNS.map((column) => cell(offer, column)));
    table.tBodies[0].replaceChildren(...page.map(row));
    byId("offer-count").textContent = page.length
      ? `${quantity(first + 1)} to ${quantity(first + page.length)} of ${quantity(found.length)}`
      : "No offer in this table matches.";
    byId("earlier").disabled = first === 0;
    byId("later").disabled = first + PAGE_ROWS >= found.length;
    OFFER_COLUMNS.forEach((column, position) => {
      const direction = view.descending ? "descending" : "ascending";
      if (column === view.sortedBy) headings[position].setAttribute("aria-sort", direction);
      else headings[position].removeAttribute("aria-sort");
    });
  }

  function search() {
    const words = byId("offer-search").value.toLowerCase().split(/\s+/);
    const category = categories[byId("offer-category").selectedIndex - 1];
    const onlySafe = byId("offer-safe").checked;
    found = offers.filter(
      (offer) =>
        (category === undefined || offer.category === category) &&
        (offer.pays_in_every_case || !onlySafe) &&
        words.every((word) => offer.text.includes(word)),
    );
    showPage(0);
  }

  function sortBy(column) {
    view.descending = column === view.sortedBy ? !view.descending : Boolean(column.format);
    view.sortedBy = column;
    const compare = column.format ? (first, second) => first - second : collator.compare;
    const sign = view.descending ? -1 : 1;
    offers.sort((first, second) => sign * compare(first[column.key], second[column.key]));
    search();
  }

  for (const offer of offers) {
    offer.title = offer.name || offer.sku;
    offer.category ??= "";
    offer.text = [offer.title, offer.sku, offer.category, offer.segment].join(" ").toLowerCase();
  }
  const headings = OFFER_COLUMNS.map((column) => {
    const button = element("button", { type: "button", onclick: () => sortBy(column) }, column.heading);
    return element("th", { className: classOf(column) }, button);
  });
  table.tHead.append(element("tr", {}, ...headings));
  const categories = [...new Set(offers.map((offer) => offer.category))].sort(collator.compare);
  for (const category of categories) byId("offer-category").add(new Option(category || "No category"));
  for (const id of ["offer-search", "offer-category", "offer-safe"]) byId(id).addEventListener("input", search);
  byId("earlier").addEventListener("click", () => showPage(view.first - PAGE_ROWS));
  byId("later").addEventListener("click", () => showPage(view.first + PAGE_ROWS));
  showPage(0);
}

if (byId("offer-table")) setUpOffers(byId("offer-table"), rowsOf("offers"));
