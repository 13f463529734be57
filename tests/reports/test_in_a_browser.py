"""The report in headless Chromium. Any console error, or any request to a network, fails a test."""

import shutil

import networkx as nx
import pandas as pd
import pytest

import gpu_overcomm as oc
from gpu_overcomm.reports import contents
from tests.graphs import cliques
from tests.methods.test_following import EVENTS, GROUPS, chain_of
from tests.methods.test_tree import two_scales
from tests.methods.test_two_mode import GRAPH as TWO_MODE

pytestmark = [pytest.mark.slow, pytest.mark.xdist_group("browser")]

LES_MISERABLES = oc.Graph.from_edges(nx.les_miserables_graph(), weight=True)
ROWS = "#pane-communities tbody tr"
SOURCE = "name => Bokeh.documents.map(each => each.get_model_by_name(name)).find(Boolean)"


@pytest.fixture(scope="module")
def browser():
    if not (chromium := shutil.which("chromium")):
        pytest.skip("Chromium is not installed")
    with pytest.importorskip("playwright.sync_api").sync_playwright() as playwright:
        yield playwright.chromium.launch(executable_path=chromium)


@pytest.fixture
def opened(browser, tmp_path):
    page, faults = browser.new_page(viewport={"width": 1400, "height": 1000}), []
    page.on("console", lambda line: line.type in ("error", "warning") and faults.append(line.text))
    page.on("pageerror", lambda error: faults.append(str(error)))
    page.on("dialog", lambda dialog: faults.append(dialog.message) or dialog.dismiss())
    page.on("request", lambda sent: sent.url.startswith("http") and faults.append(sent.url))

    def open_page(html, is_framed=False):
        (tmp_path / "page.html").write_text(html, encoding="utf-8")
        page.goto((tmp_path / "page.html").as_uri())
        frame = page.frame_locator("iframe") if is_framed else page
        frame.locator("body[data-ready]").wait_for()
        return frame

    yield open_page
    page.close()
    assert faults == []


def drawn(page, source, column, count):
    page.wait_for_function(f"({SOURCE})('{source}')?.data.x.length === {count}")
    return page.evaluate(f"({SOURCE})('{source}').data.{column}")


def point_at(page, picture, place):
    """Moves the mouse to one of a picture's circles."""
    page.wait_for_function("Bokeh.documents.every(each => each.is_idle)")
    page.wait_for_timeout(300)  # for the repaint
    x, y = page.evaluate(f"""() => {{
        const view = Bokeh.index.get_one(({SOURCE})('{picture}'));
        const box = view.el.getBoundingClientRect(), {{x, y}} = ({SOURCE})('{picture}-nodes').data;
        return [box.x + view.frame.x_scale.compute(x[{place}]),
                box.y + view.frame.y_scale.compute(y[{place}])];
    }}""")
    page.mouse.move(x, y)
    return x, y


def test_clicking_a_circle_shows_its_members_and_how_they_link(opened):
    cover = oc.ego_splitting(LES_MISERABLES)
    page = opened(oc.report(LES_MISERABLES, cover).html)
    assert page.locator(ROWS).count() == len(drawn(page, "map-nodes", "x", len(cover))) > 3
    page.mouse.click(*point_at(page, "map", 0))
    tips = drawn(page, "members-nodes", "tip", len(cover[0]))
    assert page.inner_text("#tab-chosen") == "Community #0"
    assert {tip.partition(",")[0] for tip in tips} == cover[0]
    shared = {node for node in cover[0] if len(cover.communities_of(node)) > 1}
    assert {tip.partition(",")[0] for tip in tips if "also in" in tip} == shared != set()
    assert set(page.locator(".chip.shared:visible").all_inner_texts()) == shared
    links = page.evaluate(f"({SOURCE})('members-links').data.x0.length")
    assert links == nx.les_miserables_graph().subgraph(cover[0]).number_of_edges()
    page.mouse.click(*point_at(page, "members", 0))
    assert tips[0].partition(",")[0] in page.locator("#pane-node b:visible").inner_text()


def test_sorting_searching_and_bridges(opened):
    cover = oc.ego_splitting(LES_MISERABLES)
    page, frame = opened(oc.report(LES_MISERABLES, cover).html), oc.describe(LES_MISERABLES, cover)
    page.click("#pane-communities th >> text=conductance")
    expected = frame.sort_values("conductance", ascending=False)["community"].astype(str).tolist()
    assert page.locator(f"{ROWS} td:first-child").all_inner_texts() == expected
    page.fill("#search", "valj")
    page.click("#matches button")
    found = page.locator("#pane-node td:first-child").all_inner_texts()
    assert list(map(int, found)) == cover.communities_of("Valjean")
    page.fill("#search", "nobody")
    assert "No node" in page.inner_text("#matches")
    page.click("#tab-bridges")
    names = page.locator("#pane-bridges td:first-child").all_inner_texts()
    assert names == oc.bridges(LES_MISERABLES, cover)["node"].tolist()


