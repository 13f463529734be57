// What is chosen, and what each part of the page shows of it.

const part = (id) => document.getElementById(id);
const PANES = ["communities", "bridges", "changes", "chosen", "node"];
const state = { level: null, view: null, community: null, node: null };
const map = await Picture.embed("map", chooseCommunity);
let members;  // made when it first shows, since Bokeh cannot measure what is hidden

function showPane(name) {
  for (const each of PANES) {
    part(`pane-${each}`).hidden = each !== name;
    part(`tab-${each}`).classList.toggle("current", each === name);
  }
  const marked = { chosen: () => [state.community], node: () => state.level.communitiesOf(state.node) };
  map.show(mapParts(state.level, state.view, marked[name]?.() ?? []));
}

// With a `branch`, only the `parts` of the last community on its `path` show.
async function chooseLevel(number, branch) {
  part("slider").value = number;
  const level = await levelAt(number);
  if (part("slider").valueAsNumber !== number) return;  // the slider has moved on
  Object.assign(state, { level, view: branch ? mapOfParts(level, branch.parts) : level, community: null });
  showPath(branch);
  [...part("bars").children].forEach((bar, each) => bar.classList.toggle("current", each === number));
  part("facts").replaceChildren(
    fact(whole(level.nCommunities), level.nCommunities === 1 ? "community" : "communities"),
    fact(percent(level.node_coverage), "of nodes placed", `${counted(level.nOutside, "node")} in no community`),
    fact(whole(level.nShared), level.nShared === 1 ? "node in several" : "nodes in several"),
    fact(percent(level.edge_coverage), "of edges inside one"),
    fact(fraction(level.modularity), "modularity", "The share of the edges inside communities, less the share that chance would put there"));
  describeMap(level, branch?.parts.length ?? level.nCommunities);
  listCommunities(level, branch);
  listBridges(level);
  listChanges(level);
  const notes = [...new Set([...data.notes, ...level.notes])];
  part("notes").textContent = `${notes.length ? `Notes: ${notes.join("; ")}. ` : ""}Made by gpu-overcomm.`;
  part("tab-chosen").hidden = true;
  if (!branch && state.node !== null && !part("pane-node").hidden) return chooseNode(state.node);
  part("tab-node").hidden = true;
  showPane(branch || part("pane-bridges").hidden ? "communities" : "bridges");
}

function describeMap(level, count) {
  const { circles } = state.view, nDrawn = circles.community.length;
  part("map-note").textContent = !nDrawn ? "There are no communities." : [
    nDrawn < count ? `The ${whole(nDrawn)} largest; the table has more.` : "",
    "A circle is a community, sized by members and linked to its three closest.",
    state.view === level && !level.legend.length && nDrawn > 10 ? "Closely linked ones share a colour." : "",
    isNested && level.number > 0 ? "Click one to open it, and to go down into it." : "Click one to open it.",
  ].join(" ");
  const others = circles.colour.some((colour) => colour.length > 7) ? [["pale: another value, or none", paleColour(0)]] : [];
  const values = level.legend.filter(([, colour]) => circles.colour.includes(colour));
  part("map-legend").replaceChildren(
    element("span", {}, swatch("line", OVERLAP), "share members"),
    element("span", {}, swatch("line", EDGES_ONLY), "edges only"),
    ...[...values, ...others].map(([name, colour]) => element("span", {}, swatch("dot", colour), shortened(name, 28))));
}

function listCommunities(level, branch) {
  const numbers = branch?.parts ?? [...level.rows.keys()];
  const leftOut = `To keep this file small, it has the ${whole(level.rows.size)} largest of ${whole(level.nCommunities)} communities. gpu-overcomm describe lists them all.`;
  part("pane-communities").replaceChildren(
    level.rows.size < level.nCommunities ? note(leftOut) : "",
    sortableTable(communityColumns(level, state.view.colours), numbers, chooseCommunity, "communities"));
}

function listBridges(level) {
  const { bridges, nShared } = level;
  const more = bridges.length < nShared ? ` These are ${bridges.length} of ${whole(nShared)}; gpu-overcomm bridges lists them all.` : "";
  part("pane-bridges").replaceChildren(
    note(nShared ? `The nodes in several communities, with those that divide most evenly first.${more}` : "No node is in several communities."),
    nShared ? sortableTable(bridgeColumns(level), bridges, ([node]) => chooseNode(node), "bridges") : "");
}

function listChanges({ changes }) {
  part("tab-changes").hidden = !changes;
  if (!changes) return;
  const more = changes.rows.length < changes.count ? ` These are ${whole(changes.rows.length)} of ${whole(changes.count)} rows; communities --changes writes them all.` : "";
  part("pane-changes").replaceChildren(
    note(`Since the previous cover: ${changes.account}.${more}`),
    changes.count ? sortableTable(changeColumns(), changes.rows, (row) => chooseCommunity(row.number), "changes") : "");
}

