import gzip
from datetime import date

import pytest

import kgguard
from tests.graphs import everything, links, nodes, properties

SCHEMA = """
CLASS Thing { id :: STRING KEY };
CLASS Code IS Thing { title :: STRING, rank :: INTEGER, billable :: BOOLEAN, since :: DATE };
CLASS Special IS Code; CLASS Case IS Thing; CLASS Ward { number :: INTEGER KEY }; CLASS Loose;
CLASS Bed { ward :: INTEGER KEY, place :: STRING KEY, free :: BOOLEAN };
RELATION CHILD_OF FROM Code TO 0..1 Code ACYCLIC;
RELATION CODED_AS FROM Case TO Code; RELATION IN_WARD FROM Case TO Ward;
RELATION LIKE FROM Code TO Code SYMMETRIC;
RELATION ABOVE; RELATION BELOW FROM Code TO Code INVERSE OF ABOVE;
RULE rank($id, $rank) MATCH (c:Code {id: $id}) SET c.rank = $rank;
"""
TREE = {"as_class": "Code", "links": {"parent": "CHILD_OF"}}


@pytest.fixture
def load(kg, tmp_path):
    kg.apply(text=SCHEMA)

    def run(*contents, **options):
        files = [tmp_path / f"t{number}.csv" for number in range(len(contents))]
        for file, content in zip(files, contents, strict=True):
            file.write_bytes(content.encode() if isinstance(content, str) else content)
        return kg.import_csv(*files, **options)

    yield run
    assert kg.check().violations == []


def test_rows_become_typed_nodes_with_what_follows(load, driver):
    outcome = load('id,title,rank,billable,since,extra\n007,"a, ""b""\nc",-3,Yes,2020-02-29,01\n', as_class="Special")
    assert nodes(driver) == {"007": {"Special", "code", "thing"}}
    stored = {"title": 'a, "b"\nc', "rank": -3, "billable": True, "since": date(2020, 2, 29), "extra": "01"}
    assert properties(driver, "(x:Code)") == {"id": "007", **stored}
    assert ["extra" in note for note in outcome.notes] == [True]


def test_a_row_updates_its_node_and_leaves_other_properties(load, kg, driver):
    kg.run("CREATE (:Thing {id: 'a', title: 'old', rank: 1, mine: true})")
    outcome = load("id,title,rank\na,new,\n", as_class="Code")
    assert (outcome.summary.nodes_added, outcome.summary.nodes_changed) == (0, 1)
    assert (nodes(driver), properties(driver, "(x:Code)")) == (
        {"a": {"Thing", "Code"}},
        {"id": "a", "title": "new", "mine": True},
    )


def test_a_few_rows_find_their_nodes_in_a_large_class(load, kg, driver):
    kg.run("UNWIND range(1, 50) AS n CREATE (:Bed {ward: n % 5, place: toString(n), free: true})")
    summary = load("ward,place,free\n2,7,no\n2,8,no\n", as_class="Bed").summary
    assert (summary.nodes_added, summary.nodes_changed) == (1, 1)
    assert properties(driver, "(x:Bed {place: '7'})")["free"] is False


def test_links_lead_to_later_rows_other_files_and_other_classes(load, kg, driver):
    load("id,parent\nb,a\n", "parent,id\n,a\nb,c\n", **TREE)
    kg.run("CREATE (:Ward {number: 4, id: 'w'})")
    load("id,code,ward\nk,c,4\n", as_class="Case", links={"code": "CODED_AS", "ward": "IN_WARD"})
    assert links(driver) == ["b CHILD_OF a", "c CHILD_OF b", "k CODED_AS c", "k IN_WARD w"]
    assert properties(driver, "(x:Case)") == {"id": "k"}


@pytest.mark.parametrize("batch", [None, 1, 2])
def test_sync_deletes_the_members_and_links_that_the_file_has_lost(load, kg, driver, batch):
    load("id,parent\na,\nb,a\nc,b\nd,b\ngone,a\n", **TREE)
    kg.run("MATCH (g {id: 'gone'}), (c {id: 'c'}) CREATE (:Case {id: 'k'})-[:CODED_AS]->(g), (c)-[:LIKE]->(c)")
    new = "id,parent\nc,e\nd,\na,\nb,a\ne,a\n"
    version = load(new, **TREE, sync=True, batch=batch).version
    assert set(nodes(driver)) == {"a", "b", "c", "d", "e", "k"}
    assert links(driver) == ["b CHILD_OF a", "c CHILD_OF e", "c LIKE c", "e CHILD_OF a"]
    again = load(new, **TREE, sync=True, batch=batch)
    assert (again.changed, again.version) == (False, version)


