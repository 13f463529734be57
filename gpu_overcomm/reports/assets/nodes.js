// A node's page.

const LEAST_SHARE = 0.005;

// As `Cover.shares`: an edge to a node in k communities counts 1/k for each.
function sharesOf(level, neighbours) {
  const total = neighbours.reduce((sum, { weight }) => sum + weight, 0), shares = new Map();
  for (const { node, weight } of neighbours)
    for (const number of level.communitiesOf(node))
      shares.set(number, (shares.get(number) ?? 0) + weight / (total || 1) / level.counts[node]);
  return shares;
}

function nodeChips(level, nodes) {
  const chips = element("div");
  const more = paged(nodes, 240, chips, (node) => element(
    "button", { className: level.counts[node] > 1 ? "chip shared" : "chip", title: fullName(node), onclick: () => chooseNode(node) },
    data.names[node]));
  return [chips, more];
}

function shareBars(level, node, neighbours) {
  const own = level.communitiesOf(node);
  const shares = [...sharesOf(level, neighbours)].filter(([, share]) => share >= LEAST_SHARE).sort((a, b) => b[1] - a[1]);
  return element("div", { className: "shares" }, ...shares.slice(0, 12).map(([number, share]) => element(
    "button", { onclick: () => chooseCommunity(number) },
    element("span", {}, caption(level, number)),
    element("span", {}, element("i", { style: `width:${75 * share}%;background:${own.includes(number) ? OWN : EDGES_ONLY}` }), percent(share)))));
}

function nodePage(level, node) {
  const numbers = level.communitiesOf(node), neighbours = neighboursOf(node), columns = communityColumns(level);
  const where = numbers.length ? `is in ${counted(numbers.length, "community", "communities")}` : "is in no community";
  if (level.confidences) {
    const value = (number) => level.confidences[level.starts[node] + numbers.indexOf(number)];
    Object.assign(columns.find((column) => column.name === "confidence"), { value, help: `The share of perturbed runs that keep this node in it. ${REPEATS}` });
  }
  const isPartial = neighbours.length < data.degrees[node];
  return [
    element("p", {}, element("b", {}, fullName(node)), ` has ${counted(data.degrees[node], "edge")}, and ${where}.`),
    numbers.length ? sortableTable(columns, numbers, chooseCommunity) : "",
    ...(neighbours.length && data.hasAllEdges ? [element("h3", {}, "Where its edges lead"), shareBars(level, node, neighbours)] : []),
    ...(neighbours.length ? [element("h3", {}, "Neighbours"), ...nodeChips(level, neighbours.map((each) => each.node))] : []),
    isPartial ? note(`To keep this file small, it has ${whole(neighbours.length)} of its neighbours. In Python, cover.shares() tells where all its edges lead.`) : "",
  ];
}
