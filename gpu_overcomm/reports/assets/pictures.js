// Fills the two figures that figures.py made.

const INK = "#1f2933", OWN = "#0072B2", SHARED = "#E69F00";
const OVERLAP = "#444444", EDGES_ONLY = "#A9B4C2";
const BARCODE = /[ACGT]{10}|[0-9a-f]{16}/;
const MEMBERS_WIDTH = 1.4;  // its figure is wider than it is tall

class Picture {
  // `onTap` gets the `key` of the node that was clicked.
  static async embed(name, onTap) {
    const picture = new Picture();
    const [view] = await Bokeh.embed.embed_item(figures[name]);
    const source = (part) => view.model.document.get_model_by_name(`${name}-${part}`);
    Object.assign(picture, { view, nodes: source("nodes"), links: source("links"), labels: source("labels") });
    picture.nodes.selected.properties.indices.change.connect(() => {
      const [tapped] = picture.nodes.selected.indices;
      if (tapped === undefined) return;
      picture.nodes.selected.indices = [];
      onTap(picture.keys[tapped]);
    });
    return picture;
  }

  // Each part is a list of objects with the fields of its source.
  show(parts) {
    this.keys = parts.nodes.map((node) => node.key);
    for (const [part, rows] of Object.entries(parts)) {
      const names = Object.keys(this[part].data);
      this[part].data = Object.fromEntries(names.map((name) => [name, rows.map((row) => row[name])]));
    }
  }
}

function linkBetween(first, second, style) {
  return { x0: first.x, y0: first.y, x1: second.x, y1: second.y, ...style };
}

// `marked` are the numbers of the communities that stand out, with their links.
function mapParts(level, view, marked) {
  const { circles, links } = view;
  const isMarked = (row) => marked.includes(circles.community[row]);
  const anyMarked = circles.community.some((_, row) => isMarked(row));
  const near = new Set(links.first.flatMap((first, i) =>
    isMarked(first) || isMarked(links.second[i]) ? [first, links.second[i]] : []));
  const nodes = circles.community.map((number, row) => ({
    key: number, x: circles.x[row], y: circles.y[row], radius: circles.radius[row],
    colour: circles.colour[row],
    outline: isMarked(row) ? INK : circles.colour[row].length > 7 ? EDGES_ONLY : WHITE,
    width: isMarked(row) ? 3 : 1,
    alpha: !anyMarked || isMarked(row) || near.has(row) ? 1 : 0.3,
    tip: level.rows.has(number)
      ? `${caption(level, number)}, ${counted(level.value("size", number), "member")}: ${centralNames(level, number, 3)}`
      : `#${number}`,
  }));
  // Beside a marked community there is room only for the others' numbers.
  const labels = !anyMarked ? view.labels : nodes
    .map((node, row) => [row, isMarked(row) ? caption(level, node.key) : `#${level.tag(node.key)}`])
    .filter(([row]) => isMarked(row) || (near.has(row) && nodes[row].radius > 0.017));
  return {
    nodes,
    links: links.first.map((first, i) => linkBetween(nodes[first], nodes[links.second[i]], {
      colour: links.shared[i] ? OVERLAP : EDGES_ONLY,
      width: links.width[i],
      alpha: !anyMarked ? 0.6 : isMarked(first) || isMarked(links.second[i]) ? 0.9 : 0.1,
    })),
    labels: labels.map(([row, text]) => {
      const { x, y, radius } = nodes[row];  // a label would hide a small circle
      return { x, y: radius < 0.03 && nodes.length < 40 ? y - radius - 0.025 : y, text };
    }),
  };
}

function memberParts(level, number, markedNode) {
  const members = Array.from(level.membersOf(number).subarray(0, data.mostDrawn));
  const edges = edgesAmong(members), points = laidOut(members.length, edges);
  const radius = Math.min(0.03, 0.17 / Math.sqrt(members.length));
  const nodes = members.map((node, place) => {
    const others = level.communitiesOf(node).filter((other) => other !== number);
    return {
      key: node, x: 0.5 + MEMBERS_WIDTH * (points[place][0] - 0.5), y: points[place][1], radius,
      colour: others.length ? SHARED : OWN,
      outline: node === markedNode ? INK : WHITE, width: node === markedNode ? 3 : 1, alpha: 1,
      tip: fullName(node) + (others.length ? `, also in ${numbersText(level, others)}` : ""),
    };
  });
  const labels = [];
  for (const node of [...nodes.filter((each) => each.key === markedNode), ...nodes]) {
    const text = shortened(data.names[node.key], 20), half = 0.009 * (text.length + 2);
    const label = { x: node.x, y: node.y - radius - 0.022, text, half };
    const touches = (other) => Math.abs(other.x - label.x) < other.half + half && Math.abs(other.y - label.y) < 0.055;
    if (labels.length < 30 && (node.key === markedNode || !BARCODE.test(text)) && !labels.some(touches)) labels.push(label);
  }
  const style = { colour: "#707070", width: 1, alpha: Math.max(0.04, Math.min(0.5, 160 / (edges.length + 1))) };
  return { nodes, labels, links: edges.map(([i, j]) => linkBetween(nodes[i], nodes[j], style)) };
}
