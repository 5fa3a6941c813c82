"""Tables as people save them give the graph of the clean one, or an error that says why not."""

import csv
import io
import math
import warnings
from collections import Counter

import pytest
from hypothesis import given

import byway
from tests.io.tables.files import load, notes, refusal, rows
from tests.support import assert_seen, randoms

pytestmark = pytest.mark.filterwarnings("error::byway.BywayWarning")

CLEAN = "source,target,weight\nSão João,Évora,2.5\nÉvora,Porto,1250\nPorto,São João,0\n"
EDGES = [("São João", "Évora", 2.5), ("Évora", "Porto", 1250), ("Porto", "São João", 0)]
BODY = CLEAN.partition("\n")[2]
SEMICOLONS = CLEAN.replace(",", ";").replace(".", ",")

SAVED = {
    "clean": CLEAN,
    "byte-order mark": "\ufeff" + CLEAN,
    "UTF-16": CLEAN.encode("utf-16"),
    "UTF-16 with no mark": CLEAN.encode("utf-16-be"),
    "UTF-32": CLEAN.encode("utf-32"),
    "an accent apart from its letter": CLEAN.replace("É", "E\u0301", 1),
    "CRLF": CLEAN.replace("\n", "\r\n"),
    "CR": CLEAN.replace("\n", "\r"),
    "CR CR LF": CLEAN.replace("\n", "\r\r\n"),
    "no last line end": CLEAN.rstrip(),
    "semicolons and decimal commas": SEMICOLONS,
    "grouped digits": SEMICOLONS.replace("1250", "1.250,0"),
    "digits grouped by spaces": SEMICOLONS.replace("1250", "1\u202f250"),
    "quoted decimal commas": CLEAN.replace("2.5", '"2,5"'),
    "quoted thousands": CLEAN.replace("1250", '"1,250"'),
    "tabs": CLEAN.replace(",", "\t"),
    "bars": CLEAN.replace(",", "|"),
    "Excel's sep line": "sep=;\n" + SEMICOLONS,
    "spaces after commas": CLEAN.replace(",", ", "),
    "spaces before quotes": CLEAN.replace(",Évora", ', "Évora"'),
    "quotes and spaces": 'from to w\n"São João" Évora 2.5\nÉvora  Porto\t1250\nPorto "São João" 0',
    "a title": "Roads from A to B\n" + CLEAN,
    "a title with commas": "Roads, 2024,\n,,\n" + CLEAN,
    "a title as wide as the table": "Roads,by,Ana\n\n" + CLEAN,
    "a header in two rows": "Nodes,,Costs\n" + CLEAN,
    "comments": '# a "road\n% list, short\n' + CLEAN.replace("1250\n", "1250\n# more\n"),
    "a header in a comment": "# " + CLEAN,
    "empty rows": "\n" + CLEAN.replace("\n", "\n\n,,\n  \n"),
    "empty columns": CLEAN.replace("\n", ",,\n"),
    "a separator after each row": "source,target,weight\n" + BODY.replace("\n", ",\n"),
    "short rows": "source,target,weight,tags\n" + BODY,
    "no header": BODY,
    "a title and no header": "Roads\n" + BODY,
    "capitals": "Source,TARGET,Weight\n" + BODY,
    "from and to": "FROM,TO,Travel Time (min)\n" + BODY,
    "GMNS names": "from_node_id,to_node_id,length\n" + BODY,
    "other pairs": "origin_city,destination_city,km\n" + BODY,
    "camel case": "startStation,endStation,cost\n" + BODY,
    "letters": "u,v,w\n" + BODY,
    "pandas' index": "".join(f"{at or ''},{row}\n" for at, row in enumerate(CLEAN.splitlines())),
}


@pytest.mark.parametrize("way", SAVED)
def test_the_same_graph_however_it_was_saved(tmp_path, way):
    graph = load(tmp_path, SAVED[way])
    assert rows(graph) == EDGES
    assert graph.nodes == ["São João", "Évora", "Porto"]


def test_windows_1252_is_read_with_a_warning(tmp_path):
    with pytest.warns(byway.BywayWarning, match="Windows-1252: 'São João"):
        assert rows(load(tmp_path, CLEAN.encode("cp1252"))) == EDGES


@pytest.mark.parametrize("encoding", ["cp1251", "shift_jis"])
def test_another_code_page_must_be_named(tmp_path, encoding):
    content = "from,to\nМосква,Тверь\n".encode(encoding)
    assert "line 2: this is not UTF-8 or Windows-1252 text; give encoding=" in refusal(
        tmp_path, content
    )
    assert rows(load(tmp_path, content, encoding=encoding)) == [("Москва", "Тверь", 1)]


def test_a_stray_byte_does_not_spoil_every_accent(tmp_path):
    assert "line 5" in refusal(tmp_path, CLEAN.encode() + b"Porto,caf\xe9,1\n")