def test_the_slider_moves_between_levels_and_keeps_the_node(opened):
    levels = oc.hierarchy(LES_MISERABLES)
    page = opened(oc.report(LES_MISERABLES, levels).html)
    assert page.input_value("#slider") == str(levels.best_level)
    page.fill("#search", "Marius")
    page.press("#search", "Enter")
    for number, cover in enumerate(levels):
        page.fill("#slider", str(number))
        drawn(page, "map-nodes", "x", len(cover))
        assert f"{levels.summary['stability'][number]:.2f}" in page.inner_text("#bars .current")
        found = page.locator("#pane-node td:first-child").all_inner_texts()
        assert list(map(int, found)) == cover.communities_of("Marius")


def test_levels_that_do_not_fit_are_left_out_aloud_but_never_the_best(opened, monkeypatch):
    monkeypatch.setattr(contents, "_USUAL_BYTES_EACH", contents.MOST_BYTES)
    levels = oc.hierarchy(LES_MISERABLES)
    page = opened(oc.report(LES_MISERABLES, levels).html)
    assert f"3 of {len(levels)} levels" in page.inner_text("#levels-note")
    assert page.locator(ROWS).count() == len(levels.best)


def test_ids_and_attributes_stay_text(opened):
    image = "<img src=x onerror=alert(1)>"
    ids = [
        image,
        "</script><script>alert(2)</script>",
        "<!--<script>",
        "$$\\x$$",
        "{{data}}",
        "@x é",
    ]
    graph = nx.Graph(cliques(ids + list("abcdef"), range(12)))
    nx.set_node_attributes(
        graph, {n: image if isinstance(n, str) else "@{y}" for n in graph}, image
    )
    cover = [ids + list("abcdef"), range(12)]
    page = opened(oc.report(graph, cover, by=image, title="</title>" + image).html)
    assert page.inner_text("h1") == "</title>" + image
    page.click(ROWS)
    assert set(ids) <= set(page.locator(".chip").all_inner_texts())
    assert image in page.inner_text("#chosen-facts")
    point_at(page, "members", drawn(page, "members-nodes", "tip", 12).index(image))
    assert image in page.locator(".bk-tooltip-content:visible").inner_text()
    assert page.locator("img").count() == 0


def test_a_large_result_says_what_it_leaves_out(opened, monkeypatch):
    monkeypatch.setattr(contents, "MOST_BYTES", 36_000)
    graph, truth = oc.generators.lfr(9000, 10, 30, minc=10, maxc=40)
    cover = [range(9000 - 500, 9000), *truth]
    page = opened(oc.report(graph, cover).html)
    assert "largest; the table has more" in page.inner_text("#map-note")
    assert f"largest of {len(cover):,} communities" in page.inner_text("#pane-communities")
    page.click(ROWS)
    assert "The 120 most central of 500" in page.inner_text("#members-legend")
    assert "it has 120 of them" in page.inner_text("#chosen-lists")
    central = oc.describe(graph, cover)["central"][0]
    assert page.locator("#chosen-lists div .chip").all_inner_texts()[:5] == list(map(str, central))


@pytest.mark.parametrize(("n_nodes", "cover"), [(0, []), (3, []), (3, [{0}]), (3, [{0, 1}, set()])])
def test_nothing_much_to_show(opened, n_nodes, cover):
    page = opened(oc.report(nx.empty_graph(n_nodes), cover).html)
    assert page.locator(ROWS).count() == len(cover)
    for number, members in enumerate(cover):
        page.click("#tab-communities")
        page.locator(ROWS).nth(number).click()
        drawn(page, "members-nodes", "x", len(members))


def test_it_works_inline_in_a_notebook(opened):
    frame = opened(oc.report(LES_MISERABLES)._repr_html_(), is_framed=True)
    frame.locator(f"{ROWS} td:first-child").first.click()
    assert oc.tree(LES_MISERABLES)[-1][0] <= set(frame.locator(".chip").all_inner_texts())


