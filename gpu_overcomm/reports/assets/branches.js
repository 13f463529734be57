// Going down into a community of a tree, and back.

const MOST_PARTS_DRAWN = 150;

// To the first level at which it divides.
async function goDown(level, number) {
  let below = level, parts = [number];
  while (parts.length === 1 && below.number > 0) {
    const [parent] = parts;
    below = await levelAt(below.number - 1);
    parts = Array.from(below.columns.community).filter((_, row) => below.columns.parent[row] === parent);
  }
  await chooseLevel(below.number, { path: await pathTo(level, number), parts });
}

// The distinct communities from the top down to this one.
async function pathTo(level, number) {
  const path = [{ level, number }];
  while (level.columns.parent && level.rows.has(number)) {
    [number, level] = [level.value("parent", number), await levelAt(level.number + 1)];
    if (!level.rows.has(number)) break;
    if (level.tag(number) !== path[0].level.tag(path[0].number)) path.unshift({ level, number });
  }
  return path;
}

function showPath(branch) {
  const step = (text, onclick) => element("button", { className: "step", onclick }, text);
  const path = branch?.path ?? [];
  part("path").replaceChildren(
    path.length ? step("All", () => chooseLevel(data.levels.length - 1)) : "Map",
    ...path.flatMap(({ level, number }, at) => [
      " › ", at + 1 < path.length ? step(caption(level, number), () => goDown(level, number)) : caption(level, number)]));
}

// A map of some of a level's communities, with the fields of the level's own.
function mapOfParts(level, parts) {
  const community = parts.slice(0, MOST_PARTS_DRAWN), rows = new Map(community.map((number, row) => [number, row]));
  const pairs = community.flatMap((number, row) => level.closeTo(number)
    .filter((other) => rows.has(other.number)).map((other) => [row, rows.get(other.number), other.shared]));
  const sizes = community.map((number) => level.value("size", number)), total = sizes.reduce((a, b) => a + b, 0);
  const radius = sizes.map((size) => Math.max(0.008, Math.min(0.16, Math.sqrt(0.07 * size / total))));
  const points = spaced(laidOut(community.length, pairs).map((point) => point.map((each) => 0.15 + 0.7 * each)), radius);
  const legend = new Map(level.legend), labels = [];
  community.forEach((number, row) => {
    const touches = (text) => labels.some(([other, taken]) => Math.abs(points[other][1] - points[row][1]) < 0.045
      && Math.abs(points[other][0] - points[row][0]) < 0.0085 * (taken.length + text.length + 2));
    const text = [caption(level, number), `#${level.tag(number)}`].find((each) => !touches(each));
    if (text && labels.length < 28) labels.push([row, text]);
  });
  const colour = community.map((number, row) => (!legend.size ? data.colours[row % data.colours.length]
    : legend.get(level.richIn[level.rows.get(number)]) ?? paleColour(row)));
  return {
    circles: { community, radius, colour, x: points.map(([x]) => x), y: points.map(([, y]) => y) },
    links: { first: pairs.map(([i]) => i), second: pairs.map(([, j]) => j), shared: pairs.map(([, , n]) => n), width: pairs.map(() => 1.5) },
    labels, colours: new Map(community.map((number, row) => [number, colour[row]])),
  };
}