def test_a_title_is_noted(tmp_path):
    assert "'Roads 2024' is taken as a title" in notes(load(tmp_path, "Roads,2024\n" + CLEAN))


@pytest.mark.parametrize(
    ("cell", "reason"),
    [
        ("", "the cell is empty"),
        ("NaN", "'NaN' is not a number"),
        ("slow", "'slow' is not a number"),
        ("3 km", "'3 km' is not a number"),
        ("-inf", "'-inf' is not a number within"),
        ("1e305", "'1e305' is not a number within"),
        ("1_000", "'1_000' is not a number"),
    ],
)
def test_a_bad_weight_names_its_line_and_column(tmp_path, cell, reason):
    content = f'Roads\nfrom,to,cost,name\na,b,1,"two\nlines"\n\n,,,\nb,c,{cell},x\nc,d,2,y\n'
    assert f"network.csv, line 7, column 'cost': {reason}" in refusal(tmp_path, content)


def test_an_error_far_down_a_long_file_names_its_line(tmp_path):
    content = "from,to,cost\n" + "1000000,2000000,3.25\n" * 60_000 + "1,,3\n"
    assert "line 60002, column 'to': the cell is empty" in refusal(tmp_path, content)


def test_odd_weights_that_are_weights(tmp_path):
    graph = load(tmp_path, "a,b,inf\nb,c,1e-9\nc,d,−2\nd,e,+.5\ne,f,∞\n")
    assert [weight for *_, weight in rows(graph)] == [math.inf, 1e-9, -2, 0.5, math.inf]


@pytest.mark.parametrize(
    ("content", "point", "comma"),
    [('a,b,"1,200"\nb,c,5\n', 1200, 1.2), ("a;b;1.200\nb;c;5\n", 1.2, 1200)],
)
def test_an_ambiguous_decimal_mark_must_be_named(tmp_path, content, point, comma):
    message = refusal(tmp_path, content)
    assert "may be 1.200 or 1200" in message
    assert "decimal=" in message
    assert load(tmp_path, content, decimal=".").edge(0).weight == point
    assert load(tmp_path, content, decimal=",").edge(0).weight == comma


@pytest.mark.parametrize(
    ("content", "reason"),
    [
        ("from;to;cost\na;b;1,5\nb;c;2,5\nc;d;2.5\n", "line 4, column 'cost': '2.5' is not a"),
        ("from,to,cost\na,b,1\nb,c,1,5\n", "line 3: the row has 4 cells"),
        ("1,2,350\n2,3,1,200\n3,4,7\n", "line 2: the row has 4 cells"),
        ('from,to,cost,name\na,b,1,"Mill\nb,c,2,High\n', "line 2: a quote is opened and never"),
        ("from,to,cost\na,b,1\nTotal,,1\n", "line 3, column 'to': the cell is empty"),
        ("1 2 3\n2 3 4\n3 4", "line 3, column 3: the cell is empty"),
        ("from,to,cost\na,b\0,1\n", "line 2: a zero byte"),
        ("from,to,cost,Cost\na,b,1,2\n", "which column is the weight?"),
        ("from,to,2019,2020\na,b,1,2\n", "Choose from '2019', '2020'"),
        ("src,dst,rating,time\n1,2,4,1289241912\n", "Choose from 'rating', 'time'"),
        ("3 5\n1 2 4\n2 3 5\n", "line 1, column 3: the cell is empty"),
        ("from,to,To\na,b,c\n", "two columns are headed 'to'"),
        ("here,there,km\na,b,1\n", "give source= (--source-column) and target="),
        ("a\nb\nc\n", "two columns of nodes are needed"),
        ("", "the file is empty"),
        ("\n\n", "the file has no rows"),
    ],
)
def test_a_faulty_table_is_refused(tmp_path, content, reason):
    assert reason in refusal(tmp_path, content)


def test_ids_come_back_unchanged(tmp_path):
    graph = load(tmp_path, 'from,to\n007,a#b\n"x, y",São João\n#1,7\nNA,null\n0x1F,1e5\n')
    assert graph.nodes == ["007", "a#b", "x, y", "São João", "#1", "7", "NA", "null", "0x1F", "1e5"]


@pytest.mark.parametrize("odd", ["007", "+7", "-0", "0xFFFFFFFFFF", "9" * 20, "7.5"])
def test_one_id_that_is_no_plain_integer_makes_all_text(tmp_path, odd):
    assert load(tmp_path, f"from,to\n1,{odd}\n").nodes == ["1", odd]


def test_integer_ids_keep_every_digit_and_rise(tmp_path):
    big = 2**63 - 1
    graph = load(tmp_path, f"from,to\n{big},{2**32 + 1}\n{-big},0\n")
    assert graph.nodes == [-big, 0, 2**32 + 1, big]
    assert rows(graph) == [(big, 2**32 + 1, 1), (-big, 0, 1)]


