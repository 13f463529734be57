// Unpacks what contents.py wrote, and answers questions about it.

async function unpacked(value) {
  if (value?.packed) {
    const text = atob(value.data);
    const bytes = new Uint8Array(text.length);
    for (let i = 0; i < text.length; i++) bytes[i] = text.charCodeAt(i);
    const stream = new Blob([bytes]).stream().pipeThrough(new DecompressionStream("deflate"));
    if (value.packed === "JSON") return new Response(stream).json();
    const planes = new Uint8Array(await new Response(stream).arrayBuffer());
    const count = planes.length / 4, words = new Int32Array(count);
    for (let i = 0; i < count; i++)
      words[i] = planes[i] | planes[count + i] << 8 | planes[2 * count + i] << 16 | planes[3 * count + i] << 24;
    return value.packed === "Int32Array" ? words : new Float32Array(words.buffer);
  }
  if (value?.constructor !== Object) return value;
  const parts = await Promise.all(Object.values(value).map(unpacked));
  return Object.fromEntries(Object.keys(value).map((key, i) => [key, parts[i]]));
}

function offsetsOf(counts) {
  const offsets = new Int32Array(counts.length + 1);
  counts.forEach((count, i) => (offsets[i + 1] = offsets[i] + count));
  return offsets;
}

const WHITE = "#FFFFFF";
const paleColour = (place) => `${data.colours[place % data.colours.length]}40`;

// One cover. A community goes by its number, and `row` finds it in the columns.
class Level {
  constructor(contents) {
    Object.assign(this, contents);
    this.starts = offsetsOf(this.counts);
    this.rows = new Map(Array.from(this.columns.community, (number, row) => [number, row]));
    // A circle with no value's colour gets a pale one, which cannot be taken for a value's.
    this.circles.colour = this.circles.colour.map((colour, i) => (colour === WHITE ? paleColour(this.circles.family[i]) : colour));
    this.colours = new Map(this.circles.community.map((number, i) => [number, this.circles.colour[i]]));

    // Each community's members, with the drawn ones first and in order of centrality.
    const sizes = new Int32Array(this.nCommunities), nDrawn = new Int32Array(this.nCommunities);
    this.communities.forEach((number, place) => {
      sizes[number]++;
      if (this.ranks[place] < data.mostDrawn) nDrawn[number]++;
    });
    this.firsts = offsetsOf(sizes);
    this.members = new Int32Array(this.communities.length);
    for (let node = 0; node < this.counts.length; node++) {
      for (let place = this.starts[node]; place < this.starts[node + 1]; place++) {
        const number = this.communities[place], rank = this.ranks[place];
        if (this.rows.has(number))
          this.members[this.firsts[number] + (rank < data.mostDrawn ? rank : nDrawn[number]++)] = node;
      }
    }
  }

  value(column, number) { return this.columns[column][this.rows.get(number)]; }
  // What follows the "#". In a tree that is the name, since each level counts from 0.
  tag(number) { return isNested && this.rows.has(number) ? this.value("name", number) : number; }
  membersOf(number) { return this.members.subarray(this.firsts[number], this.firsts[number + 1]); }
  communitiesOf(node) { return Array.from(this.communities.subarray(this.starts[node], this.starts[node + 1])); }

  closeTo(number) {
    const first = 3 * this.rows.get(number);
    return [0, 1, 2]
      .map((i) => ({ number: this.columns.close[first + i], shared: this.columns.closeShared[first + i] }))
      .filter((other) => other.number >= 0);
  }
}

// The edges among some nodes, as pairs of places in their list.
function edgesAmong(nodes) {
  const places = new Map(nodes.map((node, place) => [node, place])), edges = [];
  for (const [node, place] of places) {
    for (let arc = edgeStarts[node], other = node; arc < edgeStarts[node + 1]; arc++) {
      other += data.edges.steps[arc];
      if (places.has(other)) edges.push([place, places.get(other)]);
    }
  }
  return edges;
}

// A node's neighbours that are in the file, each with the weight of its edge, the heaviest first.
function neighboursOf(wanted) {
  const { steps, weights } = data.edges, found = [];
  for (let node = 0; node <= wanted; node++) {
    for (let arc = edgeStarts[node], other = node; arc < edgeStarts[node + 1]; arc++) {
      other += steps[arc];
      if (node === wanted || other === wanted) found.push({ node: node + other - wanted, weight: weights?.[arc] ?? 1 });
    }
  }
  return found.sort((a, b) => b.weight - a.weight || data.degrees[b.node] - data.degrees[a.node]);
}

// The nodes whose name or id is the text, then those that begin with it, then those that hold it.
let foldedTexts;
function nodesLike(text) {
  const fold = (each) => each.normalize("NFC").toLowerCase();
  foldedTexts ??= [data.names, data.ids].filter(Boolean).map((texts) => texts.map(fold));
  const wanted = fold(text), found = [[], [], []];
  for (const texts of foldedTexts) {
    texts.forEach((each, node) => {
      const at = each.indexOf(wanted);
      if (at >= 0) found[each === wanted ? 0 : at === 0 ? 1 : 2].push(node);
    });
  }
  return [...new Set(found.flat())];
}

const { figures, ...stored } = JSON.parse(document.getElementById("data").textContent);
const data = await unpacked(stored);
const edgeStarts = offsetsOf(data.edges.counts);
const isNested = data.scales?.isNested ?? false;
const openedLevels = new Map();

async function levelAt(number) {
  if (!openedLevels.has(number)) openedLevels.set(number, new Level({ ...(await unpacked(data.levels[number])), number }));
  return openedLevels.get(number);
}
