// Text and tables. The user's text only ever goes into text nodes, so it cannot become markup.

const whole = (count) => count.toLocaleString("en-US");
const fraction = (value) => value.toFixed(2);
const percent = (share) => `${share > 0.99 && share < 1 ? 99 : Math.round(100 * share)}%`;
const times = (ratio) => `${Number(ratio.toPrecision(2)).toLocaleString("en-US")}×`;
const pValue = (p) => (p < 1e-30 ? "p < 1e-30" : `p = ${p < 0.001 ? p.toExponential(0) : p.toFixed(3)}`);
const counted = (count, noun, plural = `${noun}s`) => `${whole(count)} ${count === 1 ? noun : plural}`;
const shortened = (text, most) => (text.length > most ? `${text.slice(0, most - 1)}…` : text);
const numbersText = (level, numbers) => numbers.slice(0, 12).map((number) => `#${level.tag(number)}`).join(", ") + (numbers.length > 12 ? ", …" : "");
const onSide = (nodes, side) => (side ? nodes.filter((node) => data.sides[node] === side) : nodes);
const centralNames = (level, number, most, side) => Array.from(
  onSide(level.membersOf(number).subarray(0, data.mostDrawn), side).subarray(0, most), (node) => data.names[node]).join(", ");
const sideName = (node) => (data.sides ? data.sideNames[data.sides[node] - 1] : "");
// A heading and a side for each list of members.
const bySide = (heading) => (data.sides ? data.sideNames.map((name, at) => [`${name}, ${heading}`, at + 1]) : [[heading, 0]]);
const caption = (level, number) => `#${level.tag(number)} ${shortened(level.titles[level.rows.get(number)] ?? "", 24)}`.trim();
const fullName = (node) => (data.sides ? `${sideName(node)}: ` : "") + data.names[node] + (data.ids && data.ids[node] !== data.names[node] ? ` (${data.ids[node]})` : "");

function element(tag, properties, ...children) {
  const made = Object.assign(document.createElement(tag), properties);
  made.append(...children);
  return made;
}
const note = (text) => element("p", { className: "quiet" }, text);
const swatch = (className, colour) => element("i", { className, style: `background:${colour}` });
const fact = (value, name, title = "") => element("div", { title }, element("b", {}, value), element("span", { className: "quiet" }, name));

// A column has a `name`, a `value` of each item to sort by, and perhaps a way to `show` that.
const REPEATS = "That tells whether it would repeat, and not whether it is true";
const MEASURES = [
  ["size", "members", whole, "The nodes in the community"],
  ...(data.sideNames ?? []).map((name, at) => [`size_${at + 1}`, name, whole, `Its members on side ${at + 1}`]),
  ["density", "density", fraction, "The share of its pairs of members that are joined"],
  ["conductance", "conductance", fraction, "The share of its members' edges that leave it. Lower is better"],
  ["above_chance", "above chance", times, "Its edges, as a multiple of what a random graph with these degrees would give it"],
  ["shared", "shared", whole, "Its members that are in another community too"],
  ["confidence", "confidence", fraction, `The mean share of perturbed runs that keep a member. ${REPEATS}`],
  ["stability", "stability", fraction, `How much of it comes back in perturbed runs. ${REPEATS}`],
];
const FOR_WIDE_WINDOWS = ["density", "above_chance", ...(data.sides ? ["size", "conductance"] : [])];
const measuresOf = (level) => MEASURES.filter(([key]) => key in level.columns);

function communityColumns(level, colours = level.colours) {
  const listed = (value) => (number) => (level.rows.has(number) ? value(number) : null);
  const richIn = listed((number) => level.richIn[level.rows.get(number)]);
  return [
    {
      name: "#", isText: true, value: (number) => level.tag(number),
      show: (tag, number) => element("span", {}, colours.has(number) ? swatch("dot", colours.get(number)) : "", tag),
    },
    ...(level.columns.name && !isNested ? [{ name: "name", value: listed((number) => level.value("name", number)), help: "It stays the same from one update to the next" }] : []),
    ...(isNested && level.number > 0 ? [{
      name: "parts", value: listed((number) => level.value("parts", number) || null), help: "The communities inside it",
      show: (count, number) => element("button", { className: "down", onclick: (event) => { event.stopPropagation(); goDown(level, number); } }, `${whole(count)} ›`),
    }] : []),
    ...measuresOf(level).map(([key, name, show, help]) => ({
      name, show, help, isSpare: FOR_WIDE_WINDOWS.includes(key), value: listed((number) => level.value(key, number)),
    })),
    ...(data.by === null ? [] : [{
      name: `rich in (${shortened(data.by, 16)})`, isText: true, value: richIn,
      help: "The value that is most surprisingly common in it, if any is, and the share of members that have it",
      show: (value, number) => `${shortened(value, 14)} (${percent(level.value("share", number))})`,
    }]),
    ...bySide("most central").map(([name, side]) => (
      { name, isText: true, value: listed((number) => centralNames(level, number, 5, side)), help: "The members that are most tied to it" })),
  ];
}