def test_an_update_shows_its_names_and_changes(opened):
    graph = chain_of(EVENTS["began"])
    page = opened(oc.report(graph, oc.communities(graph, previous=GROUPS[::-1])).html)
    assert page.locator(f"{ROWS}:first-child td").nth(1).inner_text() == "23"
    page.click("#tab-changes")
    assert "24 unchanged, 1 began" in page.inner_text("#pane-changes")
    page.click("#pane-changes tbody tr:has-text('8: 500, 501')")
    assert page.inner_text("#tab-chosen") == "Community #24, named 24"


def test_it_opens_on_the_tree_and_goes_down_and_back(opened):
    graph = two_scales()[0]
    frame, page = oc.tree(graph).to_frame(), opened(oc.report(graph).html)

    def assert_shown(parent):
        names = frame["name"][frame["parent"] == parent].astype(str).tolist()
        page.wait_for_selector(f"{ROWS}:first-child span:text-is('{names[0]}')")
        assert page.locator(f"{ROWS} td:first-child").all_inner_texts() == names
        drawn(page, "map-nodes", "x", len(names))

    assert_shown(-1)
    page.click(f"{ROWS}:nth-child(3) .down")
    assert_shown(2)
    assert page.inner_text("#path").split()[::2] == ["All", "#2"]
    page.click("#path .step")
    assert_shown(-1)


def test_a_nodes_page_has_its_neighbours_shares_and_confidence(opened):
    cover = oc.communities(LES_MISERABLES, confidence=True)
    page = opened(oc.report(LES_MISERABLES, cover).html)
    page.fill("#search", "Marius")
    page.press("#search", "Enter")
    chips = page.locator("#pane-node .chip").all_inner_texts()
    assert set(chips) == set(nx.les_miserables_graph()["Marius"])
    shares = cover.shares().toarray()[cover.labels().index.get_loc("Marius")]
    shown = [each.split() for each in page.locator(".shares button").all_inner_texts()]
    expected = {f"#{at}": f"{each:.0%}" for at, each in enumerate(shares) if each >= 0.005}
    assert {words[0]: words[-1] for words in shown} == expected
    column = page.locator("#pane-node th").all_inner_texts().index("confidence")
    own = cover.to_frame().query("node == 'Marius'")["confidence"].iloc[0]
    # A browser rounds halves up, and Python to even.
    assert page.locator("#pane-node td").nth(column).inner_text() == f"{own + 1e-9:.2f}"


def test_circles_take_a_telling_attribute_and_the_table_fits_and_saves(opened):
    barcodes = [f"ACGTACGTACGT-{at}" for at in range(60)]
    kinds = ["T cell"] * 20 + ["=B cell"] * 20 + ["T cell", "=B cell"] * 10
    nodes = pd.DataFrame({"id": barcodes, "batch": ["a", "b", "c"] * 20, "kind": kinds})
    edges = cliques(barcodes[:20], barcodes[20:40], barcodes[40:])
    graph = oc.Graph.from_edges(edges, nodes=nodes)
    page = opened(oc.report(graph, oc.communities(graph, confidence=True)).html)
    labels = drawn(page, "map-labels", "text", 3)
    assert sorted(each[3:] for each in labels) == ["", "=B cell", "T cell"]
    assert len(set(drawn(page, "map-nodes", "colour", 3)) - {"#FFFFFF"}) == 3
    page.set_viewport_size({"width": 1280, "height": 680})
    page.wait_for_timeout(300)  # for the pictures to follow
    for part in ("html", "#pane-communities"):
        for side in ("Width", "Height"):
            assert page.eval_on_selector(part, f"it => it.scroll{side} - it.client{side}") == 0
    with page.expect_download() as saving:
        page.click("#pane-communities .save")
    saved = pd.read_csv(saving.value.path())
    assert saved["members"].tolist() == [20] * 3
    assert set(saved["rich in (kind)"].dropna()) == {"T cell", "'=B cell"}


def test_a_two_mode_graph_has_each_side_counted_and_listed(opened):
    page = opened(oc.report(TWO_MODE, cover := oc.communities(TWO_MODE)).html)
    assert "userId: 300; movieId: 120" in page.inner_text("#graph")
    first = oc.describe(TWO_MODE, cover).iloc[0]
    cells = page.locator(f"{ROWS}:first-child td").all_inner_texts()
    assert cells[2:4] == [str(first["size_1"]), str(first["size_2"])]
    assert cells[-2:] == [", ".join(map(str, first[name])) for name in ("central_1", "central_2")]
    page.click(ROWS)
    page.wait_for_selector("h3:has-text('movieId')")
    assert "side2:" not in page.inner_text("body")
