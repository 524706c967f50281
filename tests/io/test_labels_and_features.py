import numpy as np
import pandas as pd
import pytest
from numpy.testing import assert_array_equal

from hyperset.core.errors import HypersetError
from hyperset.io import dataset_from
from hyperset.settings.dataset import DatasetSettings

ORDERS = "order,item,meal\nB,tea,light\nB,jam,\nA,ham,main course\nA,tea,main course\nC,jam,\n"
SETS = [["tea", "jam"], ["ham", "tea"], ["jam"]]
LABELS = ["light", "main course", None]
NAN = [np.nan, np.nan]


def dataset(data, **options):
    return dataset_from(data, DatasetSettings(**options))


def test_labels_from_a_column(write):
    assert dataset(write(ORDERS), label="Meal").labels == LABELS
    with pytest.raises(HypersetError, match=r"line 7 has the label 'heavy'.*'light'"):
        dataset(write(ORDERS + "B,egg,heavy\n"), label="meal")


@pytest.mark.parametrize(
    "text",
    [
        "order,kind\nA,main course\nB,light\n",
        "A\tmain course\nB\tlight\n",
        "label,order\nlight,B\nmain course,A",
    ],
)
def test_labels_from_a_table_by_key(text, write):
    assert dataset(write(ORDERS), label=str(write(text, "labels.txt"))).labels == LABELS


@pytest.mark.parametrize(
    ("text", "labels"),
    [
        ("light\nmain course\nlight\n", ["light", "main course", "light"]),
        ("label\n2\n007\n2\n", ["2", "007", "2"]),
        ("light\n\nlight\n", ["light", None, "light"]),
        ("id,label\n0,a\n1,b\n2,a\n", ["a", "b", "a"]),
    ],
)
def test_labels_by_line(text, labels, write):
    assert dataset(SETS, label=str(write(text, "labels.txt"))).labels == labels


def test_labels_in_memory_stay_with_their_sets(write):
    settings = DatasetSettings()
    assert dataset_from([["a"], [], ["b"]], settings, labels=[1, 2, None]).labels == ["1", None]
    by_key = pd.Series(["main course", "light"], pd.Index(["A", "B"], name="order"))
    for labels in (by_key, by_key.to_dict(), by_key.reset_index(name="label")):
        assert dataset_from(write(ORDERS), settings, labels=labels).labels == LABELS
    with pytest.raises(HypersetError, match="2 labels in the list for 3 sets"):
        dataset_from(SETS, settings, labels=["a", "b"])


@pytest.mark.parametrize(
    "source",
    [
        "name,fat,kcal\ntea,0.5,2\nsalt,1,4\nJAM,3,250\n",
        "tea 0.5 2\nsalt 1 4\njam 3 250\n",
        "Ware;Fett;Energie\ntea;0,5;2\nsalt;1;4\njam;3;250\n",
        ",0,1\ntea,0.5,2\nsalt,1,4\njam,3,250\n",
        {"tea": [0.5, 2], "salt": (1, 4), "jam": np.array([3, 250])},
        pd.DataFrame([[0.5, 2], [1, 4], [3, 250]], index=["tea", "salt", "jam"]),
        pd.DataFrame({"what": ["tea", "salt", "jam"], "vector": [[0.5, 2], [1, 4], [3, 250]]}),
    ],
)
def test_vertex_features_by_name(source, write):
    source = write(source, "features.csv") if isinstance(source, str) else source
    found = dataset_from(SETS, DatasetSettings(), vertex_features=source)
    assert found.names == ["tea", "jam", "ham", "salt"]
    assert found.vertex_features.dtype == np.float32
    assert_array_equal(found.vertex_features, [[0.5, 2], [3, 250], NAN, [1, 4]])


def test_categories_become_columns_and_gaps_take_the_mean(write):
    path = write("item,aisle,price\ntea,dry,1\njam,dry,\nham,cold,3\n")
    assert_array_equal(
        dataset(SETS, vertex_features=str(path)).vertex_features, [[0, 1, 1], [0, 1, 2], [1, 0, 3]]
    )


def test_sparse_features_beside_a_folder_of_ids(write):
    write("0 1 3\n1 0\n2\n5 2 3\n", "papers/features.txt")
    found = dataset(write("0 1\n1 2\n", "papers/hyperedges.txt").parent, vertex_features="features.txt")
    assert found.names == ["0", "1", "2", "5"]
    assert_array_equal(found.vertex_features, [[0, 1, 0, 1], [1, 0, 0, 0], [0, 0, 0, 0], [0, 0, 1, 1]])


def test_edge_features_by_key_or_in_order(write):
    by_key = write("order,total,hour\nA,9,12\nB,3,8\n", "totals.csv")
    assert_array_equal(
        dataset(write(ORDERS), edge_features=str(by_key)).edge_features, [[3, 8], [9, 12], NAN]
    )
    rows = [[3, 8], [9, 12], [1, 7]]
    for source in (rows, pd.DataFrame(rows), write("total,hour\n3,8\n9,12\n1,7\n", "rows.csv")):
        assert_array_equal(dataset_from(SETS, DatasetSettings(), edge_features=source).edge_features, rows)


@pytest.mark.parametrize(
    ("text", "message"),
    [
        ("name,fat\ntea,1\njam,lots\n", "line 3: 'lots' is not a plain number"),
        ("name,fat\ntea,1\ntea,2\n", "line 3 gives 'tea' a second"),
        ("name;fat;kcal\ntea;1,5;2.161\n", "both 1,5 and 2.161"),
        ("name,fat\nrice,1\n", "'rice' where the data has 'tea'"),
        ("tea 1\njam 999999999999 4\n", "limit"),
    ],
)
def test_faulty_features_are_refused(text, message, write):
    with pytest.raises(HypersetError, match=message):
        dataset(SETS, vertex_features=str(write(text)))


@pytest.mark.parametrize(
    "text", [",name,price\n,tea,1\n,jam,2\n,ham,4\n", "name,price\ntea,1\njam,2\nham,4\nTotal,7\n"]
)
def test_a_spreadsheets_margin_and_total_are_no_features(write, text):
    read = dataset(SETS, vertex_features=str(write(text)))
    assert read.names == ["tea", "jam", "ham"]
    assert_array_equal(read.vertex_features, [[1], [2], [4]])
