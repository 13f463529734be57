"""The strict pass of the clean-up on an unweighted graph, with no short cuts."""

from math import log


def surprise(observed, expected):
    return observed * log(observed / expected) if observed > 0 else 0


def selected(graph, groups, join):
    """The groups after every node has chosen among them."""
    ends = 2 * graph.number_of_edges()
    volumes = [sum(len(graph[u]) for u in group) for group in groups]
    insides = [sum(len(group & set(graph[u])) for u in group) for group in groups]
    noise = max(1 - sum(insides) / ends, 0.1)

    def choices(u):
        degree, open_edges = len(graph[u]), set(graph[u])
        ties = {i: len(open_edges & group) for i, group in enumerate(groups)}
        ties = {i: tie for i, tie in ties.items() if tie > 1 or u in groups[i]}

        def evidence(i, is_first):
            group, tie, open_tie = groups[i], ties[i], len(open_edges & groups[i])
            is_member, mean_tie = u in group, insides[i] / len(group)
            is_large = 3 * tie >= degree
            is_sure = (is_first and is_large) or (
                is_member and open_tie >= max(2.5, 0.8 * mean_tie)
            )
            is_near = is_member or tie >= join * min(mean_tie, max(ties.values()))
            share = min((volumes[i] - is_member * degree) / (ends - degree), 0.999)
            is_clique = mean_tie >= 0.75 * (len(group) - 1) and tie >= 0.9 * mean_tie
            is_in_clique = is_clique and share >= 0.05 and 2 * open_tie >= max(len(open_edges), 5)
            if open_tie == 0 or not (tie > 1 or is_large) or not (is_sure or is_near):
                return 0
            hits = open_tie + (tie - open_tie) / 4
            tries = len(open_edges) + (degree - len(open_edges)) / 4
            if hits <= tries * share:
                return 1e-6 * ((is_sure and is_member) or is_in_clique)
            found = surprise(hits, tries * share) + surprise(tries - hits, tries * (1 - share))
            is_sparse = 4 * mean_tie < len(group) - 1
            shortage = is_sparse * open_tie * log(max(len(open_edges) / (noise * degree + 1), 1))
            cost = (0.5 if is_member else 1.5) - log(share)
            return max(found, 1e-6) if is_sure or is_in_clique or found + shortage > cost else 0

        chosen = set()
        while scores := {i: score for i in ties if (score := evidence(i, not chosen))}:
            best = max(scores, key=scores.get)
            chosen.add(best)
            open_edges -= groups[best]
        return chosen

    chosen = {u: choices(u) for u in graph}
    return [{u for u in graph if i in chosen[u]} for i in range(len(groups))]