async function chooseCommunity(number) {
  const { level } = state;
  if (!level.rows.has(number)) return;
  state.community = number;
  Object.assign(part("tab-chosen"), { hidden: false, textContent: `Community #${level.tag(number)}${level.columns.name && !isNested ? `, named ${level.value("name", number)}` : ""}` });
  const size = level.value("size", number), richIn = level.richIn?.[level.rows.get(number)] ?? null;
  const all = level.membersOf(number), known = data.isWhole ? all : all.subarray(0, data.mostDrawn);
  const nParts = level.columns.parts ? level.value("parts", number) : 0, parent = isNested && (await pathTo(level, number)).at(-2);
  part("chosen-facts").replaceChildren(
    nParts ? element("button", { className: "chip down", onclick: () => goDown(level, number) }, `Go down into its ${whole(nParts)} parts ›`) : "",
    parent ? element("button", { className: "chip up", onclick: () => goDown(parent.level, parent.number) }, `Part of ${caption(parent.level, parent.number)}`) : "",
    element("div", { className: "facts" },
      ...measuresOf(level).map(([key, name, show, help]) => fact(show(level.value(key, number)), name, help)),
      fact(whole(level.value("edges", number)), "edges")),
    richIn === null ? "" : element("p", {}, "Rich in ", element("b", {}, richIn),
      `: ${percent(level.value("share", number))} of members, ${pValue(level.value("p_value", number))}`));
  part("members-legend").replaceChildren(
    element("span", {}, swatch("dot", OWN), "only here"),
    element("span", {}, swatch("dot", SHARED), "in another community too"),
    size > data.mostDrawn ? `The ${data.mostDrawn} most central of ${whole(size)} are drawn.` : "");

  const closeChips = level.closeTo(number).map((other) => element(
    "button", { className: "chip", onclick: () => chooseCommunity(other.number) },
    caption(level, other.number) + (other.shared ? ` (${whole(other.shared)} shared)` : "")));
  part("chosen-lists").replaceChildren(
    ...(closeChips.length ? [element("h3", {}, "Closest communities"), ...closeChips] : []),
    ...bySide(data.sides ? "the most central first" : "Members, the most central first").flatMap(([heading, side]) => (
      [element("h3", {}, heading), ...nodeChips(level, onSide(known, side))])),
    known.length < size ? note(`To keep this file small, it has ${known.length} of them. The file that gpu-overcomm communities writes has all.`) : "");
  showPane("chosen");
  part("pane-chosen").scrollTop = 0;
  const picture = await (members ??= Picture.embed("members", chooseNode));
  picture.show(memberParts(state.level, state.community ?? 0, state.node));
  picture.view.reset();
}

function chooseNode(node) {
  state.node = node;
  Object.assign(part("tab-node"), { hidden: false, textContent: data.names[node] });
  part("pane-node").replaceChildren(...nodePage(state.level, node));
  part("matches").hidden = true;
  showPane("node");
}

function search() {
  const text = part("search").value.trim(), found = text ? nodesLike(text) : [];
  const none = data.isWhole ? "No node has that name or id." : "No such node is in this file, which has only the central ones. In Python, cover.communities_of finds any.";
  part("matches").hidden = !text;
  part("matches").replaceChildren(
    ...found.slice(0, 10).map((node) => element("button", { onclick: () => chooseNode(node) }, fullName(node))),
    ...(found.length > 10 ? [note(`and ${whole(found.length - 10)} more`)] : found.length ? [] : [note(none)]));
  return found;
}

function offerLevels() {
  const count = data.levels.length;
  part("slider").max = count - 1;
  if (data.scales === null || count === 1) return;
  if (count < data.scales.nLevels)
    part("levels-note").textContent = `${count} of ${data.scales.nLevels} levels fit in this file. Pass any other to report as a cover.`;
  part("levels").hidden = false;
  part("bars").append(...data.scales.stabilities.map((stability, number) => element(
    "button", { onclick: () => chooseLevel(number) },
    fraction(stability) + (number === data.scales.best ? " ★" : ""),
    element("i", { style: `height:${1 + 22 * stability}px` }),
    whole(data.levels[number].nCommunities))));
  part("slider").style.width = `calc(${100 - 100 / count}% + 16px)`;
  part("slider").oninput = () => chooseLevel(part("slider").valueAsNumber);
}

part("graph").textContent = `${counted(data.nNodes, "node")}${data.sides ? ` (${data.sideNames.map((name, at) => `${name}: ${whole(data.sideCounts[at])}`).join("; ")})` : ""}, ${counted(data.nEdges, data.isWeighted ? "weighted edge" : "edge")}`;
for (const name of PANES) part(`tab-${name}`).onclick = () => showPane(name);
part("search").oninput = search;
part("search").onkeydown = (event) => {
  if (event.key === "Enter") search().slice(0, 1).forEach(chooseNode);
};
document.addEventListener("click", (event) => {
  if (!part("searching").contains(event.target)) part("matches").hidden = true;
});
offerLevels();
await chooseLevel(isNested ? data.levels.length - 1 : data.scales?.best ?? 0);
document.body.dataset.ready = "true";
