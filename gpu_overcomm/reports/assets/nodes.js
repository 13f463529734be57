// A node's page.

function nodeChips(level, nodes) {
  const chips = element("div");
  const more = paged(nodes, 240, chips, (node) => element(
    "button", { className: level.counts[node] > 1 ? "chip shared" : "chip", title: fullName(node), onclick: () => chooseNode(node) },
    data.names[node]));
  return [chips, more];
}

function shareBars(level, node) {
  const shares = level.communitiesOf(node).map((number, i) => [number, level.shares[level.starts[node] + i]]).sort((a, b) => b[1] - a[1]);
  return element("div", { className: "shares" }, ...shares.slice(0, 12).map(([number, share]) => element(
    "button", { onclick: () => chooseCommunity(number) },
    element("span", {}, caption(level, number)),
    element("span", {}, element("i", { style: `width:${75 * share}%;background:${OWN}` }), percent(share)))));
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
    ...(numbers.length ? [element("h3", {}, "How much it belongs"), shareBars(level, node)] : []),
    ...(neighbours.length ? [element("h3", {}, "Neighbours"), ...nodeChips(level, neighbours.map((each) => each.node))] : []),
    isPartial ? note(`To keep this file small, it has ${whole(neighbours.length)} of its neighbours.`) : "",
  ];
}
