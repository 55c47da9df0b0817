// What the page's scripts share. They only display: every figure was computed by the model.
"use strict";

const byId = (id) => document.getElementById(id);
const data = JSON.parse(byId("data").textContent);

/** One of the tables, which are stored by column, as a list of rows. */
function rowsOf(name) {
  const columns = Object.entries(data[name]);
  return columns[0][1].map((_, position) => {
    const row = {};
    for (const [column, values] of columns) row[column] = values[position];
    return row;
  });
}

/** Strings among the children become text nodes, so names from the shop's files stay text. */
function element(tag, properties, ...children) {
  const made = Object.assign(document.createElement(tag), properties);
  made.append(...children);
  return made;
}

function formatter(options) {
  const { format } = new Intl.NumberFormat("en", options);
  return (value) => format(value).replace(/^-(?=[0.]+%?$)/, "").replace("-", "−");
}

const cents = formatter({ minimumFractionDigits: 2, maximumFractionDigits: 2 });
const money = (amount) => (amount > 0 && amount < 0.005 ? "<0.01" : cents(amount));
const quantity = formatter({ maximumFractionDigits: 1 });
const whole = formatter({ maximumFractionDigits: 0 });
const percent = formatter({ style: "percent", maximumFractionDigits: 2 });
const cadence = (weeks) => (weeks === 1 ? "weekly" : `every ${weeks} weeks`);
const terms = (offer) => `${percent(offer.discount)} off, ${cadence(offer.cadence_weeks)}`;
const assumed = (text = "assumed") => element("b", { className: "assumed" }, text);
const dayAndMonth = new Intl.DateTimeFormat("en-GB", { day: "numeric", month: "short", timeZone: "UTC" });
const day = (date) => dayAndMonth.format(new Date(date));

// A link to a folded part opens it.
document.addEventListener("click", ({ target }) => {
  byId(target.hash?.slice(1))?.setAttribute("open", "");
});
