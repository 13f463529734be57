"""Plain writers of other tools' formats. Each takes a NetworkX graph whose nodes count from 1."""

import io
import json

import networkx as nx
import numpy as np
import pandas as pd
import scipy.io
import scipy.sparse


def lines(rows, separator=" "):
    return "".join(separator.join(map(str, row)) + "\n" for row in rows)


def dense(graph):
    return nx.to_numpy_array(graph, sorted(graph), weight=None, dtype=int)


def frame(graph):
    return pd.DataFrame(dense(graph), sorted(graph), sorted(graph))


def saved(save, *values, **named):
    save(stream := io.BytesIO(), *values, **named)
    return stream.getvalue()


def metis(graph, digits=""):
    def row(node):
        tail = [2] * digits.endswith("1")
        return [7] * (digits[-2:-1] == "1") + [
            each for other in graph[node] for each in (other, *tail)
        ]

    head = f"% made up\n{len(graph)} {graph.size()} {digits}\n"
    return head + lines(map(row, sorted(graph)))


def r_table(graph):
    names = [f'"X{node}"' for node in sorted(graph)]
    return lines([names, *([f'"{u}"', *row] for u, row in enumerate(dense(graph), 1))])


def sparse_parts(graph):
    matrix = scipy.sparse.csr_array(dense(graph))
    return {f"adj_{name}": getattr(matrix, name) for name in ("data", "indices", "indptr", "shape")}


def gexf(graph, namespace):
    nodes = "".join(f'<node id="{node}"/>' for node in graph)
    kinds = ("directed", "undirected", "mutual")
    edges = "".join(
        f'<edge source="{u}" target="{v}" type="{kinds[u % 3]}"/>' for u, v in graph.edges
    )
    body = f"<graph><nodes>{nodes}</nodes><edges>{edges}</edges></graph>"
    return f'<gexf xmlns="{namespace}">{body}</gexf>'


def xgmml(graph):
    nodes = "".join(f'<node id="{node}" label="n{node}"/>' for node in graph)
    edges = "".join(f'<edge source="{u}" target="{v}"/>' for u, v in graph.edges)
    return f'<graph label="g" xmlns="http://www.cs.rpi.edu/XGMML">{nodes}{edges}</graph>'


def dl(graph, format, rows, more=""):
    return f"DL n={len(graph)}\nformat = {format}\n{more}data:\n" + lines(rows)


def biogrid(graph):
    sides = [f"{name} Interactor {side}" for name in ("Entrez Gene", "BioGRID ID") for side in "AB"]
    rows = ([at, u, v, u + 500, v + 500, "-"] for at, (u, v) in enumerate(graph.edges))
    return lines([["#BioGRID Interaction ID", *sides, "Score"], *rows], "\t")