def test_without_sync_nothing_is_deleted(load, driver):
    load("id,parent\na,\nb,a\n", **TREE)
    load("id,parent\nb,\nc,a\n", **TREE)
    assert links(driver) == ["b CHILD_OF a", "c CHILD_OF a"]


@pytest.mark.parametrize("batch", [None, 1])
def test_a_symmetric_pair_is_one_fact_for_sync(load, driver, batch):
    options = {"as_class": "Code", "links": {"like": "LIKE"}, "sync": True, "batch": batch}
    load("id,like\na,b\nb,\nc,a\n", **options)
    assert not load("id,like\na,c\nb,a\nc,\n", **options).changed
    load("id,like\na,\nb,a\nc,\n", **options)
    assert links(driver) == ["a LIKE b", "b like a"]


def test_sync_deletes_a_link_that_was_stated_by_its_inverse(load, kg, driver):
    kg.run("CREATE (:Code {id: 'a'})-[:BELOW]->(:Code {id: 'b'})")
    options = {"as_class": "Code", "links": {"under": "ABOVE"}, "sync": True}
    assert not load("id,under\na,\nb,a\n", **options).changed
    load("id,under\na,\nb,\n", **options)
    assert links(driver) == []


def test_an_import_passes_the_same_guard(load, driver):
    before = everything(driver)
    with pytest.raises(kgguard.Rejected, match="ACYCLIC"):
        load("id,parent\nfine,\na,b\nb,a\n", **TREE)
    with pytest.raises(kgguard.Rejected, match="Thing"):
        load("id\na\n", as_class="Code", level="exact")
    assert load("id\na\nb\n", as_class="Code", dry_run=True, batch=1).summary.nodes_added == 2
    assert everything(driver) == before


def test_each_batch_is_a_version_and_earlier_ones_stay(load, kg, driver):
    reports = []
    outcome = load("id\na\nb\nc\n", as_class="Code", batch=2, tag="all", progress=lambda *done: reports.append(done))
    assert (outcome.version, outcome.summary.nodes_added, reports) == (3, 3, [(2, 3), (3, 3)])
    assert [version.tag for version in kg.log().versions] == ["all", None, None]
    with pytest.raises(kgguard.Rejected) as refusal:
        load("id,parent\nd,\ne,\nf,f\ng,\n", **TREE, batch=2)
    assert "first 2 rows" in refusal.value.hint
    assert set(nodes(driver)) == set("abcde")


def test_each_runs_a_statement_for_every_row(load, driver):
    load("key,title\na,\nb,x\na,y\n", each="MERGE (c:Code {id: row.key}) SET c.title = row.title;")
    load("id,rank\na,5\n", each="RUN rank(id: row.id, rank: row.rank + 1)", as_class="Code")
    assert nodes(driver) == {"a": {"Code", "thing"}, "b": {"Code", "thing"}}
    assert properties(driver, "(x {id: 'a'})") == {"id": "a", "title": "y", "rank": 6}
    with pytest.raises(kgguard.Rejected, match=r"t0\.csv:3: rank does not apply"):
        load("id\na\nzz\n", each="RUN rank(id: row.id, rank: 1)")


CLEAN = "id,title,rank\nä,x; y,1\nb,z,2\n"


