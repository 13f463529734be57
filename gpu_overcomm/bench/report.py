"""A benchmark's results as Markdown."""

from typing import Any

from gpu_overcomm.bench.contenders import OURS
from gpu_overcomm.wording import significant

Result = dict[str, Any]
_SCORES = {
    "communities": "count",
    "memberships": "memberships a node",
    "nmi": "NMI",
    "f1": "F1",
    "modularity": "modularity",
    "node_coverage": "nodes covered",
    "edge_coverage": "edges covered",
}
_WHO_IS_WHO = (
    "- `communities` is the front door. `default`, `paper` and `thorough` are ego-splitting's."
)


def machine_line(machine: Result) -> str:
    versions = ", ".join(f"{name} {version}" for name, version in machine["versions"].items())
    memory = f"{machine['memory_bytes'] / 2**30:.0f} GiB"
    return (
        f"{machine['cpu']}, {machine['threads']} threads, {memory}, {machine['gpu'] or 'no GPU'}; "
        f"{versions}. Times are medians after a warm-up; repeats: {machine['repeats']}."
    )


def graph_table(graph: Result) -> str:
    results = graph["results"]
    rivals = list(next((each["speedup"] for each in results if "speedup" in each), ()))
    scores = {key: name for key, name in _SCORES.items() if any(key in each for each in results)}
    header = [
        "contender",
        "seconds",
        "edges/s",
        "peak MB",
        *scores.values(),
        *(f"vs {each}" for each in rivals),
    ]
    rows, notes = [header], []
    for each in results:
        name = each["contender"] + " (cuda)" * (each["device"] == "cuda")
        if "not_run" in each:
            rows.append([name, "not run", *[""] * (len(header) - 2)])
            notes.append(f"- {name}: {each['not_run']}")
            continue
        cells = [
            f"{each['seconds']:.3f}",
            f"{each['edges_per_second']:,.0f}",
            f"{each['peak_bytes'] / 1e6:,.0f}",
        ]
        cells += [
            format(each[score], "," if score == "communities" else ".3f") if score in each else ""
            for score in scores
        ]
        cells += [
            f"{significant(each['speedup'][rival])}x" if "speedup" in each else ""
            for rival in rivals
        ]
        rows.append([name, *cells])
        if "phases" in each:
            notes.append(f"- {name}: {_phases(each)}")
    if any(each["contender"] in OURS for each in results):
        notes.append(_WHO_IS_WHO)
    widths = [max(map(len, column)) for column in zip(*rows, strict=True)]
    rows.insert(1, ["-" * width for width in widths])
    lines = [f"| {' | '.join(map(str.ljust, row, widths))} |" for row in rows]
    title = f"{graph['name']}: {graph['nodes']:,} nodes, {graph['edges']:,} edges"
    return "\n".join(["", title, "", *lines, "", *notes])


def _phases(result: Result) -> str:
    text = ", ".join(f"{stage} {seconds:.3f} s" for stage, seconds in result["phases"].items())
    if result["device"] != "cuda":
        return text
    apart = f"start-up and compilation {result['compile_seconds']:.2f} s"
    if "transfer_seconds" in result:
        apart += f", transfer {result['transfer_seconds']:.3f} s"
    return f"{text}; not counted: {apart}"
