"""Only the members in a file of communities are read as members."""

from io import StringIO

import pandas as pd
import pytest

import gpu_overcomm as oc


def test_gmt_is_written_as_gmt(tmp_path):
    oc.Cover([["w", "x", "y"], ["y", "z"]]).write(path := tmp_path / "sets.gmt")
    assert path.read_text() == "community_0\tNA\tw\tx\ty\ncommunity_1\tNA\ty\tz\n"
    assert list(oc.read_cover(path)) == [{"w", "x", "y"}, {"y", "z"}]


def test_a_table_of_edge_communities_has_both_ends():
    text = "source,target,community\n0,1,0\n0,2,0\n1,2,0\n2,3,1\n2,4,1\n3,4,1\n4,5,1\n"
    assert list(oc.read_cover(StringIO(text))) == [{2, 3, 4, 5}, {0, 1, 2}]


@pytest.mark.parametrize(
    "text",
    [
        "node,c0,c1\n" + "".join(f"{u},0.9{u},0.0{9 - u}\n" for u in range(1, 9)),
        "set no\ttop term\tp\tgenes\n"
        + "".join(f"{u}\tsome term\t{u}E-08\tA{u}" + "\tB" * (u % 2) + "\n" for u in range(1, 5)),
    ],
)
def test_measures_are_not_taken_for_members(text):
    with pytest.raises(oc.InputError, match="measure"):
        oc.read_cover(StringIO(text))


@pytest.mark.parametrize(
    "text",
    [
        "c1\t4\ta\tb\tc\td\nc2\t3\te\tf\tg\nc3\t3\tg\th\ti\n",
        "Sets\n4 0.01 a b c d\n3 0.2 e f g\n3 0.5 g h i\nTotal 10\n",
        "Cluster\tNodes\tNode IDs\n1\t4\ta, b, c, d\n2\t3\te, f, g\n3\t3\tg, h, i\n",
        'Cluster,Size,Members\n1,4,"a b c d"\n2,3,"e f g"\n3,3,"g h i"\n',
    ],
)
def test_columns_before_the_members_are_no_members(text):
    assert list(oc.read_cover(StringIO(text))) == [set("abcd"), set("efg"), set("ghi")]


LINKS = "0,1,0\n0,2,0\n1,2,0\n1,5,0\n2,3,1\n2,4,1\n3,4,1\n"


def test_edge_communities_are_read_rightly_or_refused(tmp_path):
    header, expected = "source,target,community\n", [{0, 1, 2, 5}, {2, 3, 4}]
    pd.read_csv(StringIO(header + LINKS)).to_parquet(path := tmp_path / "links.parquet")
    assert list(oc.read_cover(path)) == expected
    assert list(oc.read_cover(StringIO(f"{header}id,id,-\n{LINKS}"))) == expected
    for text in (LINKS, f"```\n{header}{LINKS}```\n"):
        with pytest.raises(oc.InputError, match="may be a table"):
            oc.read_cover(StringIO(text))


def test_a_probability_for_every_pair_is_refused():
    rows = "".join(f"{u},{c},{0.9 if c == u % 2 else 0.1}\n" for u in range(8) for c in (0, 1))
    with pytest.raises(oc.InputError, match="every node is listed with every community"):
        oc.read_cover(StringIO(f"node,community,probability\n{rows}"))
