"""What a few known members give, as Markdown tables.

    GPU_OVERCOMM_DATA=path/to/data python benchmarks/seeded.py [around] [known] [ring] [speed]

`around` draws 24 true communities of each smaller labelled or wider graph, and gives three members
of each. `known` gives five members of up to ten. Both average five such draws. `ring` starts from
three bad accounts of Bitcoin OTC, and `speed` times 10,000 queries on DBLP.
"""

import os
import sys
import time
import warnings
from pathlib import Path

import networkit as nk
import numpy as np
import pandas as pd
from accuracy import SEEDS, listed, load, nmi, print_header, print_row

import gpu_overcomm as oc

PEERS = {
    "PageRankNibble": lambda graph: nk.scd.PageRankNibble(graph, 0.1, 1e-4),
    "LocalTightnessExpansion": nk.scd.LocalTightnessExpansion,
}


def cases(data):
    return [case for name in ("labelled", "wider") for case in listed(data / name)[1]]


def groups_in(graph, truth, least, most=np.inf):
    nodes = set(graph.nodes)
    return [own for each in truth if least <= len(own := sorted(each & nodes)) <= most]


def queries(groups, count, seed):
    draw = np.random.default_rng(seed)
    drawn = [groups[at] for at in draw.integers(len(groups), size=count)]
    return drawn, [draw.choice(each, 3, replace=False).tolist() for each in drawn]


def f1(found, groups):
    pairs = zip(map(set, found), groups, strict=True)
    return np.mean([2 * len(own & set(true)) / (len(own) + len(true)) for own, true in pairs])


def members(frame):
    return frame[frame["member"]].groupby("query")["node"].agg(list)


def for_networkit(graph):
    edges = graph.edges
    ends = tuple(graph.nodes.get_indexer(edges[end]).astype("u8") for end in ("source", "target"))
    given = (edges["weight"].to_numpy(float), ends) if graph.weighted else ends
    return nk.GraphFromCoo(given, n=graph.n_nodes, weighted=graph.weighted)


def expanded(peer, graph, seeds):
    places = graph.nodes.get_indexer(np.ravel(seeds)).reshape(-1, 3).tolist()
    return [peer.expandOneCommunity(each) for each in places]


def around(data):
    scores = []
    for graph, truth in cases(data):
        groups = groups_in(graph, truth, 6, min(max(graph.n_nodes / 3, 40), 1000))
        if graph.n_edges > 130_000 or graph.n_nodes > 25_000 or len(groups) < 3:
            continue
        peers = [make(other) for other in [for_networkit(graph)] for make in PEERS.values()]
        for seed in SEEDS:
            drawn, seeds = queries(groups, 24, seed)
            found = [members(oc.around(graph, seeds, device="cpu"))]
            for peer in peers:
                found.append([graph.nodes[list(each)] for each in expanded(peer, graph, seeds)])
            scores.append([f1(each, drawn) for each in found])
    print_header(f"mean F1 on {len(scores) // len(SEEDS)} graphs", "")
    for name, score in zip(["around", *PEERS], np.mean(scores, axis=0), strict=True):
        print_row(name, f"{score:.3f}")


def known(data):
    scores = []
    for graph, truth in cases(data):
        groups, own = groups_in(graph, truth, 5), []
        for seed in SEEDS:
            draw = np.random.default_rng(100 + seed)
            chosen = draw.permutation(len(groups))[:10].tolist()
            given = {at: draw.choice(groups[at], 5, replace=False) for at in chosen}
            runs = (oc.communities(graph, known=each, seed=seed) for each in (None, given))
            own.append([nmi(each, graph, truth) for each in runs])
        scores.append(np.mean(own, axis=0))
    without, with_them = np.transpose(scores)
    print_header("NMI without", "with", "graphs that gain 0.02", "that lose 0.02", "at worst")
    gains = with_them - without
    counts = (str(sum(each > 0.02)) for each in (gains, -gains))
    print_row(f"{without.mean():.3f}", f"{with_them.mean():.3f}", *counts, f"{gains.min():.2f}")


def ring(data):
    path = data / "real" / "bitcoin-otc" / "ratings.csv.gz"
    ratings = pd.read_csv(path).set_axis(["source", "target", "rating", "time"], axis=1)
    received = ratings.groupby("target")["rating"].agg(["mean", "size"])
    bad = received.index[(received["size"] >= 3) & (received["mean"] <= -3)]
    print_header("weights", "bad among the first 20", "members", "of which bad")
    for weight in ("rating", False):
        graph = oc.Graph.from_edges(ratings[ratings["rating"] > 0], weight=weight)
        near = oc.around(graph, [4531, 4654, 4681])
        is_bad, is_member = near["node"].isin(bad), near["member"]
        counts = (is_bad[:20], is_member, is_bad & is_member)
        print_row(str(weight), *(str(each.sum()) for each in counts))


def speed(data):
    graph, truth = load(data / "real" / "dblp")
    drawn, seeds = queries(groups_in(graph, truth, 6, 1000), 10_000, 0)
    other = for_networkit(graph)
    peer = PEERS["PageRankNibble"](other)
    runs = {
        "around": lambda: oc.around(graph, seeds, device="cpu", threads=2),
        "PageRankNibble": lambda: expanded(peer, graph, seeds),
    }
    print_header("10,000 queries", "seconds, median of three", "F1")
    for name, run in runs.items():
        seconds = []
        for _ in range(3):
            started, found = time.perf_counter(), run()
            seconds.append(time.perf_counter() - started)
        found = members(found) if name == "around" else [graph.nodes[list(each)] for each in found]
        print_row(name, f"{np.median(seconds):.2f}", f"{f1(found, drawn):.3f}")


if __name__ == "__main__":
    warnings.simplefilter("ignore")
    for table in sys.argv[1:] or ["around", "known", "ring", "speed"]:
        globals()[table](Path(os.environ["GPU_OVERCOMM_DATA"]))