def test_ids_that_were_held_as_floats_join_the_integers(tmp_path):
    graph = load(tmp_path, "from,to\n1,2.0\n2,3.0\n")
    assert rows(graph) == [(1, 2, 1), (2, 3, 1)]
    assert "read as integers" in notes(graph)


@pytest.mark.parametrize(
    "first", ["a,b,2", "source,sink,3", "start,end,1", "#1,#2,4", "2019,2020,1"]
)
def test_a_first_edge_is_not_taken_for_a_header(tmp_path, first):
    assert load(tmp_path, f"{first}\n{first.split(',')[1]},y,5\n").edge_count == 2


@pytest.mark.parametrize(
    ("content", "edges"),
    [
        ("u,v\nParis,Lyon\n", [("Paris", "Lyon", 1)]),
        ("1 2 2,5\n2 3 1,25\n", [(1, 2, 2.5), (2, 3, 1.25)]),
        ("1;2;2,5\n", [(1, 2, 2.5)]),
        ("a,b,2,cafe;park\n", [("a", "b", 2)]),
        ("Gate 1\tGate 2\t3\n", [("Gate 1", "Gate 2", 3)]),
        ("3 2\n1 2 4\n2 3 5\n", [(1, 2, 4), (2, 3, 5)]),
    ],
)
def test_tables_that_could_be_split_in_two_ways(tmp_path, content, edges):
    assert rows(load(tmp_path, content)) == edges


@pytest.mark.parametrize(
    ("content", "doubt"),
    [
        ("here,there\na,b\nb,c\n", "line 1 is read as an edge"),
        ("0 1 4\n1 0 2\n4 2 0\n", "if it is a matrix"),
        ("from,to\nAlder,Birch\nALDER,Cedar\n", "'Alder' and 'ALDER' are different nodes"),
        ("from,to\n1,2\n2,3\n3,4?\n", r"'4\?' is not a whole number"),
        ("# Nodes: 3 Edges: 5\n1 2\n2 3\n", "promise 5 edges"),
    ],
)
def test_what_may_be_a_mistake_gets_a_warning(tmp_path, content, doubt):
    with pytest.warns(byway.BywayWarning, match=doubt):
        load(tmp_path, content)


def test_options_overrule_what_would_be_found(tmp_path):
    graph = load(tmp_path, "here:there\na:b\n", header=True, separator=":", source=2, target="here")
    assert rows(graph) == [("b", "a", 1)]
    assert rows(load(tmp_path, "from,to\nto,x\n", header=False))[0] == ("from", "to", 1)


def test_random_tables_come_back_from_pythons_csv_writer(tmp_path):
    seen = Counter()
    names = ["a", "b c", "007", "x, y", 'say "hi"', "p;q", "é", "two\nlines", "-1", "t\tu", "#x"]

    @given(randoms)
    def check(random):
        separator, end = random.choice(",;\t|"), random.choice(["\n", "\r\n"])
        pool = random.choice([names, names[:2], range(1, 9)])
        edges = [("a", "a", 0.5)] if pool == names else []
        edges += [
            (random.choice(pool), random.choice(pool), random.choice([0, 3, 0.25, 1e-9, -2.5]))
            for _ in range(random.randint(1, 12))
        ]
        text = io.StringIO()
        quoting = random.choice([csv.QUOTE_MINIMAL, csv.QUOTE_ALL])
        writer = csv.writer(text, delimiter=separator, lineterminator=end, quoting=quoting)
        titled, comma = random.random() < 0.3, random.random() < 0.3
        writer.writerows([["Roads of the north"]] * titled + [["From", "To", "Cost"]])
        for source, target, weight in edges:
            writer.writerow([source, target, str(weight).replace(".", "," if comma else ".")])
            writer.writerows(random.choice([[], [], [], [[]], [["", "", ""]]]))
        encoding = random.choice(["utf-8", "utf-8-sig", "utf-16"])
        assert rows(load(tmp_path, text.getvalue().encode(encoding))) == edges
        seen.update([separator, encoding, *["title"] * titled, *["comma"] * comma])
        seen["line in a cell"] += "two\n" in text.getvalue()

    check()
    assert_seen(seen, *",;\t|", "utf-16", "title", "comma", "line in a cell")


@given(random=randoms)
def test_plain_numbers_are_read_as_python_reads_them(tmp_path_factory, random):
    def digits(fewest):
        return "".join(random.choices("0123456789", k=random.randint(fewest, 8)))

    cells = [
        random.choice(("", "-")) + digits(1) + random.choice(("", "." + digits(0))) for _ in "ab"
    ]
    content = "from,to,cost\n" + "".join(f"{cell.partition('.')[0]},7,{cell}\r\n" for cell in cells)
    with warnings.catch_warnings(action="ignore"):
        graph = load(tmp_path_factory.mktemp("plain"), content)
    found = [(str(source), weight) for source, _, weight in rows(graph)]
    assert found == [(cell.partition(".")[0], float(cell)) for cell in cells]