function bridgeColumns(level) {
  return [
    { name: "node", isText: true, value: ([node]) => data.names[node] },
    ...(data.sides ? [{ name: "side", isText: true, value: ([node]) => sideName(node) }] : []),
    { name: "carried", value: ([, , carried]) => carried, show: fraction, help: "Its edges, times the chance that two of them lie in different communities" },
    { name: "spread", value: ([, spread]) => spread, show: fraction, help: "It is k for a node whose edges divide equally among k communities" },
    { name: "degree", value: ([node]) => data.degrees[node], show: whole },
    { name: "in", value: ([node]) => level.counts[node], show: whole, help: "The number of its communities" },
    { name: "communities", isText: true, value: ([node]) => numbersText(level, level.communitiesOf(node)) },
  ];
}

function changeColumns() {
  const movers = (name) => ({
    name, isText: true, value: (row) => row[name][0] || null,
    show: (count, row) => {
      const text = `${whole(count)}: ${row[name][1].join(", ")}${count > row[name][1].length ? ", …" : ""}`;
      return element("span", { title: text }, shortened(text, 30));
    },
  });
  return [
    { name: "change", isText: true, value: (row) => row.change },
    { name: "name before", value: (row) => row.before },
    { name: "name after", value: (row) => row.after },
    movers("gained"), movers("lost"),
  ];
}

// Shows a page of items at a time, since there may be tens of thousands.
function paged(items, perPage, container, made) {
  const more = element("button", { className: "more" });
  more.onclick = () => {
    const shown = container.childElementCount;
    container.append(...Array.from(items.slice(shown, shown + perPage), made));
    more.textContent = `Show more (${whole(container.childElementCount)} of ${whole(items.length)})`;
    more.hidden = container.childElementCount === items.length;
  };
  more.onclick();
  return more;
}

// As `Cover.write` does, it puts an apostrophe before text that a spreadsheet would run.
function saveAsCsv(name, columns, items) {
  const field = (value) => (typeof value === "string" ? `"${value.replace(/^(?=[=+\-@\t\r])(?!-?\d+$)/, "'").replaceAll('"', '""')}"`
    : value === null ? "" : Number.isInteger(value) ? value : Number(value.toPrecision(6)));
  const rows = [columns.map((column) => (column.name === "#" ? "community" : column.name)), ...items.map((item) => columns.map((column) => column.value(item)))];
  const text = rows.map((row) => `${row.map(field).join(",")}\r\n`).join("");
  const href = URL.createObjectURL(new Blob(["\ufeff", text], { type: "text/csv" }));
  element("a", { href, download: `${name}.csv` }).click();
  setTimeout(() => URL.revokeObjectURL(href), 60000);
}

// With a `name` it can be saved.
function sortableTable(columns, items, onChoose, name) {
  const holder = element("div");
  const cell = (tag, column, content) => element(tag, { className: column.isText ? "text" : column.isSpare ? "spare" : "" }, content);
  const row = (item) => element(
    "tr",
    { tabIndex: 0, onclick: () => onChoose(item), onkeydown: (event) => event.key === "Enter" && onChoose(item) },
    ...columns.map((column) => {
      const value = column.value(item);
      const made = cell("td", column, value === null ? "" : column.show ? column.show(value, item) : value);
      return Object.assign(made, { title: typeof value === "string" ? value : "" });
    }));

  function draw(sortedBy, direction) {
    let ordered = items;
    if (sortedBy) {
      const keyed = items.map((item) => [sortedBy.value(item), item]);
      keyed.sort(([a], [b]) => (a === null) - (b === null) || direction * ((a > b) - (a < b)));
      ordered = keyed.map(([, item]) => item);
    }
    const headings = columns.map((column) => {
      const next = column === sortedBy ? -direction : column.isText ? 1 : -1;
      const arrow = column !== sortedBy ? "" : direction > 0 ? "\u00a0▲" : "\u00a0▼";
      return cell("th", column, element("button", { title: column.help ?? "", onclick: () => draw(column, next) }, column.name + arrow));
    });
    const body = element("tbody"), more = paged(ordered, 200, body, row);
    const save = name ? element("button", { className: "save", onclick: () => saveAsCsv(name, columns, ordered) }, "Save as CSV") : "";
    const table = element("table", {}, element("thead", {}, element("tr", {}, ...headings)), body);
    holder.replaceChildren(table, element("div", { className: "foot" }, more, save));
  }
  draw();
  return holder;
}
