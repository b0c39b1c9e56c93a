"""Trees and networks under the file's own node names."""

import pytest

DIMACS = "c an example\np min 3 3\nn 1 4\nn 3 -4\na 1 2 0 3 1\na 2 3 0 -1 1\na 1 3 0 9 5\n"
ARCS = "from,to,cost,capacity\nA,B,1,3\nB,C,1,inf\nA,C,5,9\n"


def test_dimacs_and_an_arc_table_agree(command, tmp_path):
    (tmp_path / "nodes.csv").write_text("node,demand\nA,-4\nB,0\nC,4\n")
    for run in (
        command("flow", DIMACS, "--json"),
        command("flow", DIMACS.replace("0 9 5", "0 1e+15 5"), "--json"),
        command("flow", DIMACS.replace("\n", "\r\n").encode("utf-16"), "--json"),
        command("flow", ARCS, "--supply", "A=4", "--supply", "C=-4", "--json"),
        command("flow", ARCS, "--supply-file", tmp_path / "nodes.csv", "--json"),
    ):
        assert (run.json["flow"], run.json["cost"]) == ([3, 3, 1], 11)


@pytest.mark.parametrize(
    ("text", "flags", "code", "words"),
    [
        (DIMACS.replace("a 1 3 0 9 5\n", ""), [], 2, "promises 3 arcs"),
        (DIMACS.replace("a 1 3", "a 1 7"), [], 2, "line 7"),
        (DIMACS.replace("p min", "p max"), [], 2, "line 2"),
        (ARCS, [], 2, "--supply"),
        (ARCS, ["--supply", "Z=1"], 2, '"Z"'),
        (ARCS, ["--supply", "A=40", "--supply", "C=-40"], 3, "infeasible"),
        (
            ARCS + "A,Dock,1,1\nB,Dock,1,1\nC,Dock,1,1\n",
            ["--supply", "A=1", "--supply", "C=-1"],
            2,
            "Dock",
        ),
    ],
)
def test_bad_networks(text, flags, code, words, command):
    run = command("flow", text, *flags)
    assert run.code == code
    assert words in run.err


@pytest.mark.parametrize(
    ("rows", "code", "words"),
    [
        ("top,,1|leaf,tpo,1", 2, "row 3"),
        ("top,,1|top,top,1", 2, "rows 2-3"),
        ("top,,1|hen,egg,1|egg,hen,1", 2, "cycle"),
        ("top,,1|whale,top,50", 3, "whale"),
    ],
)
def test_bad_trees(rows, code, words, command):
    run = command("partition", "node,parent,weight\n" + rows.replace("|", "\n"), "--capacity", 5)
    assert run.code == code
    assert words in run.err


def test_numbered_nodes_are_names_not_positions(command):
    text = "id,parent,weight,value\n30,10.0,1,9\n10,,2,1\n20,10.0,1,5\n"
    assert command("knapsack", text, "--capacity", 3, "--json").json["keys"] == ["30", "10"]


def test_a_root_called_total_stays(command):
    text = "node,parent,weight\na,Total,1\nb,Total,2\nTotal,,3\n"
    assert command("partition", text, "--capacity", 5, "--json").json["cut"] == 1


def test_the_feeder_as_an_edge_list(command, data):
    flags = [
        "--name",
        "bus2",
        "--parent",
        "bus1",
        "--edge-value",
        "length",
        "--capacity",
        100,
        "--json",
    ]
    found = command("partition", data / "trees" / "ieee_eu_lv_Lines.csv", *flags).json
    assert (len(found["labels"]), found["optimal"]) == (906, True)


@pytest.mark.parametrize(
    "nodes",
    [
        "node,Supply (+) / Demand (-)\nA,4\nC,-4\n",
        "node,demand/supply\nA,-4\nC,4\n",
        "node,supply,demand\nA,4,\nC,,4\nTotal,4,4\n",
    ],
)
def test_forms_of_a_supply_file(nodes, command, tmp_path):
    (tmp_path / "nodes.csv").write_text(nodes)
    assert (
        command("flow", ARCS, "--supply-file", tmp_path / "nodes.csv", "--json").json["cost"] == 11
    )


def test_bounds_called_lb_and_ub(command):
    text, flags = "from,to,cost,lb,ub\nA,B,1,0,5\nA,B,3,4,10\n", ["--supply=A=8", "--supply=B=-8"]
    assert command("flow", text, *flags, "--json").json["flow"] == [4, 4]
    assert "row 3" in command("flow", text.replace("4,10", "4,3"), *flags).err


def test_nodes_go_by_the_column_that_parents_refer_to(command):
    text = "id,name,parent_id,weight\n1,CEO,,1\n2,CFO,1,2\n3,CTO,1,9\n"
    found = command("partition", text, "--capacity", 9, "--json").json
    assert found["labels"] == {"1": 0, "2": 0, "3": 1}
