// Places a small graph's nodes in the unit square, so that distances follow path lengths.
// This is stress majorisation (Gansner, Koren and North, 2004). It draws no random numbers.

function laidOut(count, edges) {
  if (count < 2) return Array.from({ length: count }, () => [0.5, 0.5]);
  const lengths = pathLengths(count, edges);
  const points = Array.from({ length: count }, (_, i) =>
    [Math.sqrt(i) * Math.cos(2.4 * i), Math.sqrt(i) * Math.sin(2.4 * i)]);
  for (let step = 0; step < 120; step++) {
    points.forEach((point, i) => {
      let x = 0, y = 0, total = 0;
      points.forEach((other, j) => {
        if (i === j) return;
        const dx = point[0] - other[0], dy = point[1] - other[1], weight = 1 / (lengths[i][j] * lengths[i][j]);
        const stretch = lengths[i][j] / (Math.sqrt(dx * dx + dy * dy) || 1);
        x += weight * (other[0] + dx * stretch);
        y += weight * (other[1] + dy * stretch);
        total += weight;
      });
      points[i] = [x / total, y / total];
    });
  }
  for (let step = 0; step < 30; step++) pushApart(fitted(points), () => 0.62 / Math.sqrt(count));
  return fitted(points);
}

// An edge whose ends share few neighbours is long, which opens up a dense graph.
function pathLengths(count, edges) {
  const neighbours = Array.from({ length: count }, (_, i) => new Set([i]));
  for (const [i, j] of edges) {
    neighbours[i].add(j);
    neighbours[j].add(i);
  }
  const lengths = neighbours.map((_, i) => new Float64Array(count).fill(Infinity).fill(0, i, i + 1));
  for (const [i, j] of edges) {
    const common = [...neighbours[i]].filter((k) => neighbours[j].has(k)).length;
    lengths[i][j] = lengths[j][i] = 1.5 - common / (neighbours[i].size + neighbours[j].size - common);
  }
  for (let k = 0; k < count; k++)
    for (const row of lengths)
      for (let j = 0; j < count; j++) row[j] = Math.min(row[j], row[k] + lengths[k][j]);
  const longest = Math.max(...lengths.map((row) => Math.max(...row.filter(Number.isFinite))));
  return lengths.map((row) => row.map((length) => Math.min(length, 0.8 * longest + 1)));
}

function pushApart(points, room) {
  points.forEach((point, i) => {
    for (const [j, other] of points.slice(0, i).entries()) {
      const dx = point[0] - other[0], dy = point[1] - other[1], gap = Math.hypot(dx, dy) || 1e-9;
      const push = Math.max(room(i, j) - gap, 0) / gap / 3;
      point[0] += dx * push, point[1] += dy * push, other[0] -= dx * push, other[1] -= dy * push;
    }
  });
}

// Moves circles with these radii until they are clear of each other, inside the square.
function spaced(points, radii) {
  for (let step = 0; step < 120; step++) {
    pushApart(points, (i, j) => radii[i] + radii[j] + 0.02);
    points.forEach((point, i) => point.forEach((each, axis) => (point[axis] = Math.min(Math.max(each, radii[i]), 1 - radii[i]))));
  }
  return points;
}

function fitted(points) {
  for (const axis of [0, 1]) {
    const values = points.map((point) => point[axis]);
    const low = Math.min(...values), span = Math.max(...values) - low;
    for (const point of points) point[axis] = span > 1e-6 ? (point[axis] - low) / span : 0.5;
  }
  return points;
}