# These list every node, with or without edges.
WHOLE = {
    "g.graph": metis,
    "metis with weights": lambda g: metis(g, "011"),
    "dimacs": lambda g: (
        f"c made up\np edge {len(g)} {g.size()}\n" + lines(("e", *e) for e in g.edges)
    ),
    "pace": lambda g: f"p tw {len(g)} {g.size()}\n" + lines(g.edges),
    "bare matrix": lambda g: lines(dense(g)),
    "savetxt matrix": lambda g: saved(np.savetxt, dense(g)),
    "pandas matrix": lambda g: frame(g).to_csv(),
    "matrix with a corner": lambda g: frame(g).rename_axis("who").to_csv(sep=";"),
    "matrix with blanks": lambda g: frame(g).replace(0, "").to_csv(sep="\t"),
    "matrix in another order": lambda g: frame(g).iloc[:, ::-1].to_csv(),
    "upper triangle": lambda g: (frame(g) * np.triu(dense(g))).to_csv(),
    "R's write.table": r_table,
    "matrix.xlsx": lambda g: saved(frame(g).to_excel),
    "g.mat": lambda g: saved(
        scipy.io.savemat, {"Problem": {"A": scipy.sparse.csc_array(dense(g))}}
    ),
    "g.sif": lambda g: lines(
        [u, *["pp"] * any(v > u for v in g[u]), *(v for v in g[u] if v > u)] for u in g
    ),
    "g.adjlist": lambda g: "\n".join(nx.generate_adjlist(g)),
    "colons": lambda g: lines([f"{u}:", *g[u]] for u in g),
    "node-link": lambda g: json.dumps(nx.node_link_data(g, edges="links")),
    "adjacency data": lambda g: json.dumps(nx.adjacency_data(g)),
    "cytoscape": lambda g: json.dumps(nx.cytoscape_data(g)),
    "dict of lists": lambda g: json.dumps(nx.to_dict_of_lists(g)),
    "d3": lambda g: json.dumps(
        {
            "nodes": [{"name": str(u)} for u in sorted(g)],
            "links": [{"source": u - 1, "target": v - 1} for u, v in g.edges],
        }
    ),
    "dot": lambda g: "graph {\n" + lines([u, "-- {", *g[u], "}"] for u in g) + "}",
    "gdf": lambda g: (
        "nodedef>name VARCHAR\n"
        + lines([u] for u in g)
        + "edgedef>node1 VARCHAR,node2 VARCHAR\n"
        + lines(g.edges, ",")
    ),
    "vna": lambda g: (
        "*Node data\nID\n" + lines([u] for u in g) + "*Tie data\nfrom to\n" + lines(g.edges)
    ),
    "g.tgf": lambda g: lines([u, "a name"] for u in g) + "#\n" + lines(g.edges),
    "dl matrix": lambda g: dl(g, "fullmatrix", dense(g)),
    "dl without a diagonal": lambda g: dl(
        g, "fullmatrix diagonal absent", (np.delete(row, at) for at, row in enumerate(dense(g)))
    ),
    "dl lower half": lambda g: dl(
        g, "lowerhalf", (row[: at + 1] for at, row in enumerate(dense(g)))
    ),
    "dl upper half": lambda g: dl(g, "upperhalf", (row[at:] for at, row in enumerate(dense(g)))),
    "dl with labels": lambda g: dl(
        g, "fullmatrix", [sorted(g), *frame(g).itertuples()], "labels embedded\n"
    ),
    "dl edges": lambda g: dl(g, "edgelist1", g.edges),
    "dl nodes": lambda g: dl(g, "nodelist1", ([u, *g[u]] for u in g)),
    "infomap": lambda g: (
        "# made up\n*Vertices\n" + lines([u, f'"{u}"'] for u in g) + "*Links\n" + lines(g.edges)
    ),
    "pajek relations": lambda g: (
        f"*Vertices {len(g)}\n*Arcs\n" + lines((f"{u % 2 + 1}:", u, v) for u, v in g.edges)
    ),
    "gexf 1.0": lambda g: gexf(g, "http://www.gephi.org/gexf"),
    "gexf 1.1": lambda g: gexf(g, "http://www.gexf.net/1.1draft"),
    "gexf 1.3": lambda g: gexf(g, "http://www.gexf.net/1.3"),
    "xgmml": xgmml,
}
EDGES_ONLY = {
    "dimacs edges": lambda g: lines(("e", *edge) for edge in g.edges),
    "edge index": lambda g: lines(zip(*g.edges, strict=True), ","),
    "savetxt edge index": lambda g: saved(np.savetxt, np.array(g.edges).T),
    "pandas edge index": lambda g: pd.DataFrame(np.array(g.edges).T).to_csv(),
    "edge index.npy": lambda g: saved(np.save, np.array(g.edges).T),
    "pairs.npy": lambda g: saved(np.save, np.array(g.edges)),
    "pandas pairs": lambda g: pd.DataFrame(g.edges).to_csv(),
    "R's pairs": lambda g: (
        '"","V1","V2"\n' + lines(((f'"{n}"', *e) for n, e in enumerate(g.edges, 1)), ",")
    ),
    "json pairs": lambda g: json.dumps(list(g.edges)),
    "json lines": lambda g: nx.to_pandas_edgelist(g).to_json(orient="records", lines=True),
    "json columns": lambda g: nx.to_pandas_edgelist(g).to_json(),
    "cytoscape table": lambda g: (
        "SUID,interaction,name\n"
        + lines(((n, "pp", f"{u} (pp) {v}") for n, (u, v) in enumerate(g.edges)), ",")
    ),
    "biogrid": biogrid,
    "layers": lambda g: "*Intra\n" + lines((u % 3, u, v, 1) for u, v in g.edges),
}