@pytest.mark.parametrize(
    ("content", "options"),
    [
        (gzip.compress(CLEAN.encode()), {}),
        (CLEAN.encode("utf-8-sig"), {}),
        (CLEAN.encode("utf-16"), {}),
        (CLEAN.encode("utf-16-le"), {}),
        (CLEAN.encode("cp1252"), {"encoding": "cp1252"}),
        (CLEAN.replace("\n", "\r\n").strip(), {}),
        (CLEAN.replace("\n", "\r"), {}),
        (CLEAN.replace(",", "\t"), {}),
        ('id;title;rank\nä;"x; y";1\nb;z;2\n', {}),
        ('id, title, rank\nä, "x; y", 1\nb, z, 2\n', {}),
        ("sep=|\n" + CLEAN.replace(",", "|"), {}),
        ("\n ID , Title,RANK,\nä,x; y, 1 ,\n,,,\n\nb,z,2,\n", {}),
    ],
)
def test_a_file_as_people_save_it_gives_the_same_graph(load, content, options):
    load(CLEAN, as_class="Code")
    assert not load(content, as_class="Code", sync=True, **options).changed


@pytest.mark.parametrize(
    ("content", "options", "said"),
    [
        ("id,title\na,x\nb\n", {}, r"t0\.csv:3: This row has 1 cell"),
        ('id,title\na,"x\ny"\nb,"z\n', {}, r"t0\.csv:4: The quotes"),
        ("id\na\nb\na\n", {}, r't0\.csv:4: The key \{id: "a"\} is also on line 2'),
        ("id,title\n,x\n", {}, r"t0\.csv:2: The column id is empty"),
        ("id,rank\na,1.5\n", {}, r't0\.csv:2: "1.5" in the column rank is not of type INTEGER'),
        ("id,since\na,03/04/2021\n", {}, "2025-12-31"),
        ("idd,title\na,x\n", {}, "no column id, which is the key of Code. Did you mean idd?"),
        ("id,id\na,b\n", {}, "Two columns"),
        ("id,\na,b\n", {}, "no name"),
        ("id,_kg\na,1\n", {}, "reserved"),
        ("id,parent\na,\nb,\nc,zz\n", {**TREE, "batch": 1}, r't0\.csv:4: "zz" in the column parent links to nothing'),
        ("id,parent\na,old\n", {**TREE, "sync": True}, "--sync would delete"),
        ("id\na\n", TREE, "no column parent"),
        ("id,parent\na,\n", {"links": {"parent": "CHILDOF"}}, "Did you mean CHILD_OF?"),
        ("id\na\n", {"as_class": "Cod"}, "Did you mean Code?"),
        ("id\na\n", {"as_class": "Loose"}, "has no key"),
        ("id\na\nb\n", {"batch": 1, "tag": "taken"}, "already names"),
        ("id\n", {"sync": True}, "would delete all 1"),
        ("", {"sync": True}, "is empty"),
        ("id\nä\n".encode("cp1252"), {}, r"t0\.csv:2: .* --encoding cp1252"),
        (gzip.compress(b"id\na\n")[:-6], {}, "cannot be read"),
        (b"PK\x03\x04", {}, "workbook"),
        ("id\na\n", {"each": "CREATE (n:Code {id: rwo.id})"}, "--each:1:21"),
        ("id\na\n", {"each": "CREATE ()", "sync": True}, "cannot be combined"),
    ],
)
def test_a_bad_file_is_named_with_its_line_and_nothing_is_imported(load, kg, driver, content, options, said):
    kg.run("CREATE (:Code {id: 'old'})", tag="taken")
    before = everything(driver)
    with pytest.raises(kgguard.InputError, match=said):
        load(content, **{"as_class": "Code", **options})
    assert everything(driver) == before


@pytest.mark.parametrize("fault", [None, "a repeat", "a stored holder", "a cycle"])
def test_a_large_first_load_is_checked_like_any_other(load, kg, fault):
    kg.run("CLASS Code { title :: STRING UNIQUE }")
    rows = [f"c{number},t{number},c{max(number - 1, 0)}" for number in range(1, 2500)]
    rows.insert(0, f"c0,{'t7' if fault == 'a repeat' else 't0'},{'c2' if fault == 'a cycle' else ''}")
    if fault == "a stored holder":
        kg.run("CREATE (:Code {id: 'old', title: 't7'})")
    if fault is None:
        assert load("\n".join(["id,title,parent", *rows]), **TREE).summary.nodes_added == 2500
        return
    with pytest.raises(kgguard.Rejected, match="ACYCLIC" if fault == "a cycle" else "UNIQUE"):
        load("\n".join(["id,title,parent", *rows]), **TREE)
